"""Which gaps part two words. The classifier sees only a few letters, so a small fitted network has the last word.

It weighs the classifier's opinion, the gap against the line's other gaps and those within its words, the pieces on
each side, the n-gram, and how worn the print is, since clean print seldom has a gap within a word.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Sequence
from functools import cache
from itertools import pairwise
from math import inf, log, log1p
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...models import FOLDER
from ..arrays import EVEN, Array, Ink
from ..model import open_network, read_card
from .language.decode import Decoded
from .strip import STRIDE

# The strip rows that cross every letter, but no subscript or top mark.
_GAP_ROWS_SEEN = slice(11, 24, 2)
# The share of full ink from which a column is no gap.
_NO_GAP = 0.45
# The least chance of a space, or of none, that leaves any doubt.
_CONCEIVABLE = 0.004
# Positions between two glyphs from which the classifier may not see both, and so may miss the space.
_OUT_OF_SIGHT = 14
# The most glyphs on the two sides of a gap together, for it to be in doubt anyway. A spaced heading has such gaps.
_FEW = 6
# The ratio within which two runs of paper are alike in width.
_ALIKE_WIDTH = 1.4


class Gap(NamedTuple):
    """A place in a line where there may be a space."""

    before: int
    """How many glyphs come before it, spaces not counted."""
    position: int
    chance: float
    """By the classifier."""
    decoded: bool
    width: int


def inked_columns(ink: Ink) -> bytes:
    """A byte for each strip column: 1 where a letter's body has ink, and 0 elsewhere."""
    return bytes((ink[_GAP_ROWS_SEEN].max(axis=0) > _NO_GAP).tobytes())


class Spacing:
    """The gaps of one decoded line."""

    def __init__(
        self, decoded: Decoded, spaced: Array, inked: bytes, space: int, dependent: Container[int]
    ) -> None:
        """`spaced` is the chance of a space at each position, and `dependent` holds the units that need a letter."""
        self._decoded, self._inked, self._space = decoded, inked, space
        self._kept = kept = [i for i, unit in enumerate(decoded.units) if unit != space]
        self.glyphs, at = [decoded.units[i] for i in kept], [decoded.positions[i] for i in kept]
        self.gaps: list[Gap] = []
        likely = (
            (np.maximum.reduceat(spaced, at)[:-1] > _CONCEIVABLE) | (np.diff(at) > _OUT_OF_SIGHT)
            if at
            else np.zeros(0)
        )
        for n in likely.nonzero()[0].tolist():
            # A gap before a mark that needs a letter is a gap within a word, as metal type leaves them.
            if self.glyphs[n + 1] not in dependent:
                own = spaced[at[n] : at[n + 1]].tolist() or [0.0]
                position, found = at[n] + own.index(max(own)), kept[n + 1] - kept[n] > 1
                self.gaps.append(Gap(n + 1, position, sum(own), found, gap_at(inked, position)[0]))
        self._edges = edges = [0, *(gap.before for gap in self.gaps), len(kept)]
        self.doubtful = [
            n
            for n, gap in enumerate(self.gaps)
            if not gap.decoded or gap.chance < 1 - _CONCEIVABLE or edges[n + 2] - edges[n] <= _FEW
        ]

    def features(
        self,
        kinds: Sequence[Sequence[float]],
        saving: Callable[[list[int], list[int]], float],
        distances: Array,
    ) -> Array:
        """A row for each doubtful gap, whose first three features are the n-gram's.

        `kinds` describes each unit, and `saving` is the n-gram's gain by a space.
        `distances` are those of each position from its centre, as shares of the usual one.
        """
        far, sureness = sorted(distances[self._decoded.positions].tolist()) or [0.0], self._decoded.sureness
        wear = sum(sureness) / (len(sureness) or 1), far[len(far) // 2]
        gaps, glyphs, count, edges = self.gaps, self.glyphs, len(self.glyphs), self._edges
        # Every run of paper, within words too. Clean type has none between the narrowest and the spaces.
        paper = sorted(map(len, self._inked.strip(b"\0").replace(b"\1", b" ").split())) or [0]
        words = [0, *(gap.before for gap in gaps if gap.decoded), count]
        sizes = [log1p(gap.width) for gap in gaps]
        seen = [(_odds(gap.chance), size) for gap, size in zip(gaps, sizes, strict=True)]
        # The paper after each glyph. A face leaves more after some kinds, such as subscripts or digits.
        places = [self._decoded.positions[i] * STRIDE for i in self._kept]
        after = [self._inked.count(0, start, end) for start, end in pairwise(places)]
        within = [
            (kinds[glyphs[i]], after[i]) for i in set(range(count - 1)).difference(w - 1 for w in words)
        ]
        # A spaced heading reads as words only when all its gaps are closed.
        closed = [saving(glyphs[: gaps[n].before], glyphs[gaps[n].before :]) for n in self.doubtful]
        rows = []
        for n, own in zip(self.doubtful, closed, strict=True):
            at, others = gaps[n].before, sorted(sizes[:n] + sizes[n + 1 :]) or [0.0]
            sure = sorted(size for m, size in enumerate(sizes) if m != n and gaps[m].decoded) or [0.0]
            start, end = words[bisect_left(words, at) - 1], words[bisect_right(words, at)]
            lengths = (
                at - edges[n],
                edges[n + 2] - at,
                at - start,
                end - at,
                count / len(words),
                count / len(edges),
            )
            apart, kind = (places[at] - places[at - 1]) / STRIDE, kinds[glyphs[at - 1]]
            same = sorted(width for other, width in within if other == kind)
            if not gaps[n].decoded:
                same.remove(after[at - 1])
            joints = after[at - 1], len(same), sum(same) / (len(same) or 1), max(same, default=0)
            limits = (
                gaps[n].width * ratio
                for ratio in (0, 1 / _ALIKE_WIDTH / 2, 1 / _ALIKE_WIDTH, _ALIKE_WIDTH, inf)
            )
            alike = (b - a for a, b in pairwise(bisect_left(paper, limit) for limit in limits))
            rows.append(
                [
                    saving(glyphs[start:at], glyphs[at:end]),
                    own,
                    sum(closed) / len(closed),
                    gaps[n].decoded,
                    *(value for m in (n - 1, n, n + 1) for value in (seen[m : m + 1] or [(0, 0)])[0]),
                    *(each[i] for each in (others, sure) for i in (0, len(each) // 2, -1)),
                    *map(log1p, (*lengths, apart, len(gaps), count, *alike, paper[len(paper) // 2], *joints)),
                    *(value for m in (at - 2, at - 1, at) for value in kinds[glyphs[max(m, 0)]]),
                    *wear,
                ]
            )
        return np.array(rows, np.float32)

    def settled(self, chances: Sequence[float]) -> Decoded:
        """The line with a space at each sure gap, and at each doubtful one whose new chance is above even."""
        old, new, judged = self._decoded, Decoded(), dict(zip(self.doubtful, chances, strict=True))
        for n, (start, end) in enumerate(pairwise([0, *(gap.before for gap in self.gaps), len(self.glyphs)])):
            if n and (chance := judged.get(n - 1, 1.0)) > EVEN:
                new.add(self._space, self.gaps[n - 1].position, chance)
            elif n:
                new.sureness[-1] *= 1 - chance
            for i in self._kept[start:end]:
                new.add(old.units[i], old.positions[i], old.sureness[i])
        return new


def _odds(chance: float) -> float:
    return log((chance + _CONCEIVABLE) / (max(1 - chance, 0) + _CONCEIVABLE))


class Spacer:
    def __init__(self, folder: Path) -> None:
        read_card(folder)
        self._network = open_network(folder / "spacing.onnx", plain=True)

    def __call__(self, features: Array) -> list[float]:
        return list(self._network.run(None, {"features": features})[0].ravel().tolist())


@cache
def shipped_spacer() -> Spacer:
    return Spacer(FOLDER / "spacing")


def gap_at(inked: bytes, position: int) -> tuple[int, int]:
    """The width and the middle of the widest run of paper at or beside a position, in strip columns."""
    column = position * STRIDE + STRIDE // 2
    left, right = inked.rfind(1, 0, column), inked.find(1, column)
    if not left < column - STRIDE < column + STRIDE <= right:  # the paper beside it may be another run
        for x in (column - STRIDE, column + STRIDE):
            if (end := inked.find(1, x)) - (start := inked.rfind(1, 0, x)) > right - left:
                left, right = start, end
    return (right - left, (left + right + 1) // 2) if right - left > 1 else (1, column)
