"""The rows of a page that are still needed."""

import numpy as np

from ..arrays import Grey

# The most pixels of spare room. A smaller band has room for as many rows again as it holds.
_MOST_SPARE = 1 << 18
# Pixels in the first buffer, which few pages outgrow. A band that moves to a larger one is in memory twice.
_RESERVED = 6_000_000


class Band:
    def __init__(self, width: int) -> None:
        self.width, self.top, self.bottom = width, 0, 0
        self._buffer: Grey = np.empty((_RESERVED // width, width), np.uint8)
        self._origin = 0  # the source row of the buffer's first
        # The rows of the buffer that may be used. The others are never touched, so take no memory.
        self._room = 0

    @property
    def rows(self) -> Grey:
        """Source rows `top` to `bottom`."""
        return self.since(self.top)

    def since(self, row: int) -> Grey:
        return self._buffer[row - self._origin : self.bottom - self._origin]

    def add(self, rows: Grey) -> None:
        if self.bottom + len(rows) - self._origin > self._room:
            self._make_room(len(rows))
        self.bottom += len(rows)
        self.since(self.bottom - len(rows))[:] = rows

    def _make_room(self, count: int) -> None:
        """For `count` more rows, and for some to spare, so that the band's rows are seldom moved."""
        kept, needed = self.rows, len(self.rows) + count
        self._room = needed + min(needed, _MOST_SPARE // self.width)
        if self._room > len(self._buffer):
            self._buffer = np.empty((2 * self._room, self.width), np.uint8)
        # With two axes, NumPy would first make a copy of rows that overlap their new place.
        self._buffer.ravel()[: kept.size], self._origin = kept.ravel(), self.top

    def forget(self, above: float) -> None:
        self.top = int(min(max(self.top, above), self.bottom))
