"""The review page: each scan with its lines marked, beside editable text, in one file that needs no network."""

import base64
import hashlib
from collections.abc import Iterable
from html import escape
from pathlib import Path

import cv2
import numpy as np

from ...engine import Event, Line, Model, Notice, PageEnd, Reader, reading_order
from ...engine.arrays import Grey
from ...engine.events import Box
from ..bundled import DATA
from ..labelled import TRUTH_SUFFIX

# The confidence under which a word is marked.
DOUBTFUL = 0.75
# The most rows of a line's picture.
_TALLEST = 72
# The most columns of a page's picture.
_WIDEST = 1600
# The JPEG quality of both.
_QUALITY = 80


def review_section(model: Model, layout: str, path: Path, pages: Iterable[Grey]) -> str:
    reader = Reader(model, layout)
    body = "\n".join(
        _sheet(page, reader.feed(page.T if layout == "sweep" else page) + reader.end_page()) for page in pages
    )
    # The browser keeps corrections under this key, which changes with the scan and with its reading.
    key, name = hashlib.sha256(body.encode()).hexdigest()[:24], escape(path.stem + TRUTH_SUFFIX)
    button = f'<button type="button" class="save">Save {name}</button>'
    return f'<section data-name="{name}" data-key="{key}">\n<h2>{escape(path.name)}</h2>\n{body}\n{button}\n</section>'


def _sheet(page: Grey, events: list[Event]) -> str:
    turns = sum(event.rotation // 90 for event in events if isinstance(event, PageEnd))
    upright = np.rot90(page, turns)
    lines = "\n".join(_line(upright, _turned(line.box, page, turns), line) for line in reading_order(events))
    unread = "".join(
        '<rect class="unread" x="{}" y="{}" width="{}" height="{}">'.format(
            *_place(_turned(e.box, page, turns))
        )
        + f"<title>{escape(e.message)}. Click to type it.</title></rect>"
        for e in events
        if isinstance(e, Notice) and e.box
    )
    return (
        f'<div class="sheet"><div class="scan"><div class="frame">'
        f'<img alt="The whole page" src="{_jpeg(upright, _WIDEST / upright.shape[1])}">'
        f'<svg viewBox="0 0 {upright.shape[1]} {len(upright)}" preserveAspectRatio="none">{unread}</svg></div></div>'
        f'<div class="lines">{lines}</div></div>'
    )


def _turned(box: Box, page: Grey, turns: int) -> Box:
    """`box` on the page after so many quarter turns anticlockwise."""
    (x0, y0, x1, y1), (height, width) = box, page.shape
    for _ in range(turns):
        x0, y0, x1, y1, width, height = y0, width - x1, y1, width - x0, height, width
    return x0, y0, x1, y1


def _place(box: Box) -> Box:
    return box[0], box[1], box[2] - box[0], box[3] - box[1]


def _jpeg(picture: Grey, scale: float) -> str:
    picture = np.ascontiguousarray(picture)
    if scale < 1:
        size = max(round(picture.shape[1] * scale), 1), max(round(len(picture) * scale), 1)
        picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    data = cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, _QUALITY))[1].tobytes()
    return f"data:image/jpeg;base64,{base64.b64encode(data).decode()}"


def _line(page: Grey, box: Box, line: Line) -> str:
    x0, y0, x1, y1 = box
    picture = page[max(y0 - 4, 0) : y1 + 4, max(x0 - 8, 0) : x1 + 8]
    words = (
        f'<mark title="{w.confidence:.0%} sure">{escape(w.text)}</mark>'
        if w.confidence < DOUBTFUL
        else escape(w.text)
        for w in line.words
    )
    return (
        f'<div class="line" data-box="{list(_place(box))}">'
        f'<img alt="Scan of this line" src="{_jpeg(picture, _TALLEST / len(picture))}">'
        f'<div class="text" lang="{escape(line.lang)}">{" ".join(words)}</div></div>'
    )


def review_html(sections: Iterable[str]) -> str:
    page, script = ((DATA / name).read_text("utf-8") for name in ("review.html", "review.js"))
    return page.replace("/*script*/", script).replace("<!--sections-->", "\n".join(sections))
