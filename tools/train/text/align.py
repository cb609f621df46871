"""Pairs the lines of a real page with its true text, without needing boxes."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.distance import Levenshtein

from ....device.files.folders import list_images
from ....device.files.images import open_pages
from ....engine import Reader
from ....engine.arrays import Array, Grey, Ink
from ....engine.model import Reading
from ....engine.scripts.spell import UnspellableError, fold, spell
from ....engine.text.cut import Strip
from ....engine.text.recognise import TextModel
from ...labelled import labelled_images

# The confidence above which nearly all words are right.
_SURE = 0.7
_UNKNOWN = "\uffff"


@dataclass(frozen=True)
class TrueLine:
    ink: Ink
    units: list[str]


def true_lines(model: TextModel, folder: Path, worst: float) -> Iterator[TrueLine]:
    """The lines of a folder's pages that differ from their truth by at most the share `worst`."""
    for labelled in labelled_images(folder):
        for page in labelled.greys():
            yield from _align_page(model, page, labelled.truth, worst)


def sure_lines(model: TextModel, folder: Path) -> Iterator[TrueLine]:
    """Model-labelled lines of pages with no truth: those in which every word was read with confidence."""
    for image in list_images(folder):
        for page in open_pages(image):
            for strip, reading in read_lines(model, page):
                if len(reading.spans) > 1 and min(span.confidence for span in reading.spans) > _SURE:
                    units = " ".join(span.text for span in reading.spans)
                    with contextlib.suppress(UnspellableError):
                        yield TrueLine(
                            np.array(strip.ink), spell(re.sub(r" (?=[.,;:?!)])", "", units), model.script)
                        )


def read_lines(model: TextModel, page: Grey) -> list[tuple[Strip, Reading]]:
    """The strips of a page that `model` takes for text, each with its reading."""
    seen: list[tuple[Strip, Reading]] = []
    reader = Reader(
        model, observer=lambda strip, reading, kept: seen.append((strip, reading)) if kept else None
    )
    reader.feed(page)
    reader.end_page()
    return seen


def _align_page(model: TextModel, page: Grey, truth: str, worst: float) -> Iterator[TrueLine]:
    # One character for each unit, so that string matching can be used on units.
    code = {unit: chr(i) for i, unit in enumerate(model.units)}
    space = code[" "]

    def coded(word: str) -> str:
        try:
            return "".join(code.get(unit, _UNKNOWN) for unit in spell(word, model.script))
        except UnspellableError:
            return _UNKNOWN * len(word)

    whole = space + space.join(map(coded, fold(truth).split())) + space
    for mark in ".,;:?!)":  # the models never put a space before these
        whole = whole.replace(space + code[mark], code[mark])
    spaces = [i for i, c in enumerate(whole) if c == space]
    for strip, reading in read_lines(model, page):
        read = "".join(map(chr, reading.units))
        found = fuzz.partial_ratio_alignment(read, whole)
        if found is None or len(read) < 5:
            continue
        starts, ends = (
            sorted(spaces, key=lambda i: abs(i - at))[:3] for at in (found.dest_start, found.dest_end)
        )
        true = min(
            (whole[a + 1 : b] for a in starts for b in ends), key=lambda t: Levenshtein.distance(t, read)
        )
        if true and _UNKNOWN not in true and Levenshtein.distance(true, read) <= worst * len(true):
            yield TrueLine(np.array(strip.ink), [model.units[ord(c)] for c in true])


def force(probabilities: Array, classes: Sequence[int]) -> Array | None:
    """The class at each position on the likeliest CTC path that spells `classes`, if one fits."""
    states = np.zeros(2 * len(classes) + 1, np.intp)
    states[1::2] = classes
    costs = -np.log(probabilities[:, states] + 1e-12)
    no_skip = np.where(states[2:] != states[:-2], 0, np.inf)
    best = np.full(len(states), np.inf)
    best[0] = 0
    ways = np.full((3, len(states)), np.inf)
    moves = np.empty(costs.shape, np.intp)
    for position, cost in enumerate(costs):
        ways[0], ways[1, 1:], ways[2, 2:] = best, best[:-1], best[:-2] + no_skip
        moves[position], best = ways.argmin(axis=0), ways.min(axis=0) + cost
    state = len(states) - 1 - int(best[-2] < best[-1])
    if not np.isfinite(best[state]):
        return None
    path = np.empty(len(costs), np.intp)
    for position in reversed(range(len(costs))):
        path[position] = states[state]
        state -= moves[position, state]
    return path
