"""The rows of a page that are still needed."""

import numpy as np

from ..arrays import Grey

# The most pixels of spare room. A smaller band has room for as many rows again as it holds.
_MOST_SPARE = 1 << 20


class Band:
    def __init__(self, width: int) -> None:
        self.width, self.top, self.bottom = width, 0, 0
        self._buffer: Grey = np.empty((0, width), np.uint8)
        self._origin = 0  # the source row of the buffer's first

    @property
    def rows(self) -> Grey:
        """Source rows `top` to `bottom`."""
        return self.since(self.top)

    def since(self, row: int) -> Grey:
        return self._buffer[row - self._origin : self.bottom - self._origin]

    def add(self, rows: Grey) -> None:
        if self.bottom + len(rows) - self._origin > len(self._buffer):
            self._make_room(len(rows))
        self.bottom += len(rows)
        self.since(self.bottom - len(rows))[:] = rows

    def _make_room(self, count: int) -> None:
        """For `count` more rows, and for some to spare, so that the band's rows are seldom moved."""
        kept, spare = self.rows, _MOST_SPARE // self.width
        needed = len(kept) + count
        if needed + min(len(kept), spare // 2) > len(self._buffer):
            self._buffer = np.empty((needed + min(needed, spare), self.width), np.uint8)
        self._buffer[: len(kept)], self._origin = kept, self.top

    def forget(self, above: float) -> None:
        self.top = int(min(max(self.top, above), self.bottom))
