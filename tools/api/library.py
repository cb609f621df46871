"""What `lipiscan.read` and `lipiscan.read_text` do."""

import logging
import math
import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import cv2
import numpy as np

from lipiscan.device.files import levels
from lipiscan.device.files.choices import FileChoices, parse_pages
from lipiscan.device.files.images import decoding
from lipiscan.device.files.pictures import image_grey
from lipiscan.device.files.source import chunk_items, file_items
from lipiscan.device.output.destination import Output
from lipiscan.device.output.formats.text import Text
from lipiscan.device.session import Session
from lipiscan.device.stream import Item, Stop, page_items
from lipiscan.engine import (
    Event,
    InputError,
    LipiscanError,
    Model,
    Notice,
    UsageError,
    load_model,
)
from lipiscan.engine.arrays import Array, Grey
from lipiscan.engine.reader import check_layout

if TYPE_CHECKING:
    from PIL.Image import Image

Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | Image | Array"
_model = cache(load_model)


def events(
    source: Source, lang: str | Model, layout: str, pages: str | None, dpi: float | None, password: str
) -> Iterator[Event]:
    """Wrong arguments are refused at once, and bad input only as it is reached."""
    model = lang if isinstance(lang, Model) else load_model(lang) if os.path.isdir(lang) else _model(lang)
    check_layout(layout)
    if dpi and not 0 < dpi < math.inf:
        raise UsageError(f"dpi must be a positive number, not {dpi!r}")
    choices = FileChoices(layout == "sweep", dpi or 0.0, password, parse_pages(str(pages)) if pages else ())
    return _read(_items(source, choices), model, layout)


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


def _read(items: Iterator[Item], model: Model, layout: str) -> Iterator[Event]:
    session, faults = Session(model, Output(Text, None), Stop(), layout), list[LipiscanError]()
    session.on_fault, session.on_notice, session.frugal = faults.append, lambda notice: None, False
    yield from session.events(items, persist=True)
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
