"""Reads one labelled image and measures the result."""

import time
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from rapidfuzz.distance import Levenshtein

from ...engine import InputError, Line, Model, Reader, reading_order
from ...engine.arrays import Grey
from ...engine.events import plain_text
from ..labelled import Labelled
from ..simulator import roll_by_hand
from .score import Score, normalise, score


@dataclass(frozen=True)
class Result:
    lines: list[Line]
    score: Score
    cpu: float
    words: list[tuple[float, bool]]
    """Each word's confidence, and whether it is wrong."""


def read_image(reader: Reader, image: Grey, sweep: bool = False) -> list[Line]:
    return reading_order(reader.feed(image.T if sweep else image) + reader.end_page())


def evaluate(
    model: Model, labelled: Labelled, layout: str, boxes: bool = False, handheld: bool = False
) -> Result:
    reader, lines = Reader(model, "line" if boxes and layout == "page" else layout), []
    started, image, truth = time.process_time(), labelled.image, labelled.truth
    for page in labelled.greys():
        for part in (
            _boxed_lines(page, image.with_suffix(".xml"))
            if boxes
            else [roll_by_hand(page, len(truth)) if handheld else page]
        ):
            lines += read_image(reader, part, layout == "sweep")
    cpu = time.process_time() - started
    return Result(lines, score(truth, plain_text(lines)), cpu, _marked_words(lines, truth))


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
