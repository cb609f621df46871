"""Files and standard input as sources. What a file is comes from its first bytes, not its name."""

import contextlib
import fcntl
import os
import select
import stat
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...engine import InputError
from ..stream import POLL, Item, Origin, PageDone, PageStart, Stop, page_items
from ..wire import RECORDING_MAGIC
from . import pnm
from .choices import FileChoices
from .images import closing_fault, decode_page, opened
from .joined import pictures_in
from .limits import MAX_PIXELS, check_size

# Bytes read from a file at a time: a whole book page.
_FILE_CHUNK = 1 << 22
# Bytes that a pipe is asked to hold, and that are read from it at a time. The engine overlaps the steps within those,
# but twice as many add 1 to 2 MB to the peak of memory.
_PIPE_CHUNK = 1 << 18
_PLAIN = FileChoices()
_SNIFF = len(RECORDING_MAGIC)


def is_streamed(start: bytes) -> bool:
    """Whether a file that starts so is read bit by bit, rather than decoded a page at a time."""
    return start.startswith(RECORDING_MAGIC) or bool(pnm.MAGIC.match(start))


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SNIFF)


def file_items(path: Path, stop: Stop, choices: FileChoices = _PLAIN, paced: bool = False) -> Iterator[Item]:
    try:
        if path.is_file() and not is_streamed(first_bytes(path)):
            yield from _decoded_items(path, path, choices)
        else:
            with path.open("rb", buffering=0) as file:
                yield from chunk_items(
                    _chunks(file.fileno(), path, stop), path, choices, stop if paced else None
                )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def descriptor_items(fd: int, name: object, stop: Stop, choices: FileChoices = _PLAIN) -> Iterator[Item]:
    return chunk_items(_chunks(fd, name, stop), name, choices)


def chunk_items(
    chunks: Iterator[bytes], name: object, choices: FileChoices, pace: Stop | None = None
) -> Iterator[Item]:
    start = b""
    while len(start) < _SNIFF and (more := next(chunks, b"")):
        start += more
    whole = chain([start], chunks)
    if start.startswith(RECORDING_MAGIC):
        from ..wire.recording import recording_items

        yield from _chosen(recording_items(whole, name, pace), choices)
    elif is_streamed(start):
        items = _chosen(pnm.pnm_items(whole, name), choices)
        yield from _by_columns(items, name) if choices.sweep else items
    else:
        data = bytearray()
        for chunk in whole:
            data += chunk
            if len(data) > MAX_PIXELS:
                raise InputError(
                    f"{name}: over {MAX_PIXELS // 10**6} MB of something other than PNM; read it from a file"
                )
        yield from _joined_items(bytes(data), name, choices)


def _joined_items(data: bytes, name: object, choices: FileChoices) -> Iterator[Item]:
    """Files that came one after another are the pages of one document."""
    if len(files := list(pictures_in(data))) == 1:
        yield from _decoded_items(data, name, choices)
        return
    every = replace(choices, pages=(), skip=0)

    def items() -> Iterator[Item]:
        for number, file in enumerate(files, 1):
            try:
                yield from chunk_items(iter([file]), f"{name}, file {number}", every)
            except InputError as error:
                yield error

    yield from _chosen(items(), choices)


def _decoded_items(source: Path | bytes, name: object, choices: FileChoices) -> Iterator[Item]:
    with opened(source, name, choices) as pages:
        for index in filter(choices.wants, range(pages.count)):
            origin = Origin(source, index, choices.password)
            if isinstance(page := decode_page(pages, index, name), InputError):
                yield from bad_page_items(page, origin, pages.count)
            else:
                yield from page_items(page, choices.sweep, origin)
            del page  # or two would be held while the next is decoded
        if fault := closing_fault(pages, name, choices):
            raise fault


def bad_page_items(error: InputError, origin: Origin, count: int) -> list[Item]:
    """An empty, incomplete page keeps the place of a bad one, if others follow."""
    return (
        [error, PageStart(origin=origin), PageDone(complete=False)] if origin.index + 1 < count else [error]
    )


def _chosen(items: Iterator[Item], choices: FileChoices) -> Iterator[Item]:
    index = -1
    for item in items:
        index += isinstance(item, PageStart)
        if index < 0 or choices.wants(index):
            yield replace(item, place=index) if isinstance(item, PageStart) else item


def looks_whole(path: Path, choices: FileChoices, stop: Stop) -> bool:
    """Whether a file seems to have been written to its end. Of many pages, only the last is decoded."""
    try:
        if is_streamed(first_bytes(path)):
            return not any(isinstance(item, InputError) for item in file_items(path, stop))
        with opened(path, path, choices) as pages:
            return not (pages.damage or isinstance(decode_page(pages, pages.count - 1, path), InputError))
    except (InputError, OSError):
        return False


def _chunks(fd: int, name: object, stop: Stop) -> Iterator[bytes]:
    try:
        size = _FILE_CHUNK if stat.S_ISREG(os.fstat(fd).st_mode) else _PIPE_CHUNK
        with contextlib.suppress(OSError):  # it may be no pipe
            fcntl.fcntl(fd, fcntl.F_SETPIPE_SZ, _PIPE_CHUNK)
        while not stop:
            if select.select([fd], [], [], POLL)[0]:
                if not (data := os.read(fd, size)):
                    return
                yield data
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error


def _by_columns(items: Iterable[Item], name: object) -> Iterator[Item]:
    rows, count, place = [], 0, None
    for item in items:
        if isinstance(item, PageStart):
            place = item.place
        elif isinstance(item, np.ndarray):
            rows.append(item)
            check_size(name, item.shape[1], count := count + len(item))
        elif isinstance(item, PageDone):
            yield PageStart(sweep=True, place=place)
            yield from islice(page_items(np.vstack(rows), sweep=True), 1, None)
            rows, count = [], 0
