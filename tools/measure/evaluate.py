"""Reads one labelled image and measures the result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from rapidfuzz.distance import Levenshtein

from ...device.frames import stitched
from ...device.output.destination import Output
from ...device.output.formats.text import Text
from ...device.session import Session
from ...device.stream import Item, PageDone, PageStart, Stop, page_items
from ...engine import InputError, Line, Model, reading_order
from ...engine.arrays import Grey
from ...engine.events import plain_text
from ..labelled import Labelled
from ..simulator import Simulator
from .score import Score, normalise, score


@dataclass(frozen=True)
class Result:
    lines: list[Line]
    score: Score
    cpu: float
    words: list[tuple[float, bool]]
    """Each word's confidence, and whether it is wrong."""


@dataclass(frozen=True)
class Handling:
    """How each image reaches the reader."""

    layout: str = "page"
    boxes: bool = False
    device: str | None = None
    """A simulated one. A pen is swept along each line, which `boxes` give."""
    habits: Sequence[str] = ()


def evaluate(model: Model, labelled: Labelled, how: Handling) -> Result:
    session = Session(
        model, Output(Text, None), Stop(), "line" if how.boxes and how.layout == "page" else how.layout
    )
    session.on_notice, session.frugal = lambda notice: None, False
    started, truth, lines = time.process_time(), labelled.truth, []
    for page in labelled.greys():
        parts = _boxed_lines(page, labelled.image.with_suffix(".xml")) if how.boxes else [page]
        for number, part in enumerate(parts):
            items = stitched(_items(part, how, len(truth) + number), how.layout == "frames")
            lines += reading_order(session.events(items))
    cpu = time.process_time() - started
    return Result(lines, score(truth, plain_text(lines)), cpu, _marked_words(lines, truth))


def _items(image: Grey, how: Handling, seed: int) -> Iterator[Item]:
    if not how.device:
        yield from page_items(image, how.layout == "sweep")
        return
    for picture in Simulator([image], how.device, seed=seed, habits=how.habits).pages():
        yield from (
            PageStart(how.device in ("pen", "free-pen"), frame=how.device == "camera-pen"),
            picture,
            PageDone(),
        )


def _marked_words(lines: list[Line], truth: str) -> list[tuple[float, bool]]:
    words: list[tuple[str, float]] = []
    for word in (word for line in lines for word in line.words):
        for text in normalise(word.text).split():
            if words and " " not in normalise(f"a {text}"):  # scoring joins it to the word before
                words[-1] = words[-1][0] + text, min(words[-1][1], word.confidence)
            else:
                words.append((text, word.confidence))
    edits = Levenshtein.editops([text for text, _ in words], normalise(truth).split())
    wrong = {edit.src_pos for edit in edits if edit.tag != "insert"}
    return [(confidence, i in wrong) for i, (_, confidence) in enumerate(words)]


def _boxed_lines(page: Grey, xml: Path) -> list[Grey]:
    """The page cut by a MILE-format file: each line's rows, and its block's columns."""
    try:
        parts = []
        for block in ElementTree.parse(xml).iterfind(".//{*}block"):
            for line in block.iterfind("{*}line"):
                x0, x1 = int(block.attrib["colStart"]), int(block.attrib["colEnd"])
                y0, y1 = int(line.attrib["rowStart"]), int(line.attrib["rowEnd"])
                parts.append(page[max(y0 - 3, 0) : y1 + 4, max(x0 - 8, 0) : x1 + 9])
    except (OSError, ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{xml}: cannot read line boxes ({error})") from error
    return parts
