"""A pen with no wheel is a small camera. This stitches its overlapping frames into the columns of a sweep."""

import contextlib
import time
from collections.abc import Generator, Iterable, Iterator
from math import exp

import cv2
import numpy as np

from ..engine import InputError, LipiscanError
from ..engine.arrays import Array, Grey
from .stream import Idle, Item, Lifted, PageDone, PageStart

# The most pixels in a frame.
_LARGEST = 1280 * 960
# The most rows on which two frames are compared. Larger frames are shrunk for that.
_ROWS_COMPARED = 128
# The share of a frame's width by which it may move.
_FARTHEST_MOVE = 0.6
# The same for its height.
_HIGHEST = 0.25
# The correlation under which two frames do not show the same print, so that the pen must have been lifted.
_LEAST_CORRELATION = 0.55
# The mean squared ink, in grey levels, under which a part of a frame is blank.
_BLANK_INK = 60.0
# The frame widths over which a rise or fall of the pen is forgotten, so that a slanting line stays in the picture.
_DRIFT_MEMORY = 1.5
# Seconds with no frame, after which the pen counts as lifted.
_PAUSE = 2.0


def _ink(frame: Grey, scale: float) -> Array:
    """Without the lamp's uneven light, or what every column shares, such as a rule."""
    small = cv2.GaussianBlur(
        cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), (3, 3), 0
    )
    side = max(len(small) // 6, 3)
    ink = cv2.morphologyEx(small, cv2.MORPH_BLACKHAT, np.ones((side, side), np.uint8)).astype(np.float32)
    return np.asarray(ink - cv2.blur(ink, (2 * side + 1, 1)))


def _movement(before: Array, after: Array, expected: float) -> tuple[float, float] | None:
    """How far the pen has gone across and down. Over blank paper it is taken to keep its speed."""
    rows, columns = before.shape
    down, across = int(_HIGHEST * rows), int(_FARTHEST_MOVE * columns)

    def over(one: Array, other: Array) -> Array:
        return cv2.matchTemplate(np.pad(one, ((down, down), (across, across))), other, cv2.TM_CCORR)

    ones, floor = np.ones_like(before), _BLANK_INK * before.size / 20
    ours, theirs = over(before * before, ones), over(ones, after * after)
    likeness = over(before, after) / np.sqrt((ours + floor) * (theirs + floor))
    # Letters repeat, so of two equal matches the one nearer to the last speed wins.
    y, x = np.unravel_index(
        (likeness - np.abs(np.arange(-across, across + 1) - expected) / columns / 4).argmax(), likeness.shape
    )
    if likeness[y, x] < _LEAST_CORRELATION:
        seen = down, min(max(across + round(expected), 0), 2 * across)
        return (expected, 0.0) if min(ours[seen], theirs[seen]) < 4 * floor else None
    return _peak(likeness[y], int(x)) - across, _peak(likeness[:, x], int(y)) - down


def _peak(values: Array, at: int) -> float:
    left, top, right = values.take([at - 1, at, at + 1], mode="clip").tolist()
    return at + float(np.clip((right - left) / (2 * (2 * top - left - right) or 1), -0.5, 0.5))


class _Stitcher:
    """Gives the middle of each frame, where a lens is at its best, in the order in which the pen met the columns."""

    def __init__(self, frame: Grey) -> None:
        self._frame, self._scale = frame, min(_ROWS_COMPARED / len(frame), 1)
        self._ink = _ink(frame, self._scale)
        self._x = self._y = self._speed = 0.0
        self._way, self._given = (
            0,
            0.0,
        )  # 1 or -1 once it has moved, and the place along that way of the next column

    def add(self, frame: Grey) -> Grey | None:
        """None if the frame does not go on from the last."""
        if frame.shape != self._frame.shape:
            return None
        if not (moved := _movement(self._ink, ink := _ink(frame, self._scale), self._speed)):
            return None
        self._speed, (dx, dy) = moved[0], (each / self._scale for each in moved)
        width, columns = frame.shape[1], []
        if not self._way and abs(self._x + dx) > width / 20:
            self._way = 1 if self._x + dx > 0 else -1
            self._given = self._way * self._x - width / 2
            columns.append(self._columns(0))
        self._frame, self._ink, self._x = frame, ink, self._x + dx
        self._y = (self._y + dy) * exp(-abs(dx) / width / _DRIFT_MEMORY)
        return np.vstack([*columns, self._columns(0)])

    def rest(self) -> Grey:
        if not self._way:
            self._way, self._given = 1, self._x - self._frame.shape[1] / 2
        return self._columns(self._frame.shape[1] / 2)

    def _columns(self, ahead: float) -> Grey:
        (rows, width), room = self._frame.shape, int(_HIGHEST * len(self._frame))
        count = max(int(self._way * self._x + ahead - self._given), 0) * abs(self._way)
        if not count:
            return np.empty((0, rows + 2 * room), np.uint8)
        first = (width - 1) / 2 + self._way * (self._given + 0.5) - self._x
        self._given += count
        matrix = np.array([[0, self._way, first], [1, 0, -room - self._y]], float)
        paper = (float(np.percentile(self._frame[::2, ::2], 70)),)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self._frame, matrix, (rows + 2 * room, count), flags=flags, borderValue=paper)


class _Sweeps:
    def __init__(self, every: bool) -> None:
        self._every, self._heard = every, 0.0
        self._stitcher: _Stitcher | None = None
        self._rows: list[Grey] | None = None  # of the frame that is coming
        self._lost = False  # whether the latest frame was damaged

    def take(self, item: Item) -> Iterator[Item]:
        if isinstance(item, PageStart) and (self._every or item.frame):
            self._rows, self._lost = [], False
        elif self._rows is not None and isinstance(item, np.ndarray):
            self._rows.append(item.copy())
            if sum(rows.size for rows in self._rows) > _LARGEST:
                raise InputError(f"a frame may have {_LARGEST:,} pixels; read a page without --layout frames")
        elif self._rows is not None and isinstance(item, PageDone):
            rows, self._rows, self._heard, self._lost = self._rows, None, time.monotonic(), not item.complete
            if rows and item.complete and min((frame := np.vstack(rows)).shape) > 1:
                yield from self._frame(frame)
        elif self._stitcher and isinstance(item, InputError) and self._lost:
            self._lost = (
                False  # the next frame may well overlap the one before it, and then nothing is missing
            )
        elif not (self._stitcher and isinstance(item, Idle) and time.monotonic() - self._heard < _PAUSE):
            yield from self.end(complete=not isinstance(item, LipiscanError))
            yield from [item] * (not isinstance(item, Lifted))

    def _frame(self, frame: Grey) -> Iterator[Item]:
        if self._stitcher and (columns := self._stitcher.add(frame)) is not None:
            yield columns
        else:
            yield from self.end()
            self._stitcher = _Stitcher(frame)
            yield PageStart(sweep=True)

    def end(self, complete: bool = True) -> Iterator[Item]:
        if stitcher := self._stitcher:
            self._stitcher = None
            yield from (stitcher.rest(), PageDone(complete))


def stitched(items: Iterable[Item], every: bool) -> Iterator[Item]:
    """`items`, with each run of frames made into one sweep. With `every`, all pages are frames, marked or not."""
    sweeps = _Sweeps(every)
    with contextlib.closing(items) if isinstance(items, Generator) else contextlib.nullcontext():
        try:
            for item in items:
                yield from sweeps.take(item)
        except LipiscanError:
            yield from sweeps.end(complete=False)
            raise
    yield from sweeps.end()
