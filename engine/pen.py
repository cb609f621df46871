"""The sweep layout: finds which way a pen is moving and which way up it is held, and remembers that."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .arrays import Grey
from .events import Word
from .layout.follow import follow
from .model import Model
from .text.cut import Observer
from .text.detect import PROOF
from .text.sweep import Grip, Sweep, Try

# The height of a plain letter in a book at 300 dpi, in pixels. It is the first guess, if the window has room for it.
_USUAL_BODY = 22
# The most windows' heights that a sweep is held for, until it is known to go forward.
_LONGEST = 500
# The evidence in nats that proves a sweep to go forward. About one wrong-way line in a thousand reaches it.
_FORWARD = 5.0
# Readings that make no sense, after which a sweep is not read as it comes.
_MOST_FAILURES = 3
# The length of the part by which a held sweep is judged, in windows' heights.
_JUDGED_LENGTH = 10


class Hand(NamedTuple):
    """What is remembered from one sweep to the next."""

    grip: Grip
    up: int = 1
    """-1 if each column comes bottom first."""


class Pen:
    """Words go out as they are read once the sweep has proved to go forward. Any other is read at its end."""

    def __init__(self, height: int, model: Model, observer: Observer | None, hand: Hand | None) -> None:
        self.width, self._model, self._observer = height, model, observer
        self.hand = hand or Hand(Grip(min(_USUAL_BODY, height / 2)))
        self.sweep = self._new_sweep(self.hand.grip)
        self.rows_read = self._start = 0  # and the column at which the present sweep began
        self.lang, self.is_unread = "", False
        """Whether it has seen print that no way of reading makes sense of."""
        self._columns: list[Grey] | None = []  # all of them, for as long as there is doubt
        self._unsure: list[Word] = []

    def _new_sweep(self, grip: Grip, off_middle: float = 0.0) -> Sweep:
        return Sweep(self.width, self._model, follow, grip, self._observer, off_middle)

    @property
    def step(self) -> int:
        return self.sweep.step

    def advance(self, columns: Grey, last: bool) -> list[Word]:
        self.rows_read += len(columns)
        if self._columns is None or self.sweep.failures < _MOST_FAILURES:
            found = self.sweep.advance(columns[:, :: self.hand.up], last)
            self._unsure += (self._turned(word, 1, self.hand.up) for word in found)
        if self.sweep.evidence > _FORWARD:
            self._columns = None
        if self._columns is not None:
            self._columns.append(columns.copy())
            if not last and self.rows_read - self._start < _LONGEST * self.width:
                return []
            self._search(np.concatenate(self._columns).T)
            self._columns, self._start, self.sweep = [], self.rows_read, self._new_sweep(self.hand.grip)
        words, self._unsure = self._unsure, []
        if self._columns is None:
            self.hand, self.lang = self.hand._replace(grip=self.sweep.grip), self.sweep.grip.lang
        return [replace(word, rows_read=self.rows_read) for word in words]

    def _search(self, grey: Grey) -> None:
        # The part with the most print is enough to tell.
        length, tried = min(_JUDGED_LENGTH * self.width, grey.shape[1]), list[tuple[float, Try, int, int]]()
        edges = np.square(np.diff(grey, axis=1, prepend=grey[:, :1].astype(np.int32))).sum(0)
        start = int(np.convolve(edges, np.ones(length), "valid").argmax())
        part = grey[:, start : start + length]
        for way, up in product((1, -1), (self.hand.up, -self.hand.up)):
            if found := self._new_sweep(self.hand.grip).best(part[::up, ::way]):
                # A word or two that reads as well both ways is taken as the hand last was.
                tried.append((found.attempt.verdict.odds + (not tried), found, way, up))
                if found.attempt.evidence == PROOF:
                    break
        self._unsure, self.is_unread = [], False
        if not tried:
            return
        _, found, way, up = max(tried, key=lambda each: each[0])
        self.is_unread = found.attempt.verdict.odds < 0 and not found.attempt.is_text
        grip = Grip(found.attempt.strip.track.body, found.stretch, found.attempt.model.lang)
        hand, columns = Hand(grip, up), grey[::up, ::way].T
        sweep = self._new_sweep(
            hand.grip, max(abs(found.attempt.strip.track.offset - self.width / 2) - hand.grip.body / 2, 0)
        )
        while not self.is_unread and (count := len(columns[(top := sweep.rows_read) : top + sweep.step])):
            words = sweep.advance(columns[top : top + count], top + count == len(columns))
            self._unsure += (self._turned(word, way, up) for word in words)
            self.hand, self.lang = hand, sweep.grip.lang

    def _turned(self, word: Word, way: int, up: int) -> Word:
        """With its box as the columns came."""
        x0, y0, x1, y1 = word.box
        x0, x1 = sorted(way * x + (self._start if way > 0 else self.rows_read) for x in (x0, x1))
        y0, y1 = sorted(up * y + self.width * (1 - up) // 2 for y in (y0, y1))
        return replace(word, box=(x0, y0, x1, y1))
