"""The sweep layout: a pen that moves along one line."""

from dataclasses import replace

import numpy as np

from ..arrays import Grey
from ..events import Word, within
from ..track import Track
from .cut import Observer, cut
from .detect import ScriptDetector
from .line import locate

_LOOKAHEAD = 1.6  # bodies that a pen must travel past a word before the word is given out
_MEMORY = 14.0  # bodies behind the pen from which the line's place and size are measured
_LONGEST_WORD = 60.0  # bodies: text with no space for this long is given out anyway, to bound memory
_STEP = 0.6  # bodies of columns between readings; more would delay each word
_CONTEXT = 3  # bodies: the extractor sees this far to each side
_LEAST_STEP, _LEAST_BODY = 4, 6.0  # pixels; a speck must not make the steps tiny
_BODIES_HIGH = 3  # a pen's window, until a line has been measured


class Sweep:
    """Reads a line whose columns arrive one after another. Each buffer row is one column, top first."""

    def __init__(self, height: int, detector: ScriptDetector, observer: Observer | None) -> None:
        self.width, self.rows_read, self._detector, self._observer = height, 0, detector, observer
        self.lang = ""  # of the model that read the latest words
        self._held: Grey = np.zeros((height, 0), np.uint8)
        self._left = 0  # the source column of the first one held
        self._said = 0  # words left of this source column have been given out
        self._body = height / _BODIES_HIGH

    @property
    def step(self) -> int:
        return max(round(_STEP * self._body), _LEAST_STEP)

    def advance(self, columns: Grey, last: bool = False) -> list[Word]:
        self.rows_read += len(columns)
        held = self._held = np.hstack((self._held, columns.T))
        track = locate(held, light=False) if held.size else None
        words: list[Word] = []
        if track and track.right > self._said - self._left:
            words = self._read(track, last)
        elif not track:
            self._said = max(self._said, self.rows_read - self.width)
        self._said = max(self._said, self.rows_read - round(2 * _LONGEST_WORD * self._body))
        drop = max(
            min(self._said - round(_CONTEXT * self._body), self.rows_read - round(_MEMORY * self._body))
            - self._left,
            0,
        )
        self._held, self._left = held[:, drop:], self._left + drop
        return words

    def _read(self, track: Track, last: bool) -> list[Word]:
        held, start = self._held, self._said - self._left
        if not last and held.shape[1] - track.left < _CONTEXT * track.body:
            return []
        attempt = self._detector.read([cut(held, 0, track, 0.0, self._detector.model.zoom)])[0]
        strip, reading, self.lang = attempt.strip, attempt.reading, attempt.model.lang
        self._body = max(strip.track.body, _LEAST_BODY)
        seen = [word for word in strip.words(reading.spans) if (word.box[0] + word.box[2]) / 2 > start]
        overdue = held.shape[1] - start > _LONGEST_WORD * self._body
        ready = [w for w in seen if last or overdue or w.box[2] + _LOOKAHEAD * self._body < held.shape[1]]
        if ready:
            self._said = self._left + ready[-1].box[2]
            if self._observer:
                self._observer(strip, reading, True)
        return [
            replace(within(w, held.shape[1], len(held), self._left), rows_read=self.rows_read) for w in ready
        ]
