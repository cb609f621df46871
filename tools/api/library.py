"""What `lipiscan.read` and `lipiscan.read_text` do."""

import logging
import math
import os
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from lipiscan.device.files import hues, levels
from lipiscan.device.files.choices import FileChoices, parse_pages
from lipiscan.device.files.images import decoding
from lipiscan.device.files.pictures import image_grey
from lipiscan.device.files.source import chunk_items, file_items
from lipiscan.device.frames import stitched
from lipiscan.device.output.destination import Output
from lipiscan.device.output.formats.text import Text
from lipiscan.device.session import Session
from lipiscan.device.sources import is_device, is_endless, source_items
from lipiscan.device.stream import Item, Stop, page_items
from lipiscan.engine import (
    Event,
    InputError,
    LipiscanError,
    Model,
    Notice,
    ScannerError,
    UsageError,
    load_model,
)
from lipiscan.engine.arrays import Array, Grey

if TYPE_CHECKING:
    from PIL.Image import Image

Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | Image | Array"
_model = cache(load_model)
# The most faults that are kept for the error at the end.
_MOST_FAULTS = 100
log = logging.getLogger("lipiscan")


def events(
    source: Source,
    lang: str | Model,
    layout: str,
    pages: str | None,
    dpi: float | None,
    password: str,
    options: Mapping[str, object] | None,
    ends: bool = False,
) -> Generator[Event, None, None]:
    """Wrong arguments are refused at once, and bad input only as it is reached.

    With `ends`, a source that would go on for ever gives only what it has now, or its next page.
    """
    model = lang if isinstance(lang, Model) else load_model(lang) if os.path.isdir(lang) else _model(lang)
    if dpi and not 0 < dpi < math.inf:
        raise UsageError(f"dpi must be a positive number, not {dpi!r}")
    choices = FileChoices.of(layout, dpi, password, parse_pages(str(pages)) if pages else ())
    if not (isinstance(source, str) and is_device(source)) or os.path.isfile(source):
        if options:
            raise UsageError("options are for sane:, camera:, serial: and watch: sources")
        return _read(stitched(_items(source, choices), choices.frames), model, layout, Stop())
    given = {name: str(v).lower() if isinstance(v, bool) else str(v) for name, v in (options or {}).items()}
    stop, endless = Stop(), is_endless(source, given)
    items = source_items(source, given, stop, choices, ends=ends)
    one_page = ends and endless and source.startswith("serial:")
    return _read(items, model, layout, stop, endless and not ends, one_page)


def _items(source: Source, choices: FileChoices) -> Iterator[Item]:
    if isinstance(source, str | os.PathLike):
        return file_items(Path(source), Stop(), choices)
    if isinstance(source, bytes | bytearray | memoryview):
        return chunk_items(iter([bytes(source)]), "the bytes given", choices)
    if isinstance(source, np.ndarray):
        return page_items(_array_grey(source), choices.sweep)
    if hasattr(source, "getexif"):
        with decoding("the image given"):
            source.load()  # so that the caller's image is left in colour
            return page_items(image_grey(source, "the image given"), choices.sweep)
    raise TypeError(f"give a path, bytes, a Pillow image or an array, not {type(source).__name__}")


def _array_grey(array: Array) -> Grey:
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or not 0 < channels <= 4 or not array.size or array.dtype.kind not in "buif":
        raise InputError(
            f"an array of shape {array.shape} is no picture; give (rows, columns), or 3 or 4 channels"
        )
    flat = array.reshape(len(array), -1)
    flat = (
        flat * np.uint8(255)
        if array.dtype == bool
        else flat
        if array.dtype == np.uint8
        else levels.deep_grey(flat)
    )
    samples = np.ascontiguousarray(flat).reshape(len(array), -1, channels)
    grey = samples[..., 0] if channels < 3 else hues.grey_of(np.ascontiguousarray(samples[..., :3]))
    return grey if channels % 2 else levels.on_paper(np.ascontiguousarray(grey), samples[..., -1].copy())


def _read(
    items: Iterator[Item],
    model: Model,
    layout: str,
    stop: Stop,
    endless: bool = False,
    one_page: bool = False,
) -> Generator[Event, None, None]:
    session, faults = (
        Session(model, Output(Text, None), stop, layout),
        deque[LipiscanError](maxlen=_MOST_FAULTS),
    )
    session.on_notice, session.frugal = lambda notice: None, endless
    session.on_page = lambda end: stop.set() if one_page else None

    def note(fault: LipiscanError) -> None:
        faults.append(fault)
        if endless:  # the end may never come
            log.error("%s", fault)

    session.on_fault = note
    yield from session.events(items, persist=True)
    if faults:
        kind = ScannerError if any(isinstance(fault, ScannerError) for fault in faults) else InputError
        raise kind("; ".join(map(str, faults)))


def text_of(found: Iterable[Event]) -> str:
    form, parts = Text(), []
    try:
        for event in found:
            if isinstance(event, Notice):
                log.warning("page %d: %s", event.page, event.message)
            parts.append(form.event(event))
    except (InputError, ScannerError) as error:
        error.text = b"".join(parts).decode()
        raise
    return b"".join(parts).decode()
