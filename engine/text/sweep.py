"""The sweep layout: a pen that moves along one line. It reads only when it has just passed the end of a word."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Grey
from ..events import Word, within
from ..model import Model
from ..track import Track
from .cut import Observer, cut
from .detect import PROOF, CutLine, Detector
from .line import locate

# Bodies that a pen travels past a gap before the word is read.
_LOOKAHEAD = 1.6
# Bodies past a word's box, which a subscript may stretch over the gap, before it is given out.
_PASSED = 1.25
# Bodies behind the pen from which the line's place and size are first measured.
_MEMORY = 14.0
# Text with no space for this many bodies is given out anyway, to bound memory.
_LONGEST_WORD = 60.0
# Bodies between two looks for a gap. More would delay each word.
_LOOK_EVERY = 0.6
# Bodies that are read again, before the first word that has not been given out.
_READ_AGAIN = 2.0
# The most bodies that a pen goes without a reading, in case a space was too narrow to notice.
_LONGEST_UNREAD = 12.0
# The narrowest gap that may be a space until real spaces have been seen, in bodies.
_FIRST_GAP = 0.4
# A gap of this many bodies may be a space in any line.
_SURE_GAP = 0.6
# The share of the narrowest recent space from which a gap may be the next.
_GAP_SHARE = 0.7
# Bodies up and down from the middle through which a gap is open.
_GAP_ROWS = 0.6
# How many recent spaces are remembered.
_SPACES_KEPT = 4
# The quality of a reading after which the line need not be looked for again.
_FOLLOWED = 0.8
# The least body in pixels by which steps are reckoned, so that a speck cannot make them tiny.
_LEAST_BODY = 6.0
# The height of a pen's window in bodies, until a line has been measured.
_BODIES_HIGH = 3


class Sweep:
    """Reads a line whose columns arrive one after another. Each buffer row is one column, top first."""

    def __init__(self, height: int, model: Model, observer: Observer | None) -> None:
        self.width, self.rows_read, self._zoom, self._observer = height, 0, model.zoom, observer
        self._detector = Detector(model, loyalty=PROOF)  # a line is in one script
        self.lang = ""  # of the model that read the latest words
        self._held: Grey = np.zeros((height, 0), np.uint8)
        self._new: list[Grey] = []
        self._left = 0  # the source column of the first one held
        self._said = 0  # words left of this source column have been given out
        self._body = height / _BODIES_HIGH
        self._track: Track | None = None  # in the columns held, if the last reading went well
        self._rows, self._level = slice(0), 0  # the rows of the body, and the grey below which they have ink
        self._paper = b""  # a byte for each of the latest columns: 1 if it has no ink
        self._gap = b""  # those bytes at the start of the narrowest gap that may be a space
        self._spaces: list[int] = []
        self._due = (
            _READ_AGAIN * self._body
        )  # the source column at which to read next, unless a gap comes first

    @property
    def step(self) -> int:
        return round(_LOOK_EVERY * max(self._body, _LEAST_BODY))

    def advance(self, columns: Grey, last: bool = False) -> list[Word]:
        self.rows_read += len(columns)
        self._new.append(columns.copy())
        if self._level and len(columns):
            self._look_for_gaps(columns)
        if self.rows_read < self._due and not last:
            return []
        held = self._held = np.hstack((self._held, np.concatenate(self._new).T))
        self._new, self._due = [], self.rows_read + _READ_AGAIN * self._body
        track = (
            self._track._replace(right=held.shape[1])
            if self._track
            else locate(held, light=False)
            if held.size
            else None
        )
        words: list[Word] = []
        if track and track.right > self._said - self._left:
            words = self._read(track, last)
        elif not track:
            self._said = max(self._said, self.rows_read - self.width)
        self._said = max(self._said, self.rows_read - round(2 * _LONGEST_WORD * self._body))
        self._forget(min(self._said - _READ_AGAIN * self._body, self.rows_read - _MEMORY * self._body))
        return words

    def _paper_of(self, columns: Grey) -> bytes:
        return bytes((columns[:, self._rows].min(axis=1) > self._level).tobytes())

    def _look_for_gaps(self, columns: Grey) -> None:
        """`columns` are the latest, each as a row."""
        self._paper = self._paper[1 - len(self._gap) :] + self._paper_of(columns)
        at, first = -1, self.rows_read - len(self._paper)
        while (at := self._paper.find(self._gap, at + 1)) >= 0:
            if (due := first + at + _LOOKAHEAD * self._body + 2) > self.rows_read:
                self._due = min(self._due, due)

    def _forget(self, before: float) -> None:
        drop = max(round(before) - self._left, 0)
        self._held, self._left = self._held[:, drop:], self._left + drop
        if self._track:
            self._track = self._track._replace(left=self._track.left - drop, offset=self._track.y(drop))

    def _read(self, track: Track, last: bool) -> list[Word]:
        held, start = self._held, self._said - self._left
        if not last and held.shape[1] - track.left < (_READ_AGAIN + 1) * track.body:
            return []
        if not (last or self._level):  # the first word need not be read before a gap has come
            self._body = max(track.body, _LEAST_BODY)
            self._follow(track, 0.0, [], 0)
            if b"\0" + b"\1" * round(_SURE_GAP * self._body) not in self._paper_of(held.T):
                return []
        track = track._replace(left=max(track.left, start - (_READ_AGAIN - 1) * track.body))
        attempt = self._detector.hear(
            CutLine({False: cut(held, 0, track, self._body * bool(self._spaces), self._zoom)})
        )
        strip, reading, self.lang = attempt.strip, attempt.reading, attempt.model.lang
        self._body = max(strip.track.body, _LEAST_BODY)
        seen = [word for word in strip.words(reading.spans) if (word.box[0] + word.box[2]) / 2 > start]
        overdue = held.shape[1] - start > _LONGEST_WORD * self._body
        ready = [w for w in seen if last or overdue or w.box[2] + _PASSED * self._body < held.shape[1]]
        if self._detector.in_doubt and not (last or overdue):
            ready = []
        self._follow(strip.track, reading.quality, seen, len(ready))
        if ready:
            self._said = self._left + ready[-1].box[2]
            if self._observer:
                self._observer(strip, reading, True)
        return [
            replace(within(w, held.shape[1], len(held), self._left), rows_read=self.rows_read) for w in ready
        ]

    def _follow(self, track: Track, quality: float, seen: list[Word], ready: int) -> None:
        """Learn from a reading where to look for the next gap, and when to read again if none comes."""
        held, body = self._held, self._body
        spaces = [b.box[0] - a.box[2] for a, b in pairwise(seen)]
        self._spaces = [*self._spaces, *(s for s in spaces[:ready] if s > _FIRST_GAP * body)][-_SPACES_KEPT:]
        self._track = track if quality > _FOLLOWED and self._spaces else None
        middle = min(max(track.y(held.shape[1]), 0), len(held) - 1)
        self._rows = slice(max(int(middle - body * _GAP_ROWS), 0), int(middle + body * _GAP_ROWS) + 1)
        sample = held[self._rows]
        self._level = (int(sample.min()) + int(sample.max())) // 2
        waiting = (w.box[2] for w in seen[ready:] if w.box[2] + _FIRST_GAP * body < held.shape[1])
        ends = [self._left + end + _LOOKAHEAD * body + 1 for end in waiting]
        self._due = min([self.rows_read + _LONGEST_UNREAD * body, *ends])
        gap = min(_GAP_SHARE * min(self._spaces), _SURE_GAP * body) if self._spaces else _FIRST_GAP * body
        self._paper, self._gap = b"", b"\0" + b"\1" * round(gap)
        self._look_for_gaps(held[:, -round(_READ_AGAIN * body) :].T)
