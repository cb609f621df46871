"""The lines that could be read next, and what the network is told of each. Training and reading share this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .graph import FAR, Boxes, Ray, squashed

NO_LINE = -1
"""As the last line read, the top of the page. As the next, to wait for more rows."""


class Choices(NamedTuple):
    """Each array has an entry for each choice."""

    step: Array
    line: Array
    features: Array


class Lines:
    """Lines of words, each given as the words' numbers from left to right."""

    def __init__(self, boxes: Boxes, near: Array, lines: Sequence[Sequence[int] | Array]) -> None:
        probes = np.array([(line[0], line[len(line) // 2], line[-1]) for line in lines])
        self.ends = probes[:, ::2]
        first, last = boxes.words[self.ends.T]
        self._left, self._right, self._y, self._body = first[:, 0], last[:, 1], first[:, 2], first[:, -2]
        self._horizon = boxes.horizon
        line_of = np.full(len(near) + 1, len(lines))  # a spare number stands for no line
        line_of[np.concatenate(lines)] = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        rays = line_of[near[probes]]
        self._above = rays[..., [Ray.UP_START, Ray.UP_END]].reshape(len(lines), -1)
        self._below = rays[..., [Ray.DOWN_START, Ray.DOWN_END]].reshape(len(lines), -1)
        self._before, self._after = rays[:, 0, Ray.LEFT], rays[:, -1, Ray.RIGHT]

    def choices(self, unread: Array, last: Array) -> Choices:
        """For each step, which is a row of the mask `unread` and the number of the line read `last`."""
        left, right, y, steps = self._left, self._right, self._y, np.arange(len(last))[:, None]
        begun, open_ = (last != NO_LINE)[:, None], np.zeros((len(last), len(y) + 1), bool)
        open_[:, :-1] = unread
        covered, held = np.asarray(open_[:, self._above].any(-1)), open_[:, self._before]
        below, beside = np.zeros_like(open_), np.zeros_like(open_)
        below[steps, self._below[last]] = beside[steps, self._after[last, None]] = begun
        below[:, :-1] |= (self._above == last[:, None, None]).any(-1)
        offered = open_ & (below | beside)
        offered[:, :-1] |= unread & ~covered
        offered[:, -1] = self._horizon < np.inf
        step, line = offered.nonzero()
        real, prior = line < len(y), last[step]
        line = np.where(real, line, NO_LINE)
        follows = begun[step, 0]
        both, free = real & follows, unread & ~covered & ~held

        def least(values: Array, among: Array) -> Array:
            return np.asarray(np.where(among, values, np.inf).min(1))

        waiting = unread[step]
        rightward = waiting & (left > (left[line, None] + right[line, None]) / 2)
        leftward = waiting & (right < (left[line, None] + right[line, None]) / 2)
        pairs = (left, left), (left, right), (right, left), (right, right), (y, y)
        against_last = [a[line] - b[prior] for a, b in pairs]
        against_rest = [
            right[line] - left[line],
            *(v[line] - least(v, among)[step] for v, among in ((y, unread), (y, free), (left, free))),
            *(sign * y[line] - least(sign * y, side) for side in (rightward, leftward) for sign in (1, -1)),
        ]
        of_last = [right[prior] - left[prior], self._horizon - y[prior], y[prior] - least(y, unread)[step]]
        lengths = np.array([*against_last, *against_rest, *of_last]).T
        known = [both] * len(against_last) + [real] * len(against_rest) + [follows] * len(of_last)
        lengths = (lengths / self._body[np.where(real, line, prior), None]).clip(-2 * FAR, 2 * FAR)
        flags = [
            *(mask[step, line] & real for mask in (covered, held, below[:, :-1], beside[:, :-1])),
            rightward.any(1) & real,
            leftward.any(1) & real,
            real,
            ~follows,
            (below & open_)[step].any(1),
            (below[:, :-1] & free)[step].any(1),
            (beside & open_)[step].any(1),
            np.log(self._body[line] / self._body[prior]) * both,
        ]
        features = [squashed(lengths) * np.array(known).T, np.array(flags).T]
        return Choices(step, line, np.concatenate(features, 1, dtype=np.float32))
