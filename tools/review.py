"""The review page: line pictures and editable text, in one file that needs no network."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

import cv2
import numpy as np

from ..engine import Line, Model, PageEnd, Reader, reading_order
from ..engine.arrays import Grey
from .bundled import DATA
from .labelled import TRUTH_SUFFIX

DOUBTFUL = 0.75
_TALLEST = 72  # pixels of a line's picture


def review_section(model: Model, layout: str, path: Path, pages: Iterable[Grey]) -> str:
    reader, rows = Reader(model, layout), list[str]()
    for page in pages:
        events = reader.feed(page.T if layout == "sweep" else page) + reader.end_page()
        turns = sum(event.rotation // 90 for event in events if isinstance(event, PageEnd))
        rows += [_row(page, turns, line, len(rows) + i) for i, line in enumerate(reading_order(events), 1)]
    name = escape(path.stem + TRUTH_SUFFIX)
    body = "\n".join(rows) or "<p>No text was found.</p>"
    button = f'<button type="button">Save {name}</button>'
    return f'<section data-name="{name}">\n<h2>{escape(path.name)}</h2>\n{body}\n{button}\n</section>'


def _row(page: Grey, turns: int, line: Line, number: int) -> str:
    x0, y0, x1, y1 = line.box
    picture = np.ascontiguousarray(np.rot90(page[max(y0 - 4, 0) : y1 + 4, max(x0 - 8, 0) : x1 + 8], turns))
    if (scale := _TALLEST / len(picture)) < 1:
        picture = cv2.resize(
            picture, (max(round(picture.shape[1] * scale), 1), _TALLEST), interpolation=cv2.INTER_AREA
        )
    data = base64.b64encode(
        cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, 85))[1].tobytes()
    ).decode()
    words = (
        f'<mark title="{w.confidence:.0%} sure">{escape(w.text)}</mark>'
        if w.confidence < DOUBTFUL
        else escape(w.text)
        for w in line.words
    )
    return (
        f'<div class="line"><img alt="Scan of line {number}" src="data:image/jpeg;base64,{data}">'
        f'<div class="text" contenteditable="plaintext-only" role="textbox" spellcheck="false" '
        f'lang="{escape(line.lang)}" aria-label="Line {number}">{" ".join(words)}</div></div>'
    )


def review_html(sections: Iterable[str]) -> str:
    return (DATA / "review.html").read_text("utf-8").replace("<!--sections-->", "\n".join(sections))
