"""Class probabilities at each position to a sequence of glyph units.

Where the classifier is sure, its answer stands. A beam opens only where it is in doubt, and the
n-gram chooses only among the classes that the classifier itself thought possible.
"""

from collections.abc import Sequence
from math import exp

import numpy as np

from .arrays import Array
from .ngram import CONTEXT_MASK, ORDER, Ngram

POSSIBLE = 0.015
"""A class less likely than this is never chosen, so clear print is never rewritten."""
NGRAM_WEIGHT = 0.35
_TYPICAL_COST = 2.6  # nats a unit; without this refund the n-gram would favour leaving units out
_BEAM = 5
_PRUNE = 0.01  # of the best path's probability

# The units since the beam opened -> probability ending in blank, in the last unit, n-gram context, positions
_Paths = dict[tuple[int, ...], tuple[float, float, int, tuple[int, ...]]]


class Decoded:
    """Units as class numbers, the position of each, and the chance that each is right."""

    __slots__ = ("positions", "sureness", "units")

    def __init__(self) -> None:
        self.units: list[int] = []
        self.positions: list[int] = []
        self.sureness: list[float] = []


class Decoder:
    def __init__(self, ngram: Ngram | None, tokens: Sequence[int], space: int) -> None:
        self._ngram, self._tokens, self._space = ngram, tokens, space

    def decode(self, probabilities: Array) -> Decoded:
        out = Decoded()
        classes = probabilities.shape[1]
        flat = np.flatnonzero(probabilities.ravel() > POSSIBLE)
        options: list[list[tuple[int, float]]] = [[] for _ in range(len(probabilities))]
        for at, p in zip(flat.tolist(), probabilities.ravel()[flat].tolist(), strict=True):
            options[at // classes].append((at % classes, p))
        paths: _Paths | None = None
        repeat = 0  # the unit of the position before, which CTC merges with this one's
        for position, choices in enumerate(options):
            if paths is None:
                if len(choices) < 2:
                    unit, p = choices[0] if choices else (0, 1.0)
                    if unit and unit != repeat:
                        out.units.append(unit)
                        out.positions.append(position)
                        out.sureness.append(p)
                    repeat = unit
                    continue
                paths = {(): (0.0 if repeat else 1.0, 1.0 if repeat else 0.0, self._context(out), ())}
            paths = self._extend(paths, choices or [(0, 1.0)], position, out.units[-1] if out.units else 0)
            if len(choices) == 1 and (len(paths) == 1 or len({path[2] for path in paths.values()}) == 1):
                _settle(paths, out)
                paths, repeat = None, choices[0][0]
        if paths:
            _settle({k: (self._weigh(v[0] + v[1], v[2], self._space)[0], 0.0, *v[2:]) for k, v in paths.items()}, out)
        return out

    def cost(self, units: Sequence[int]) -> float:
        """The n-gram's mean cost of these units."""
        context, total = self._space, 0.0
        for unit in units if self._ngram else ():
            gram = context << 8 | self._tokens[unit]
            total += self._ngram.cost(gram) if self._ngram else 0
            context = gram & CONTEXT_MASK
        return total / max(len(units), 1)

    def _context(self, out: Decoded) -> int:
        context = self._space
        for unit in out.units[1 - ORDER :]:
            context = context << 8 | self._tokens[unit]
        return context & CONTEXT_MASK

    def _weigh(self, p: float, context: int, unit: int) -> tuple[float, int]:
        gram = context << 8 | self._tokens[unit]
        if self._ngram:
            p *= exp(NGRAM_WEIGHT * (_TYPICAL_COST - self._ngram.cost(gram)))
        return p, gram & CONTEXT_MASK

    def _extend(self, paths: _Paths, choices: list[tuple[int, float]], position: int, before: int) -> _Paths:
        if len(choices) == 1 and not choices[0][0]:
            return {units: (path[0] + path[1], 0.0, path[2], path[3]) for units, path in paths.items()}
        new: _Paths = {}

        def add(units: tuple[int, ...], blank: float, held: float, context: int, at: tuple[int, ...]) -> None:
            old = new.get(units)
            new[units] = (old[0] + blank, old[1] + held, context, old[3]) if old else (blank, held, context, at)

        for units, (blank, held, context, positions) in paths.items():
            last = units[-1] if units else before
            for unit, p in choices:
                if not unit:
                    add(units, (blank + held) * p, 0.0, context, positions)
                    continue
                if unit == last and held:
                    add(units, 0.0, held * p, context, positions)
                if fresh := blank if unit == last else blank + held:
                    weighed, after = self._weigh(fresh * p, context, unit)
                    add((*units, unit), 0.0, weighed, after, (*positions, position))
        ranked = sorted(new.items(), key=lambda item: -item[1][0] - item[1][1])[:_BEAM]
        best = ranked[0][1][0] + ranked[0][1][1]
        return {k: (v[0] / best, v[1] / best, v[2], v[3]) for k, v in ranked if v[0] + v[1] > _PRUNE * best}


def _settle(paths: _Paths, out: Decoded) -> None:
    """Keep the best path. Each rival's share becomes doubt on the unit where it first differs."""
    best = max(paths, key=lambda units: paths[units][0] + paths[units][1])
    total = sum(path[0] + path[1] for path in paths.values())
    start = len(out.units)
    out.units += best
    out.positions += paths[best][3]
    out.sureness += [1.0] * len(best)
    for units, path in paths.items():
        if units != best and out.units:
            same = next((i for i, (a, b) in enumerate(zip(units, best, strict=False)) if a != b), min(len(units), len(best)))
            out.sureness[min(start + same, len(out.units) - 1)] -= (path[0] + path[1]) / total
