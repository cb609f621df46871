"""Layouts with one line and no page: an image of a line or word, and a pen's sweep along a line."""

import math
from dataclasses import replace
from functools import cache, partial

import cv2
import numpy as np

from ..arrays import Grey
from ..events import Word, within
from ..model import Model, Reading
from ..track import Track, fit_path
from .cut import Observer, Strip, cut, cut_as_is
from .judge import Judge
from .strip import measure

_LEAST_CONTRAST = 28  # grey levels
# A word alone measures badly: whether it has subscripts changes its height. So a few sizes are tried.
_TRIES = ((1.0, 0.0), (0.85, -0.08), (1.15, 0.0), (0.74, -0.16))
_LOOKAHEAD = 1.6  # bodies that a pen must travel past a word before the word is given out
_MEMORY = 14.0  # bodies behind the pen from which the line's place and size are measured
_LONGEST_WORD = 60.0


def locate(grey: Grey, light: bool | None = None) -> Track | None:
    """The main line of an image that holds one, and perhaps the edges of its neighbours."""
    low, middle, high = np.percentile(grey[:, :: max(grey.shape[1] // 400, 1)], (0.5, 50, 99.5))
    if high - low < _LEAST_CONTRAST or min(grey.shape) < 4:
        return None
    if light is None:
        light = bool(middle - low < 0.3 * (high - middle))
    ink = cv2.threshold(
        grey, 0, 1, cv2.THRESH_OTSU | (cv2.THRESH_BINARY if light else cv2.THRESH_BINARY_INV)
    )[1]
    profile = ink.sum(axis=1, dtype=np.float32)
    smooth = cv2.GaussianBlur(
        profile[:, None], (1, 0), 0, sigmaY=max(len(grey) / 24, 1), borderType=cv2.BORDER_CONSTANT
    )[:, 0]
    # The line is where most ink lies together; a rule is darker, but thin.
    peak = int(
        cv2.blur(
            np.sqrt(profile)[:, None], (1, max(len(grey) // 3, 1)), borderType=cv2.BORDER_CONSTANT
        ).argmax()
    )
    peak = peak if smooth[peak] > 0.2 * smooth.max() else int(smooth.argmax())
    thin = np.flatnonzero(smooth < 0.04 * smooth[peak])
    top, bottom = int(max(thin[thin < peak], default=0)), int(min(thin[thin > peak], default=len(grey)))
    y, body = measure(profile[top:bottom])
    columns = np.flatnonzero(ink[top:bottom].any(axis=0))
    if not len(columns) or body < 4:
        return None
    offset, slope = top + y, 0.0
    if columns[-1] - columns[0] > 8 * body:
        part = ink[top:bottom, columns].astype(np.float32)
        ys = top + np.arange(bottom - top, dtype=np.float32) @ part / part.sum(axis=0)
        every = max(round(0.6 * body), 1)
        _, slope, _ = fit_path(
            columns[::every].astype(np.float32), cv2.blur(ys[None], (every, 1))[0, ::every], body, 0.0
        )
        offset -= slope * float(columns.mean())
    return Track(float(columns[0]), float(columns[-1] + 1), offset, slope, body, light=light)


def _choose(judge: Judge, grey: Grey, track: Track) -> Model:
    """The model for a line. Single lines are taken to be upright."""
    if not judge.choice:
        strips = cache(partial(cut, grey, 0, track, 0.0, 1))
        judge.hear(strips, judge.first[0].read([strips(False).ink])[0])
    judge.verdict = judge.choice or judge.leader
    return judge.verdict[0]


def read_line(grey: Grey, judge: Judge, observer: Observer | None) -> list[Word]:
    track = locate(grey)
    if track is None:
        return []
    model = _choose(judge, grey, track)
    strips = [cut(grey, 0, track, 0.0, model.zoom)]
    track = strips[0].track
    if model.zoom == 1 and track.right - track.left < 16 * track.body:
        for size, rise in _TRIES[1:]:
            strips.append(
                cut_as_is(
                    grey, 0, replace(track, body=size * track.body, offset=track.offset + rise * track.body)
                )
            )
    tried = zip(strips, model.read([strip.ink for strip in strips]), strict=True)
    strip, reading = max(tried, key=lambda pair: _merit(model, pair[1]))
    if observer:
        observer(strip, reading, True)
    return [within(word, grey.shape[1], len(grey)) for word in strip.words(reading.spans)]


def _merit(model: Model, reading: Reading) -> float:
    return reading.quality * (0.7 + 0.3 * model.familiarity(reading)) * math.pow(len(reading.units), 0.15)


class Sweep:
    """Reads a line whose columns arrive one after another. Each buffer row is one column, top first."""

    def __init__(self, height: int, judge: Judge, observer: Observer | None) -> None:
        self.width, self.rows_read, self.judge, self._observer = height, 0, judge, observer
        self._held: Grey = np.zeros((height, 0), np.uint8)
        self._left = 0  # the source column of the first one held
        self._said = 0  # words left of this source column have been given out
        self._body = height / 3

    @property
    def step(self) -> int:
        return max(round(0.6 * self._body), 4)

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
            min(self._said - round(3 * self._body), self.rows_read - round(_MEMORY * self._body))
            - self._left,
            0,
        )
        self._held, self._left = held[:, drop:], self._left + drop
        return words

    def _read(self, track: Track, last: bool) -> list[Word]:
        held, start = self._held, self._said - self._left
        if not last and held.shape[1] - track.left < 3 * track.body:
            return []
        model = _choose(self.judge, held, track)
        strip: Strip = cut(held, 0, track, 0.0, model.zoom)
        self._body = max(strip.track.body, 6.0)
        reading = model.read([strip.ink])[0]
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
