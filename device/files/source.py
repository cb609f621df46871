"""Files and standard input as sources. What a file is comes from its first bytes, not its name."""

import os
import select
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ...engine import InputError
from ..stream import POLL, Item, PageDone, Stop, page_items
from ..wire import recording
from . import pnm
from .images import open_pages
from .limits import MAX_PIXELS, check_size

_CHUNK = 1 << 17
_SNIFF = len(recording.MAGIC)


def is_streamed(start: bytes) -> bool:
    """Whether a file that starts so is read bit by bit, rather than decoded a page at a time."""
    return start.startswith(recording.MAGIC) or bool(pnm.MAGIC.match(start))


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SNIFF)


def file_items(path: Path, stop: Stop, sweep: bool = False, paced: bool = False) -> Iterator[Item]:
    try:
        if path.is_file() and not is_streamed(first_bytes(path)):
            for page in open_pages(path):
                yield from page_items(page, sweep)
        else:
            with path.open("rb", buffering=0) as file:
                yield from descriptor_items(file.fileno(), path, stop, sweep, paced)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def descriptor_items(
    fd: int, name: object, stop: Stop, sweep: bool = False, paced: bool = False
) -> Iterator[Item]:
    chunks, start = _chunks(fd, name, stop), b""
    while len(start) < _SNIFF and (more := next(chunks, b"")):
        start += more
    whole = chain([start], chunks)
    if start.startswith(recording.MAGIC):
        yield from recording.recording_items(whole, name, stop if paced else None)
    elif is_streamed(start):
        items = pnm.pnm_items(whole, name)
        yield from _by_columns(items, name) if sweep else items
    else:
        data = bytearray()
        for chunk in whole:
            data += chunk
            if len(data) > MAX_PIXELS:
                raise InputError(
                    f"{name}: over {MAX_PIXELS // 10**6} MB of something other than PNM; read it from a file"
                )
        for page in open_pages(bytes(data), name):
            yield from page_items(page, sweep)


def _chunks(fd: int, name: object, stop: Stop) -> Iterator[bytes]:
    try:
        while not stop:
            if select.select([fd], [], [], POLL)[0]:
                if not (data := os.read(fd, _CHUNK)):
                    return
                yield data
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error


def _by_columns(items: Iterable[Item], name: object) -> Iterator[Item]:
    rows, count = [], 0
    for item in items:
        if isinstance(item, np.ndarray):
            rows.append(item)
            check_size(name, item.shape[1], count := count + len(item))
        elif isinstance(item, PageDone):
            yield from page_items(np.vstack(rows), sweep=True)
            rows, count = [], 0
