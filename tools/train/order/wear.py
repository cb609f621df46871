"""Makes a clean layout into what the line finder and the recogniser would give for it."""

from itertools import pairwise

import numpy as np

from ....engine.arrays import Array
from ....engine.order.graph import WordKind
from ...measure.layouts import Layout


def worn(layout: Layout, rng: np.random.Generator) -> Layout:
    """The result is in bodies."""
    words, owners, marks, width = layout
    unit = np.median(words[:, 3])
    words, marks = words / np.array([*[unit] * 4, 1]), marks / np.array([*[unit] * 4, 1])
    if rng.random() < 0.16:  # a page that was never on paper
        return Layout(words.astype(np.float32), owners, marks.astype(np.float32), width / unit)
    lost = rng.random(len(words)) < rng.choice((0, 0, 0.01, 0.04))
    lost |= (rng.random(len(words)) < rng.choice((0, 0, 0.2, 0.6))) & (words[:, 1] - words[:, 0] < 1.3)
    lost |= (rng.random(owners[:, 0].max() + 1) < rng.choice((0, 0, 0, 0, 0.02)))[owners[:, 0]]
    lost[rng.integers(len(words))] = False
    words, owners = _with_scraps(words[~lost], owners[~lost], width / unit, rng)
    left, right, y, body, kind = words.T

    def shake(most: float, count: int = 1) -> Array:
        return rng.normal(0, rng.uniform(0, most), count)

    # Margins lean and wander, and the perspective of a photograph widens a page.
    middle = (left.min() + right.max()) / 2
    lean, wander, widening = shake(0.012), shake(0.35), shake(0.0006)

    def moved(x: Array, y: Array) -> Array:
        return np.asarray(x + lean * y + wander * np.sin(y / 9) + widening * y * (x - middle))

    left, right = (moved(x, y) + body * shake(0.13, len(x)) for x in (left, right))
    right += (
        body * rng.random(len(y)) * 0.7 * (rng.random(len(y)) < rng.choice((0, 0.1)))
    )  # a subscript's tail
    # The line finder parts a line at a wide gap, and each segment has its own height and size.
    apart = (np.diff(owners[:, 0]) != 0) | (left[1:] - right[:-1] > rng.uniform(1.2, 4))
    segment = np.concatenate([[0], apart.cumsum()])
    centre, short = (np.bincount(segment, left) / np.bincount(segment))[segment], np.bincount(segment) < 2
    tilt = shake(0.014) + shake(0.0002) * y
    y = y + (body * shake(0.2, len(short))[segment] + tilt * (centre - middle)) * (rng.random() < 0.75)
    body = body * np.exp(shake(0.09, len(short)) * (1 + short))[segment] * rng.uniform(0.85, 1.18)
    kind = np.where(rng.random(len(y)) < 0.04, rng.integers(len(WordKind), size=len(y)), kind)
    marks = _seen_marks(marks, words, rng)
    marks[:, 0:3:2] += (moved(x := marks[:, 0:3:2].mean(1), marks[:, 1:4:2].mean(1)) - x)[:, None]
    words = np.stack([left, np.maximum(right, left + 0.2 * body), y, body, kind], 1)
    return Layout(words.astype(np.float32), owners, marks.astype(np.float32), width / unit)


def _with_scraps(words: Array, owners: Array, width: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Specks in the margins and gutters are read as signs, in the line beside them. A word may be split in two."""
    outer = words[:, 0].min(), words[:, 1].max()
    for _ in range(rng.choice((0, 0, 0, 1, 3))):
        at, side = rng.integers(len(words)), rng.integers(2)
        if abs(words[at, side] - outer[side]) < 1:
            x = (
                outer[1] + 0.5 + rng.random() * max(width - outer[1], 0)
                if side
                else rng.uniform(min(0, outer[0] - 2), outer[0] - 1.2)
            )
            scrap = x, x + rng.uniform(0.2, 0.9), words[at, 2], words[at, 3], rng.integers(len(WordKind))
            words, owners = np.insert(words, at + side, scrap, 0), np.insert(owners, at + side, owners[at], 0)
    for _ in range(rng.choice((0, 0, 0, 1, 2))):
        at = rng.choice(np.flatnonzero(np.diff(owners[:, 0], append=-1)))  # the last word of some line
        _, x, y, body, _ = words[at]
        x, y = x + rng.uniform(0.5, 3), y + rng.uniform(-0.9, 0.9)
        if not ((words[:, 0] < x + 1) & (words[:, 1] > x - 0.3) & (np.abs(words[:, 2] - y) < 4)).any():
            scrap = (
                x,
                x + rng.uniform(0.2, 0.7),
                y,
                body,
                rng.choice([WordKind.SIGN, int(rng.integers(len(WordKind)))]),
            )
            words, owners = np.insert(words, at + 1, scrap, 0), np.insert(owners, at + 1, owners[at], 0)
    split = (rng.random(len(words)) < rng.choice((0, 0.02, 0.1))) & (
        words[:, 1] - words[:, 0] > 2.5 * words[:, 3]
    )
    first = (np.cumsum(1 + split) - 2)[split]
    words, owners = words.repeat(1 + split, 0), owners.repeat(1 + split, 0)
    cut = words[first, 0] + (words[first, 1] - words[first, 0]) * rng.uniform(0.3, 0.7, len(first))
    words[first, 1], words[first + 1, 0] = cut - 0.2, cut + 0.2
    return words, owners


def _seen_marks(marks: Array, words: Array, rng: np.random.Generator) -> Array:
    """The map gives pictures and upright rules step by step, and level rules with gaps. It misses and invents some."""
    pieces, step = [], rng.uniform(3.5, 7)
    for left, top, right, bottom, pictured in marks[
        rng.random(len(marks)) >= rng.choice((0, 0, 0, 0.1, 0.3, 1))
    ]:
        if top == bottom:
            cuts = sorted(left + (right - left) * rng.random(rng.choice((0, 0, 0, 1, 3))))
            pieces += [(a, top, b - rng.random(), top, 0) for a, b in pairwise([left, *cuts, right])]
            continue
        cuts = [top, *(np.arange(top // step + 1, bottom / step) * step)[:40], bottom]
        for a, b in pairwise(cuts):
            low, high = rng.exponential(min(0.1 * abs(right - left), 2), 2)
            pieces.append((left + low, a, right - high, b, pictured))
    for left, right, y, body, _ in words[rng.integers(len(words), size=rng.choice((0, 0, 1, 2, 5)))]:
        underline = left, y + body, right + 10 * body * rng.random(), y + body, 0
        stem = left, y - body, left, y + body, 0
        stamp = left, y - 2 * body, left + 6 * body, y + 2 * body, 1
        pieces.append((underline, underline, stem, stamp)[rng.integers(4)])
    seen = np.array(pieces).reshape(-1, 5)
    return np.asarray(seen[rng.random(len(seen)) >= rng.choice((0, 0, 0.1))])
