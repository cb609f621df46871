"""Real pages as boxes alone, with the reading order that people gave them."""

import gzip
import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine import InputError, Word
from ...engine.arrays import Array
from ...engine.order.graph import WordKind
from ...engine.order.network import OrderModel, shipped_order
from ...engine.order.sequence import OrderedLine, Sequencer
from ...engine.order.words import PageWord
from ...engine.track import Mark
from .score import Score, count_breaks

SUFFIX = ".jsonl.gz"
# A body, as a share of the height of a Latin word's box.
_BODY = 0.52
# Lines whose boxes differ in height by less than this, as a log ratio, are taken to be in one size of type.
_SAME_SIZE = 0.3
# Bodies of a page that arrive at a time.
_STEP = 5


class Layout(NamedTuple):
    words: Array
    """As in `Boxes`, but in reading order."""
    owners: Array
    """int, (words, 5): the numbers of each word's line, paragraph, table, row and cell. -1 is none, or unknown."""
    marks: Array
    width: float


def layout_files(paths: Sequence[Path]) -> list[Path]:
    files = [
        file for path in paths for file in (sorted(path.glob(f"*{SUFFIX}")) if path.is_dir() else [path])
    ]
    if paths and not files:
        raise InputError(f"{paths[0]}: no layouts here; their files end in {SUFFIX}")
    return files


def read_layouts(path: Path) -> Iterator[Layout]:
    """The pages whose order means something."""
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            for page in map(json.loads, file):
                if page["ordered"] and sum(len(line["words"]) for line in page["lines"]) > 1:
                    yield _layout(page)
    except (OSError, EOFError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: not a file of layouts ({error!r})") from error


def _layout(page: dict[str, Any]) -> Layout:
    rows, owners, slopes = [], [], []
    for number, line in enumerate(line for line in page["lines"] if line["words"]):
        left, top, right, bottom, _, kind = np.array(line["words"], float).T
        x, y = (left + right) / 2, (top + bottom) / 2
        if len(x) > 5:
            slopes.append((np.median(y[-3:]) - np.median(y[:3])) / max(x[-2] - x[1], 1))
        body = max(_BODY * np.percentile(bottom - top, 75), 2)
        rows += [(*each, np.median(y), body, k, x.mean()) for *each, k in zip(left, right, kind, strict=True)]
        owners += [(number, -1, *(line.get("cell") or (-1, -1, -1))[:3])] * len(x)
    left, right, y, body, kind, middle = np.array(rows).T
    slope, usual = float(np.median(slopes or [0])), np.median(body)
    body = np.where(np.abs(np.log(body / usual)) < _SAME_SIZE, usual, body)
    y = y - slope * middle
    words = np.stack([left + slope * y, np.maximum(right, left + 1) + slope * y, y, body, kind], 1)
    marks = []
    for pictured, key in enumerate(("rules", "pictures")):
        for x0, y0, x1, y1 in page.get(key, ()):
            across, down = (x0 + x1) / 2, (y0 + y1) / 2
            box = (
                (x0, y0, x1, y1)
                if pictured
                else (x0, down, x1, down)
                if x1 - x0 > y1 - y0
                else (across, y0, across, y1)
            )
            marks.append([*(np.array(box) + slope * np.array([down, -across] * 2)), pictured])
    return Layout(
        words.astype(np.float32), np.array(owners), np.array(marks, np.float32).reshape(-1, 5), page["width"]
    )


def stream_layout(model: OrderModel, layout: Layout) -> Iterator[tuple[OrderedLine, float]]:
    """Each line as a scan would give it, with its lag in bodies. A word's text is its number in the true order."""
    words = [
        PageWord(left, right, y, body, WordKind(int(kind)), Word(str(number), (0, 0, 0, 0), 1))
        for number, (left, right, y, body, kind) in enumerate(layout.words.tolist())
    ]
    marks = [Mark(*box, bool(pictured)) for *box, pictured in layout.marks.tolist()]  # type: ignore[call-arg]
    sequencer, body = Sequencer(model, layout.width), float(np.median(layout.words[:, 3]))
    ys = layout.words[:, 2]
    edges = [-np.inf, *np.arange(ys.min(), ys.max() + _STEP * body, _STEP * body).tolist(), np.inf]
    for top, horizon in pairwise(edges):
        sequencer.waiting += (word for word in words if top <= word.y < horizon)
        sequencer.marks += (mark for mark in marks if top <= mark.top < horizon)
        for line in sequencer.release(horizon):
            yield line, (min(horizon, edges[-2]) - line.words[0].y) / body


def score_layout(model: OrderModel, layout: Layout) -> Score:
    """Only its breaks, which are counted over all words, and its lines."""
    order = [int(word.word.text) for line, _ in stream_layout(model, layout) for word in line.words]
    return Score(breaks=count_breaks(range(len(order)), order), lines=len(set(layout.owners[:, 0].tolist())))


def score_file(path: Path) -> Score:
    return sum((score_layout(shipped_order(), layout) for layout in read_layouts(path)), Score())
