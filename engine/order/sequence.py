"""Gives out lines in reading order, each as soon as the network is sure that it comes next."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ..arrays import EVEN, Array
from ..track import Mark
from .choices import NO_LINE, Lines
from .graph import Boxes, Joint, Ray, describe, in_one_row
from .network import OrderModel
from .words import PageWord

# While the page is still coming, a line goes out only if each decision about it is as likely as this.
SURE_CHOICE = 0.99
# Bodies above the highest waiting word, within which lines that have gone out are still shown to the network.
_SHOWN_ABOVE = 6
# The share by which the height of what is waiting must grow before it is looked at again. This keeps time linear.
_GROWTH = 0.15
# With more words waiting than this, they are read as if the page had ended. This bounds memory on an endless roll.
MOST_WAITING = 6000
# Log odds that leave no doubt.
_SURE_ODDS = 9


class OrderedLine(NamedTuple):
    words: list[PageWord]
    joint: Joint
    in_table: bool
    flanked: bool
    """Whether something that is still to be read stands on its right."""


class Sequencer:
    """In a `chart` of lone letters each row is one line, however far apart its letters stand."""

    def __init__(self, model: OrderModel, width: float, chart: bool = False) -> None:
        self._model, self._width, self._chart = model, width, chart
        self.waiting: list[PageWord] = []
        self.marks: list[Mark] = []
        self._given: list[list[PageWord]] = []
        self._due = -inf  # the horizon at which to look again

    def release(self, horizon: float) -> list[OrderedLine]:
        """The lines that are certain, given that no more words will come above `horizon`."""
        seen = [word for word in self.waiting if word.y < horizon]
        crowded, lines = len(seen) > MOST_WAITING, []
        if seen and (horizon >= self._due or crowded):
            lines = list(self._lines(seen, inf if crowded else horizon))
            gone = {id(word) for line in lines for word in line.words}
            self.waiting = [word for word in self.waiting if id(word) not in gone]
            self._given += (line.words for line in lines)
            self._due = horizon + _GROWTH * (
                horizon - min((word.y for word in self.waiting), default=horizon)
            )
        self._forget(horizon)
        return lines

    def _forget(self, horizon: float) -> None:
        if horizon == inf:
            self._given, self.marks, self._due = [], [], -inf
        elif near := [*self.waiting, *(line[0] for line in self._given[-1:])]:
            top = min(word.y - _SHOWN_ABOVE * word.body for word in near)
            self._given = [line for line in self._given if line[0].y > top]
            self.marks = [mark for mark in self.marks if mark.bottom > top]
        del self.marks[:-MOST_WAITING], self._given[:-MOST_WAITING]

    def _lines(self, seen: list[PageWord], horizon: float) -> Iterator[OrderedLine]:
        words = [*(word for line in self._given for word in line), *seen]
        table = np.array([(w.left, w.right, w.y, w.body, w.kind) for w in words], np.float32)
        rank = table[:, 2].argsort(kind="stable")
        words, number = [words[i] for i in rank], rank.argsort().tolist()
        marks = np.array([(m.left, m.top, m.right, m.bottom, m.pictured) for m in self.marks], np.float32)
        boxes = Boxes(table[rank], marks.reshape(-1, table.shape[1]), self._width, horizon)
        features, near = describe(boxes)
        goes_on, tabled, states = self._model.words(features, near)
        if self._chart:
            goes_on, tabled = in_one_row(boxes.words, near[:, Ray.RIGHT]), np.full_like(tabled, -_SURE_ODDS)
        given = [number[a:b] for a, b in pairwise(accumulate(map(len, self._given), initial=0))]
        lines = [*given, *_linked(number[-len(seen) :], near[:, Ray.RIGHT], goes_on)]
        offer, unread = Lines(boxes, near, lines), np.arange(len(lines)) >= len(given)
        # Each line's state is that of its two ends. No line has zeros.
        states = states[offer.ends].reshape(len(lines), -1)
        states = np.concatenate([states, np.zeros_like(states[:1])])
        certain = np.where(near[:, Ray.RIGHT] < 0, 1, np.maximum(goes_on, 1 - goes_on))
        last, left = len(given) - 1, {i for line in lines[len(given) :] for i in line}
        while left:
            _, offered, facts = offer.choices(unread[None], np.array([last]))
            chances, joints = self._model.choices(
                np.hstack([states[np.full(len(facts), last)], states[offered], facts])
            )
            last, own = offered[best := chances.argmax()], lines[offered[best]]
            table_odds = tabled[own].mean()
            # Doubt whether it is a cell counts for less, as that cannot break the order.
            sureness = min(chances[best], certain[own].min(), 1 - 1 / (1 + np.exp(abs(table_odds))) ** 2)
            if last == NO_LINE or (horizon < inf and sureness < SURE_CHOICE):
                return
            unread[last] = False
            left.difference_update(own)
            flanked = near[own[-1], Ray.RIGHT] in left
            yield OrderedLine([words[i] for i in own], Joint(joints[best]), bool(table_odds > 0), flanked)


def _linked(words: Sequence[int], right: Array, goes_on: Array) -> list[list[int]]:
    """`words` as lines. Where two would go on with the same word, the likelier does."""
    after, firsts = dict[int, int](), set(words)
    for word in sorted(words, key=lambda word: -goes_on[word]):
        if goes_on[word] > EVEN and right[word] in firsts:
            after[word] = int(right[word])
            firsts.remove(after[word])
    lines = [[word] for word in sorted(firsts)]
    for line in lines:
        while line[-1] in after:
            line.append(after[line[-1]])
    return lines
