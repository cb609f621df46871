"""Class probabilities at each position to a sequence of glyph units.

Where the classifier is sure, its answer stands. A beam opens only where it is in doubt, and the
n-gram chooses only among the classes that the classifier itself thought possible.
"""

from collections.abc import Sequence
from math import exp, log

import numpy as np

from ...arrays import Array
from .ngram import CONTEXT_MASK, ORDER, TOKEN_BITS, Ngram

POSSIBLE = 0.02
"""A class less likely than this is never chosen, so clear print is never rewritten."""
NGRAM_WEIGHT = 0.36
"""The power to which the n-gram's odds are raised. More would rewrite rare words and names."""
# A unit's usual cost in nats. Without this refund the n-gram would favour leaving units out.
_TYPICAL_COST = 2.6
# The most that a unit costs. A letter that the language's text lacks must still win where it is plain to see.
_HIGHEST_COST = 9.0
# Paths in the beam. A doubt is nearly always between two glyphs, in at most two places at once.
_BEAM = 4
# Paths whose last two tokens agree have heard nearly all that the n-gram has to say.
_AGREED = (1 << 2 * TOKEN_BITS) - 1

_Choices = list[tuple[int, float]]  # classes, each with its probability
# The units since the beam opened -> probability ending in blank, in the last unit, n-gram context, positions
_Paths = dict[tuple[int, ...], tuple[float, float, int, tuple[int, ...]]]


class Decoded:
    """Units as class numbers, the position of each, and the chance that each is right."""

    __slots__ = ("positions", "sureness", "units")

    def __init__(self) -> None:
        self.units: list[int] = []
        self.positions: list[int] = []
        self.sureness: list[float] = []

    def add(self, unit: int, position: int, sureness: float) -> None:
        self.units.append(unit)
        self.positions.append(position)
        self.sureness.append(sureness)


class BeamDecoder:
    def __init__(self, ngram: Ngram | None, tokens: Sequence[int], space: int) -> None:
        self._ngram, self._tokens, self._space = ngram, tokens, space

    def decode(self, probabilities: Array) -> Decoded:
        """`probabilities` is (positions, classes), each row summing to 1. Class 0 is CTC's blank."""
        out = Decoded()
        paths: _Paths | None = None  # the beam, while it is open
        repeat, last = 0, -2  # CTC merges a unit with the same one at the position before
        for position, choices in _candidates(probabilities).items():
            gap, last = position > last + 1, position
            unit, p = choices[0]
            if not paths and len(choices) == 1:
                if unit and (gap or unit != repeat):
                    out.add(unit, position, p)
                elif out.units:
                    out.sureness[-1] = max(out.sureness[-1], p) if unit else out.sureness[-1] * p
                repeat = unit
                continue
            if not paths:
                held = float(bool(repeat) and not gap)
                paths = {(): (1 - held, held, self._context(out.units), ())}
            paths = self._extend(paths, choices, position, gap, out.units[-1] if out.units else 0)
            if len(choices) == 1 and _agree(paths):
                _settle(paths, out)
                paths, repeat = None, unit
        if paths:
            _settle(self._ended(paths), out)
        return out

    def _ended(self, paths: _Paths) -> _Paths:
        """The paths, weighed by how well each ends a word."""
        return {
            k: ((v[0] + v[1]) * self._odds(v[2] << TOKEN_BITS | self._space), 0.0, *v[2:])
            for k, v in paths.items()
        }

    def cost(self, units: bytes) -> float:
        """The n-gram's mean cost of these units."""
        context, total = self._space, 0.0
        for unit in units if self._ngram else ():
            gram = context << TOKEN_BITS | self._tokens[unit]
            total += self._ngram.cost(gram) if self._ngram else 0
            context = gram & CONTEXT_MASK
        return total / max(len(units), 1)

    def saving(self, left: list[int], right: list[int]) -> float:
        """By how many nats the n-gram prefers a space between two pieces to none."""
        start, total = self._context(left), 0.0
        for sign, units in (
            ((1, right[: ORDER - 2]), (-1, [self._space, *right[: ORDER - 2]])) if self._ngram else ()
        ):
            gram = start
            for unit in units + [self._space] * (len(right) < ORDER - 1):
                gram = (gram & CONTEXT_MASK) << TOKEN_BITS | self._tokens[unit]
                total -= sign * log(self._odds(gram))
        return total / NGRAM_WEIGHT

    def _context(self, units: list[int]) -> int:
        context = self._space
        for unit in units[1 - ORDER :]:
            context = context << TOKEN_BITS | self._tokens[unit]
        return context & CONTEXT_MASK

    def _odds(self, gram: int) -> float:
        if not self._ngram:
            return 1.0
        return exp(NGRAM_WEIGHT * (_TYPICAL_COST - min(self._ngram.cost(gram), _HIGHEST_COST)))

    def _extend(self, paths: _Paths, choices: _Choices, position: int, gap: bool, before: int) -> _Paths:
        """One step of CTC prefix search. `gap` says that blank positions were skipped on the way here."""
        new: _Paths = {}
        for units, (blank, held, context, positions) in paths.items():
            if gap:
                blank, held = blank + held, 0.0
            last = units[-1] if units else before
            for unit, p in choices:
                if not unit or (unit == last and held):
                    b, h, c, at = new.get(units) or (0.0, 0.0, context, positions)
                    new[units] = (b, h + held * p, c, at) if unit else (b + (blank + held) * p, h, c, at)
                if unit and (fresh := blank if unit == last else blank + held):
                    gram, longer = context << TOKEN_BITS | self._tokens[unit], (*units, unit)
                    b, h, c, at = new.get(longer) or (0.0, 0.0, gram & CONTEXT_MASK, (*positions, position))
                    new[longer] = b, h + fresh * p * self._odds(gram), c, at
        totals = sorted([b + h for b, h, _, _ in new.values()], reverse=True)
        best, least = totals[0], max(totals[0] * POSSIBLE, totals[:_BEAM][-1])
        return {k: (b / best, h / best, c, at) for k, (b, h, c, at) in new.items() if b + h >= least}


def _candidates(probabilities: Array) -> dict[int, _Choices]:
    """The possible classes at each position that may hold a glyph. Most positions are plainly blank."""
    possible = probabilities > POSSIBLE
    possible[:, 0] &= probabilities[:, 0] < 1 - POSSIBLE
    at = np.unravel_index(np.flatnonzero(possible), possible.shape)
    found: dict[int, _Choices] = {}
    for position, unit, p in zip(*(each.tolist() for each in (*at, probabilities[at])), strict=True):
        found.setdefault(position, []).append((unit, p))
    for position in list(found):
        if _only_lengthens(position, found):
            del found[position]
    return found


def _only_lengthens(position: int, found: dict[int, _Choices]) -> bool:
    """Whether all the doubt here is of how long a sure glyph beside it lasts, which is no doubt of the text."""
    match found[position]:
        case [(0, _), (unit, _)]:
            sides = (found.get(position - 1), found.get(position + 1))
            same = [choices for choices in sides if choices and choices[-1][0] == unit]
            return len(same) == 1 and len(same[0]) == 1
    return False


def _agree(paths: _Paths) -> bool:
    return len({path[2] & _AGREED for path in paths.values()}) == 1


def _settle(paths: _Paths, out: Decoded) -> None:
    """Keep the best path. Each rival's share becomes doubt on the unit where it first differs."""
    best = max(paths, key=lambda units: paths[units][0] + paths[units][1])
    total = sum(path[0] + path[1] for path in paths.values())
    start = len(out.units)
    out.units += best
    out.positions += paths[best][-1]
    out.sureness += [1.0] * len(best)
    for units, path in paths.items():
        if units != best and out.units:
            same = next(
                (i for i, (a, b) in enumerate(zip(units, best, strict=False)) if a != b),
                min(len(units), len(best)),
            )
            out.sureness[min(start + same, len(out.units) - 1)] -= (path[0] + path[1]) / total
