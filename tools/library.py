"""What `lipiscan.read` and `lipiscan.read_text` do."""

import logging
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import cv2
import numpy as np

from ..device.files import levels
from ..device.files.choices import FileChoices, parse_pages
from ..device.files.images import decoding
from ..device.files.pictures import image_grey
from ..device.files.source import chunk_items, file_items
from ..device.output.formats.text import Text
from ..device.stream import Item, PageDone, PageStart, Stop, page_items
from ..engine import Event, InputError, LipiscanError, Model, Notice, Reader, UsageError, Word, load_model
from ..engine.arrays import Array, Grey

if TYPE_CHECKING:
    from PIL.Image import Image

Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | Image | Array"
_model = cache(load_model)


def events(
    source: Source, lang: str | Model, layout: str, pages: str | None, dpi: float | None, password: str
) -> Iterator[Event]:
    """Wrong arguments are refused at once, and bad input only as it is reached."""
    model = lang if isinstance(lang, Model) else load_model(lang) if os.path.isdir(lang) else _model(lang)
    readers = {kind: Reader(model, kind) for kind in (layout, "sweep")}
    if dpi and not 0 < dpi < math.inf:
        raise UsageError(f"dpi must be a positive number, not {dpi!r}")
    choices = FileChoices(layout == "sweep", dpi or 0.0, password, parse_pages(str(pages)) if pages else ())
    return _read(_items(source, choices), readers, layout)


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
    grey = samples[..., 0] if channels < 3 else cv2.cvtColor(samples[..., :3], cv2.COLOR_RGB2GRAY)
    return grey if channels % 2 else levels.on_paper(np.ascontiguousarray(grey), samples[..., -1].copy())


def _read(items: Iterator[Item], readers: dict[str, Reader], layout: str) -> Iterator[Event]:
    reader: Reader | None = None
    faults, page = list[LipiscanError](), 0

    def numbered(found: list[Event]) -> Iterator[Event]:
        return (e if isinstance(e, Word) or e.page == page else replace(e, page=page) for e in found)

    try:
        for item in items:
            if isinstance(item, PageStart):
                reader, page = (
                    readers["sweep" if item.sweep else layout],
                    (page if item.index is None else item.index) + 1,
                )
            elif isinstance(item, LipiscanError):
                faults.append(item)
            elif reader and isinstance(item, np.ndarray):
                yield from numbered(reader.feed(item))
            elif reader and isinstance(item, PageDone):
                found, reader = reader.end_page(item.complete), None
                yield from numbered(found)
    except InputError as error:
        faults.append(error)
    if reader:
        yield from numbered(reader.end_page(complete=False))
    if faults:
        raise InputError("; ".join(map(str, faults)))


def text_of(found: Iterable[Event]) -> str:
    form, parts = Text(), []
    try:
        for event in found:
            if isinstance(event, Notice):
                logging.getLogger("lipiscan").warning("page %d: %s", event.page, event.message)
            parts.append(form.event(event))
    except InputError as error:
        error.text = b"".join(parts).decode()
        raise
    return b"".join(parts).decode()
