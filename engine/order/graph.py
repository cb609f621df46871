"""Describes each word by its neighbours. It sees boxes only, so it is the same for every script.

Lengths are in bodies of the word that is described. Training and reading share all of this.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Array


class _Numbered(IntEnum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[int]) -> int:
        return count


class WordKind(_Numbered):
    LETTERS = auto()
    NUMBER = auto()
    SENTENCE_END = auto()
    SIGN = auto()


class Ray(_Numbered):
    """The ways from a word to its neighbours. Those up and down start just outside and just inside each end."""

    RIGHT = auto()
    LEFT = auto()
    UP_BEFORE = auto()
    DOWN_BEFORE = auto()
    UP_START = auto()
    DOWN_START = auto()
    UP_END = auto()
    DOWN_END = auto()
    UP_AFTER = auto()
    DOWN_AFTER = auto()


class Link(_Numbered):
    """What lies between a word and its neighbour on the right."""

    SPACE = auto()
    CELL_EDGE = auto()
    GUTTER = auto()


class Joint(_Numbered):
    """How a line follows the one that is read before it."""

    SAME_PARAGRAPH = auto()
    NEW_PARAGRAPH = auto()  # or a new table
    NEXT_CELL = auto()
    NEXT_ROW = auto()


class Boxes(NamedTuple):
    """What is known of a page so far, with its skew taken out."""

    words: Array
    """float32, (words, 5): left, right, the y of the middle, body and `WordKind`. They are sorted by y."""
    marks: Array
    """float32, (marks, 5): left, top, right, bottom, and 1 for a picture or 0 for a rule."""
    width: float
    horizon: float
    """Every word above this y is known. It is infinite once the page has ended."""


# Words whose middles are within this are in one row.
ROW = 0.8
# How far inside or outside a word's end a ray starts.
_INSET = 0.45
# The cost of a step up or down, against one sideways, in choosing the neighbour on each side.
_STEEP = 8
# Lengths beyond this all look alike.
FAR = 40
# Words are described in groups of this many, and look for neighbours as far as this many words to each side in y.
_GROUP = 192
_NOWHERE = np.float32(np.inf)


def squashed(lengths: Array) -> Array:
    """Small lengths stay apart, and large ones draw together."""
    return np.asarray(np.arcsinh(2 * lengths) / 2)


def describe(boxes: Boxes) -> tuple[Array, Array]:
    """Each word's features, and the number of its neighbour along each `Ray`, which is -1 for none."""
    words, groups = boxes.words, range(0, len(boxes.words), _GROUP)
    near = np.concatenate([_neighbours(words, start) for start in groups])
    left, right, y, body, kind = words.T
    found, own = near >= 0, body[:, None]
    other = words[near]
    lengths = np.stack(
        [other[..., a] - b[:, None] for a, b in ((0, left), (1, right), (0, right), (1, left), (2, y))], -1
    )
    margins = np.stack([right - left, left, boxes.width - right, y, boxes.horizon - y], -1)
    walls = np.concatenate([_walls(words[start : start + _GROUP], boxes.marks) for start in groups])
    sideways, upright = np.abs(lengths[:, : Ray.UP_BEFORE, 0]), np.abs(lengths[:, Ray.UP_BEFORE :, -1])
    # Whether a rule or a picture comes before the neighbour.
    ways = np.concatenate([walls[:, :2], np.tile(walls[:, 2:], (1, len(Ray) // 2 - 1, 1, 1))], 1)[..., 0]
    sideways[:, Ray.RIGHT], sideways[:, Ray.LEFT] = lengths[:, Ray.RIGHT, 2], -lengths[:, Ray.LEFT, -2]
    barred = ways < np.concatenate([sideways, upright], 1)[..., None]
    sizes = np.log(other[..., -2] / own)[..., None]
    rays = np.concatenate([squashed(lengths / own[..., None]), 2 * sizes, barred, found[..., None]], -1)
    seen = np.isfinite(walls[..., :1])
    parts = (
        squashed(np.minimum(margins / own, FAR)) - 1,
        np.eye(len(WordKind))[kind.astype(int)],
        np.concatenate([np.where(seen, squashed(walls / own[..., None, None]), 0), seen], -1),
        rays * found[..., None],
    )
    return np.concatenate([part.reshape(len(words), -1) for part in parts], 1, dtype=np.float32), near


def in_one_row(words: Array, others: Array) -> Array:
    """For each word, 1 if it is in one row with the word whose number `others` gives for it, or else 0."""
    _, _, y, body, _ = words.T
    return np.asarray(np.abs(y - y[others]) < ROW * np.maximum(body, body[others]), np.float32)


def _neighbours(words: Array, start: int) -> Array:
    first = max(start - 2 * _GROUP, 0)
    left, right, y, body, _ = words[start : start + _GROUP].T[..., None]
    lefts, rights, ys, bodies, _ = words[first : start + _GROUP + 2 * _GROUP].T
    down, row = ys - y, ROW * np.maximum(body, bodies)
    # Only a few words are near enough in y to be beside each one.
    own, other = (np.abs(down) < 2 * row).nonzero()
    rise, ahead = np.abs(down[own, other]), (lefts + rights)[other] - (left + right)[own, 0]
    # A word in the same row wins, unless one in the next is much nearer.
    detour = _STEEP * rise + FAR * row[own, other] * (rise >= row[own, other])
    near = np.full((len(y), len(Ray)), -1)
    for ray, side, gap in (
        (Ray.RIGHT, ahead, lefts[other] - right[own, 0]),
        (Ray.LEFT, -ahead, left[own, 0] - rights[other]),
    ):
        (met,) = ((side > 0) & (gap > -body[own, 0])).nonzero()
        met = met[(gap + detour)[met].argsort(kind="stable")[::-1]]  # the nearest is written last
        near[own[met], ray] = first + other[met]
    inset = _INSET * body
    x = np.array(
        [left - inset, np.minimum(left + inset, right), np.maximum(right - inset, left), right + inset]
    )
    crossed = (lefts <= x) & (x <= rights)
    # The words are sorted by y, so the nearest above is the last that a ray meets, and the nearest below is the first.
    above, below = (crossed & (down < -row))[..., ::-1], crossed & (down > row)
    near[:, Ray.UP_BEFORE :: 2] = np.where(above.any(-1), first + len(ys) - 1 - above.argmax(-1), -1).T
    near[:, Ray.DOWN_BEFORE :: 2] = np.where(below.any(-1), first + below.argmax(-1), -1).T
    return near


def _walls(words: Array, marks: Array) -> Array:
    """The nearest rule and the nearest picture to the right, left, top and bottom: (words, 4, 2, 3).

    Each has its distance, which is infinite for none, and how far it reaches to each side of the word.
    """
    left, right, y, body, _ = words.T[..., None]
    x, reach = (left + right) / 2, FAR * body.max()
    close = marks[(marks[:, 1] < y.max() + reach) & (marks[:, -2] > y.min() - reach)]
    lefts, tops, rights, bottoms, pictured = np.vstack([close, np.full(marks.shape[1], np.nan, np.float32)]).T
    beside, across = (tops - body / 2 < y) & (y < bottoms + body / 2), (lefts < right) & (left < rights)
    beside &= bottoms > tops
    across &= rights > lefts
    sides = [
        (beside & (rights > x), lefts - right),
        (beside & (lefts < x), left - rights),
        (across & (tops < y), y - bottoms),
        (across & (bottoms > y), tops - y),
    ]
    distances = np.stack([np.where(met & (gap < FAR * body), gap, _NOWHERE) for met, gap in sides], 1)
    distances = np.stack([np.where(pictured == kind, distances, _NOWHERE) for kind in (0, 1)], 2)
    nearest = distances.argmin(-1)
    before = np.concatenate([y[..., None] - tops[nearest[:, :2]], left[..., None] - lefts[nearest[:, 2:]]], 1)
    after = np.concatenate(
        [bottoms[nearest[:, :2]] - y[..., None], rights[nearest[:, 2:]] - right[..., None]], 1
    )
    return np.stack([distances.min(-1), before, after], -1)
