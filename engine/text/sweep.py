"""A pen that moves forward along one line. It reads only when it has just passed the end of a word."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import cv2
import numpy as np

from ..arrays import Grey
from ..events import Word, within
from ..model import Model
from ..track import LEAST_BODY, Track, alike
from .cut import Observer, cut
from .detect import PROOF, Attempt, CutLine, Detector
from .line import LEAST_CONTRAST

LineFollower = Callable[[Grey, float, float], Track | None]
"""Gives the line of about this body that is nearest to this row."""
# Bodies that a pen travels past a gap before the word is read.
_LOOKAHEAD = 1.6
# Bodies past a word's box, which a subscript may stretch over the gap, before it is given out.
_PASSED = 1.25
# Bodies of a sweep that count as recent. The line is found from them, and the pen goes no further without a reading.
_RECENT_BODIES = 12.0
# Text with no space for this many bodies is given out anyway, to bound memory.
_LONGEST_WORD = 60.0
# Bodies between two looks for a gap. A gap this wide may be a space in any line, and is open this far up and down.
_LOOK_EVERY = 0.6
# The narrowest gap that may be a space, in bodies.
_NARROWEST_SPACE = 0.35
# The merit of a reading after which no other stretch is tried.
_GOOD = 0.82
# The ratio between two stretches that are tried. The models bear half of it well.
_LADDER = 1.3
# The merit by which another stretch must read better than the last, since a hand seldom changes and merit wavers.
_INERTIA = 0.05
# The share of the contrast of a sweep's print under which later marks are show-through.
_LEAST_CONTRAST = 0.4
# Bodies from where the line is expected, beyond which print belongs to the line above or below.
_NEXT_LINE = 1.2
# The lead of one script, in nats, at which words go out. One reading seldom gives a proof, however long it is.
_ENOUGH = PROOF / 2


class Grip(NamedTuple):
    """What a sweep has shown of the print and the hand."""

    body: float
    stretch: float = 1.0
    """Columns for each row's height of print. A slow hand gives more."""
    lang: str = ""
    """That of the model which read the latest words."""


class Try(NamedTuple):
    attempt: Attempt
    stretch: float

    @property
    def merit(self) -> float:
        return self.attempt.model.merit(self.attempt.reading)


def stretch_of(grey: Grey) -> float:
    """A guess from the print itself, whose edges run about as much across as down."""
    ink = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1]
    down, across = (np.count_nonzero(np.diff(ink, axis=axis)) + len(grey) for axis in (0, 1))
    return min(down / across, len(grey))


class Sweep:
    """Each row that it is given is one column of the line, top first."""

    def __init__(
        self,
        height: int,
        model: Model,
        follow: LineFollower,
        grip: Grip,
        observer: Observer | None,
        off_middle: float = 0.0,
    ) -> None:
        """`off_middle` is the rows by which the line is known to lie from the window's middle."""
        self.rows_read, self.grip, self._zoom, self._follow, self._observer = (
            0,
            grip,
            model.zoom,
            follow,
            observer,
        )
        # A line is in one script.
        self._detector = Detector(model, loyalty=PROOF, likely=grip.lang, enough=_ENOUGH)
        self.evidence = 0.0
        """That this is print, and is being read the right way round."""
        self.failures = 0
        """Readings of print that made no sense."""
        self._held: Grey = np.zeros((height, 0), np.uint8)
        self._new: list[Grey] = []
        self._left = self._said = (
            0  # the source columns of the first one held, and of the first word not given out
        )
        self._y, self._reach = height / 2, _NEXT_LINE + off_middle / grip.body
        self._rows, self._level = slice(0), 0  # the rows of the body, and the grey below which they have ink
        self._least: float = LEAST_CONTRAST  # of print, in grey levels
        self._paper = b""  # a byte for each of the latest columns: 1 if it has no ink
        self._gap = _LOOK_EVERY  # the narrowest that may be a space, in bodies
        self._due = 2 * self._across  # the source column at which to read next, unless a gap comes first

    @property
    def _across(self) -> float:
        """A body, in columns."""
        return max(self.grip.body * self.grip.stretch, LEAST_BODY)

    @property
    def step(self) -> int:
        return round(_LOOK_EVERY * self._across)

    def advance(self, columns: Grey, last: bool = False) -> list[Word]:
        self.rows_read += len(columns)
        self._new.append(columns.copy())
        if self._level and len(columns):
            self._look_for_gaps(columns)
        if self.rows_read < self._due and not last:
            return []
        self._held = np.hstack((self._held, np.concatenate(self._new).T))
        self._new, self._due = [], self.rows_read + 2 * self._across
        if best := self.best(self._held, self._said - self._left, self._reach):
            words = self._words(best, last)
        else:
            words, self._said = [], max(self._said, round(self.rows_read - _RECENT_BODIES * self._across))
        kept = min(self._said - 2 * self._across, self.rows_read - _RECENT_BODIES * self._across)
        drop = max(round(max(kept, self.rows_read - 2 * _LONGEST_WORD * self._across)) - self._left, 0)
        self._held, self._left = self._held[:, drop:], self._left + drop
        return words

    def _look_for_gaps(self, columns: Grey) -> None:
        """`columns` are the latest, each as a row."""
        gap = b"\0" + b"\1" * max(round(self._gap * self._across), 1)
        self._paper = (
            self._paper[1 - len(gap) :] + (columns[:, self._rows].min(axis=1) > self._level).tobytes()
        )
        first = self.rows_read - len(self._paper) + _LOOKAHEAD * self._across + 2
        if (at := self._paper.find(gap, max(round(self.rows_read - first) + 1, 0))) >= 0:
            self._due = min(self._due, first + at)

    def best(self, grey: Grey, start: int = 0, reach: float = inf) -> Try | None:
        """The line from column `start` on, at the stretch that reads best. That is sought only if the last fails.

        The line lies at most `reach` bodies from where it is expected.
        """
        if not grey.size or np.ptp(grey[:, start:] if start < grey.shape[1] else grey) < self._least:
            return None
        usual = self.grip.stretch
        first = self._try(grey, start, usual, reach)
        if first and first.merit > _GOOD:
            return first
        guess = stretch_of(grey[:, max(start - round(2 * self._across), 0) :])
        others = [usual * _LADDER, usual / _LADDER, *[guess] * (not alike(guess, usual, _LADDER))]
        tried = [first, *(self._try(grey, start, stretch, reach) for stretch in others)]
        return max(
            filter(None, tried), key=lambda each: each.merit + _INERTIA * (each is first), default=None
        )

    def _try(self, grey: Grey, start: int, stretch: float, reach: float) -> Try | None:
        width = max(round(grey.shape[1] / stretch), 1)
        even = cv2.resize(
            grey, (width, len(grey)), interpolation=cv2.INTER_AREA if stretch > 1 else cv2.INTER_CUBIC
        )
        track = self._follow(even, self.grip.body, self._y)
        if track and not alike(track.body, self.grip.body, _LADDER * _LADDER):
            track = self._follow(even, track.body, self._y)
        # The map may answer for a few columns beyond the last.
        ahead = [
            left
            for left, right in (track.parts if track else ())
            if track and min(right, width) > max(left, start / stretch + track.body / 2)
        ]
        if not (track and ahead) or abs(track.middle(ahead[0]) - self._y) > reach * track.body:
            return None
        # What has been given out is not seen again, or its last letter might be read into the next word.
        said = start / stretch
        track = track._replace(
            left=max(ahead[0], said), right=min(track.right + track.body, width), room=(said, width)
        )
        usual = self.grip.body * alike(track.body, self.grip.body, _LADDER) * bool(self._said)
        return Try(
            self._detector.best(CutLine({False: cut(even, 0, track, usual, self._zoom)})),
            grey.shape[1] / width,
        )

    def _words(self, best: Try, last: bool) -> list[Word]:
        attempt, held, start = best.attempt, self._held, self._said - self._left
        strip, reading = attempt.strip, attempt.reading
        self.grip = self.grip._replace(lang=attempt.model.lang)
        if attempt.is_text:
            self.grip = Grip(strip.track.body, best.stretch, self.grip.lang)
            self._least = max(self._least, _LEAST_CONTRAST * float(np.ptp(held)))
        self.failures += not attempt.is_text
        self._y, across = (
            min(max(strip.track.middle(held.shape[1] / best.stretch), 0), len(held) - 1),
            self._across,
        )
        seen = [_stretched(word, best.stretch) for word in strip.words(reading.spans)]
        seen = [word for word in seen if (word.box[0] + word.box[2]) / 2 > start]
        overdue = last or held.shape[1] - start > _LONGEST_WORD * across
        ready = [word for word in seen if overdue or word.box[2] + _PASSED * across < held.shape[1]]
        self._watch(seen, len(ready))
        if ready:
            (heard := copy(self._detector)).hear(CutLine({False: strip}, attempt))
            # Words that wait are read again with the next ones, and must not count twice.
            ready, self._detector = (ready, heard) if overdue or not heard.in_doubt else ([], self._detector)
        if ready:
            self._said = self._left + ready[-1].box[2]
            # Digits, signs and many capitals read well in a mirror too.
            if (
                any(c.isalpha() and not c.isupper() for word in ready for c in word.text)
                or not attempt.model.turns
            ):
                self.evidence = max(self.evidence + attempt.verdict.forward * attempt.verdict.printed, 0)
            if self._observer:
                self._observer(strip, reading, True)
        return [
            replace(within(w, held.shape[1], len(held), self._left), rows_read=self.rows_read) for w in ready
        ]

    def _watch(self, seen: list[Word], ready: int) -> None:
        """Learn from a reading where to look for the next gap, and when to read again if none comes."""
        held, across, reach = self._held, self._across, _LOOK_EVERY * self.grip.body
        self._gap = max(
            min([self._gap, *((b.box[0] - a.box[2]) / across / _LADDER for a, b in pairwise(seen))]),
            _NARROWEST_SPACE,
        )
        self._rows = slice(max(int(self._y - reach), 0), int(self._y + reach) + 1)
        self._level = (int(held[self._rows].min()) + int(held[self._rows].max())) // 2
        waiting = (w.box[2] for w in seen[ready:] if w.box[2] + _NARROWEST_SPACE * across < held.shape[1])
        ends = [self._left + end + _LOOKAHEAD * across + 1 for end in waiting]
        self._due, self._paper = min([self.rows_read + _RECENT_BODIES * across / 2, *ends]), b""
        self._look_for_gaps(held[:, -round(2 * across) :].T)


def _stretched(word: Word, stretch: float) -> Word:
    x0, y0, x1, y1 = word.box
    return replace(word, box=(int(x0 * stretch), y0, int(x1 * stretch) + 1, y1))
