"""A proofreader's lines, and what they make of the lines that were read."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise
from typing import Any

from rapidfuzz.distance import Levenshtein

from ...engine import InputError, Line, PageEnd, Word
from ...engine.events import Box, line_of, union

# The largest coordinate of a box.
_LARGEST_COORDINATE = 1 << 31


@dataclass(frozen=True)
class Edit:
    """One line of a page as the proofreader has it."""

    text: str
    of: list[int]
    """The lines that were read of which it is made, by their places in reading order."""
    box: Box | None
    """On the page turned upright."""


def parse_edits(lines: Any, count: int) -> list[Edit]:
    """Those that have text, on a page where `count` lines were read."""
    edits = []
    try:
        for line in lines:
            plain = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in line["text"])
            text, of = " ".join(unicodedata.normalize("NFC", plain).split()), list(line["of"])
            x0, y0, x1, y1 = (min(max(round(v), 0), _LARGEST_COORDINATE) for v in line["box"] or (0, 0, 0, 0))
            if not isinstance(line["id"], str) or any(type(n) is not int or not 0 <= n < count for n in of):
                raise ValueError("no such line")
            if text and not line.get("removed"):
                edits.append(Edit(text, of, (x0, y0, x1, y1) if x0 < x1 and y0 < y1 else None))
    except (TypeError, KeyError, ValueError, OverflowError) as error:
        raise InputError(f"these are not corrections of this page ({error})") from error
    return edits


def turned(box: Box, width: int, height: int, turns: int) -> Box:
    """`box`, after its page of this size has had so many quarter turns anticlockwise."""
    x0, y0, x1, y1 = box
    for _ in range(turns % 4):
        x0, y0, x1, y1, width, height = y0, width - x1, y1, width - x0, height, width
    return x0, y0, x1, y1


def corrected(read: Sequence[Line], edits: Sequence[Edit], end: PageEnd) -> list[Line]:
    """Words that are unchanged keep their places, and new ones share those of the words that they replace."""
    turns, lines = end.rotation // 90, list[Line]()
    size = (end.height, end.width) if turns % 2 else (end.width, end.height)
    above = 0, 0, size[0], max(size[1] // 80, 1)
    for edit in edits:
        own = [read[number] for number in edit.of]
        old = [
            replace(w, box=turned(w.box, end.width, end.height, turns)) for line in own for w in line.words
        ]
        old = [word for word in old if not edit.box or _holds(edit.box, word.box)]
        below = above[0], above[3], above[2], 2 * above[3] - above[1]
        above = edit.box or (union(word.box for word in old) if old else below)
        words = [replace(w, box=turned(w.box, *size, -turns)) for w in _placed(edit.text.split(), old, above)]
        made = line_of(words)
        like = own[0] if own else replace(lines[-1], baseline=None, size=0.0) if lines else made
        line = replace(like, text=made.text, box=made.box, confidence=made.confidence, words=made.words)
        if lines and (line.section, line.column) < (lines[-1].section, lines[-1].column):
            line = replace(line, section=lines[-1].section, column=lines[-1].column)
        lines.append(line)
    return lines


def _holds(outer: Box, inner: Box) -> bool:
    return all(2 * outer[i] <= inner[i] + inner[i + 2] <= 2 * outer[i + 2] for i in (0, 1))


def _placed(texts: list[str], old: list[Word], whole: Box) -> Iterator[Word]:
    steps = Levenshtein.opcodes([word.text for word in old], texts).as_list()
    for same, run in groupby(steps, lambda step: step[0] == "equal"):
        own = list(run)
        (_, a, _, start, _), (_, _, b, _, stop) = own[0], own[-1]
        if same:
            yield from old[a:b]
        elif b - a == stop - start:
            yield from (
                Word(text, word.box, 1.0) for text, word in zip(texts[start:stop], old[a:b], strict=True)
            )
        elif start < stop:
            left, right = old[a - 1].box[2] if a else whole[0], old[b].box[0] if b < len(old) else whole[2]
            _, top, _, bottom = old[min(a, len(old) - 1)].box if old else whole
            shares = list(accumulate((len(text) + 1 for text in texts[start:stop]), initial=0))
            edges = [left + max(right - left, len(shares)) * share // shares[-1] for share in shares]
            for text, (x0, x1) in zip(texts[start:stop], pairwise(edges), strict=True):
                yield Word(text, (x0, top, max(x1, x0 + 1), bottom), 1.0)
