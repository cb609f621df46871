"""From a layout to what the network sees of it, and the right answers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Array
from ....engine.order.choices import NO_LINE, Lines
from ....engine.order.graph import Boxes, Joint, Link, Ray, describe
from ...measure.layouts import Layout
from .wear import worn

# The answer that PyTorch's losses ignore.
IGNORED = -100
# The sizes to which a long page is cut.
_PAGE_WORDS = (90, 200, 200, 320, 520)
# Words whose middles are within this many bodies can be in one line.
_SAME_ROW = 0.6
# The most choices of a next line that are taught from one page.
_MOST_STEPS = 70
# Bodies by which the reading rises at the start of a later column.
_COLUMN_RISE = 5
# The share of the pages with columns that are cut off just under their first lines. Those are the hardest to tell
# from one wide line, and a cut at random would seldom show them.
_EARLY_SHARE = 0.3


class Example(NamedTuple):
    # For each word.
    features: Array
    near: Array
    link: Array
    in_table: Array
    earlier: Array
    """Whether each neighbour is read before it. Nothing uses this answer, but it teaches the rest faster."""
    # For each choice.
    step: Array
    ends: Array
    """The first and last words of the line read last, and of the line that is offered. -1 is none."""
    choice_features: Array
    right: Array
    # For each step.
    joint: Array


def _in_view(layout: Layout, rng: np.random.Generator) -> tuple[Layout, float, Array]:
    """The part of a page that a stream might hold, its horizon, and which words follow one that is not yet seen."""
    words, owners, marks, width = layout
    ys, most = np.sort(words[:, 2]), rng.choice(_PAGE_WORDS)
    start = rng.integers(max(len(ys) - most // 2, 1)) * (rng.random() < (0.8 if len(ys) > most else 0.3))
    top, horizon = ys[start], np.inf
    column_tops = words[1:, 2][np.diff(words[:, 2]) < -_COLUMN_RISE]
    if len(column_tops) and rng.random() < _EARLY_SHARE:
        horizon = rng.choice(column_tops) + rng.uniform(0.3, rng.choice((4, 9)))
        top = ys[max(ys.searchsorted(horizon) - rng.choice(_PAGE_WORDS[:2]), 0)]
    elif start + most < len(ys):
        horizon = ys[start + most] + rng.uniform(0, 2)
        if rng.random() < 0.5:  # as if the page ended there
            kept = words[:, 2] < horizon
            words, owners, marks, horizon = words[kept], owners[kept], marks[marks[:, 1] < horizon], np.inf
    elif rng.random() < 0.5:
        horizon = rng.uniform(top + 0.01, ys[-1] + rng.choice((3, 12)))
    unseen = words[:, 2] >= horizon
    kept, marks = ~unseen & (words[:, 2] >= top), marks[marks[:, 1] < horizon]
    blocked = np.isin(owners[:, 0], owners[unseen, 0]) | (unseen.cumsum() > 0)
    marks[:, 3] = np.minimum(marks[:, 3], horizon + 2)
    return Layout(words[kept], owners[kept], marks, width), float(horizon), blocked[kept]


def example(layout: Layout, rng: np.random.Generator) -> Example:
    (words, owners, marks, width), horizon, blocked = _in_view(worn(layout, rng), rng)
    rank = words[:, 2].argsort(kind="stable")  # each word's place in the reading order
    boxes, number = Boxes(words[rank], marks, width, horizon), rank.argsort()
    features, near = describe(boxes)
    line, _, table, row, cell = owners[rank].T
    right, y, body = near[:, Ray.RIGHT], boxes.words[:, 2], boxes.words[:, 3]
    same_row = (table >= 0) & (table[right] == table) & (row[right] == row)
    same_cell = (table[right] == table) & (row[right] == row) & (cell[right] == cell)
    level = np.abs(y[right] - y) < _SAME_ROW * np.maximum(body, body[right])
    joined = (right >= 0) & (rank[right] == rank + 1) & same_cell & ((line[right] == line) | level)
    link = np.where(joined, Link.SPACE, np.where(same_row, Link.CELL_EDGE, Link.GUTTER))
    # The network's own mistakes part some lines.
    lines = np.split(number, np.flatnonzero(~joined[number][:-1] | (rng.random(len(number) - 1) < 0.008)) + 1)
    return Example(
        features.astype(np.float16),
        near.astype(np.int32),
        np.where(right < 0, IGNORED, link),
        table >= 0,
        np.where(near < 0, IGNORED, rank[near] < rank[:, None]).astype(np.int8),
        *_steps(Lines(boxes, near, lines), owners[rank], blocked[rank], horizon < np.inf, rng),
    )


def _steps(
    lines: Lines, owners: Array, blocked: Array, may_wait: bool, rng: np.random.Generator
) -> list[Array]:
    count = len(lines.ends)
    # A line may have been read too soon, and the rest must still follow in order.
    order = np.flatnonzero((rng.random(count) >= rng.choice((0, 0, 0.02, 0.04))) | (np.arange(count) == 0))
    ready = order[~blocked[lines.ends[order, 1]]]
    wanted = np.array([*ready, *[NO_LINE] * may_wait], int)
    last = np.array([NO_LINE, *ready], int)[: len(wanted)]
    chosen = np.sort(rng.permutation(len(wanted))[:_MOST_STEPS])
    chosen = np.union1d(chosen, np.arange(len(wanted))[-1:]).astype(int)
    wanted, last = wanted[chosen], last[chosen]
    unread = np.isin(np.arange(count), order) & (np.arange(count) > last[:, None])
    step, line, features = lines.choices(unread, last)
    right = line == wanted[step]
    answered = np.isin(np.arange(len(last)), step[right])
    kept, ends = answered[step], np.vstack([lines.ends, [-1, -1]])
    joints = [
        _joint(owners[ends[a, 1]], owners[ends[b, 0]]) if min(a, b) >= 0 else IGNORED
        for a, b in zip(last, wanted, strict=True)
    ]
    return [
        (answered.cumsum() - 1)[step[kept]],
        np.hstack([ends[last[step[kept]]], ends[line[kept]]]),
        features[kept].astype(np.float16),
        right[kept],
        np.array(joints, int)[answered],
    ]


def _joint(before: Array, after: Array) -> int:
    _, paragraph, table, row, cell = (before == after).tolist()
    if table and before[2] >= 0:
        return Joint.NEXT_ROW if not row else Joint.SAME_PARAGRAPH if cell else Joint.NEXT_CELL
    if table and before[1] < 0:  # real layouts do not mark their paragraphs
        return IGNORED
    return Joint.SAME_PARAGRAPH if paragraph and table else Joint.NEW_PARAGRAPH


def stacked(examples: Sequence[Example]) -> Example:
    """One graph of several."""
    moved, words, steps = [], 0, 0
    for each in examples:
        near, ends = (np.where(numbers < 0, -1, numbers + words) for numbers in (each.near, each.ends))
        moved.append(each._replace(near=near, ends=ends, step=each.step + steps))
        words, steps = words + len(near), steps + len(each.joint)
    return Example(*map(np.concatenate, zip(*moved, strict=True)))
