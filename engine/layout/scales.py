"""The map at one scale, and at coarser ones for as long as there is large print."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from ..arrays import EVEN, Array
from ..track import Mark
from .band import Band
from .initials import Initials
from .marks import find_marks
from .pieces import Piece, PieceFinder
from .screens import Screens
from .textmap import ALIGN, CELL, MapStream, Patch, Plane, TextMap

# The body in map pixels from which a line is looked for on a coarser map.
_LARGE = 13.0
# The body in the finer map's pixels from which the coarser one gives its lines.
_HANDED_OVER = 11.0
# How many times coarser the next map is. That brings the smallest large line to a size that the map reads well.
_COARSER = 3
# The most maps above the finest. They reach letters of 25 times the usual body.
_MOST_COARSE = 2
# The fewest cells that one large letter covers.
_LARGE_CELLS = 8
# Map rows above large print at which its own map starts, for the marks above its letters.
_LEAD_IN = 28
# The most map rows in one patch, to bound memory. Only a map that starts again at a finer scale is given more.
_MOST_ROWS = 9 * ALIGN

MapObserver = Callable[[Patch], None]


class Scale:
    def __init__(
        self,
        text_map: TextMap,
        band: Band,
        factor: int,
        top: float,
        observer: MapObserver | None,
        depth: int = 0,
    ) -> None:
        self._map, self._band, self._observer, self._depth = text_map, band, observer, depth
        self.factor, start = factor, int(max(top, band.top))
        self.stream, self._pieces = MapStream(text_map, band.width, factor, start), PieceFinder(start)
        self._coarser: Scale | None = None
        self._initials = Initials(band)
        self._large_until = -inf  # the source row

    @property
    def horizon(self) -> float:
        """The source row above which nothing more will be found."""
        return min(
            self._pieces.horizon, self._initials.horizon, self._coarser.horizon if self._coarser else inf
        )

    def advance(self, screens: Screens, last: bool) -> tuple[list[Piece], list[Mark]]:
        """Map the band's new rows."""
        pieces, marks, initials = [], [], []
        rows, most = screens.smoothed(self.stream.fed), _MOST_ROWS * self.factor
        for top in (tops := range(0, len(rows) or 1, most)):
            if patch := self.stream.add(rows[top : top + most], ends := last and top == tops[-1]):
                if self._observer:
                    self._observer(patch)
                pieces += (new := self._pieces.add(patch, ends))
                self._watch_for_large(patch, large := patch.cells[Plane.LARGE] > EVEN, new)
                if not self._depth:
                    marks += find_marks(patch)
                    initials += self._initials.add(patch, large, new, ends)
        if coarser := self._coarser:
            pieces += (p for p in coarser.advance(screens, last)[0] if p.body > _HANDED_OVER * self.factor)
            if coarser.horizon > self._large_until:
                self._coarser = None
        pieces = [piece for piece in pieces if not self._initials.covers(piece)]
        return pieces + [replace(p, factor=_COARSER * self.factor) for p in initials], marks

    def _watch_for_large(self, patch: Patch, large: Array, pieces: list[Piece]) -> None:
        rows = [p.y + side * p.body / 2 for p in pieces if p.body > _LARGE * self.factor for side in (-1, 1)]
        if np.count_nonzero(large) >= _LARGE_CELLS:
            cells = np.flatnonzero(large.any(axis=1))
            rows += (patch.top + int(cell) * CELL * self.factor for cell in (cells[0], cells[-1] + 1))
        if rows and self._depth < _MOST_COARSE:
            self._large_until = max(self._large_until, *rows)
            if not self._coarser:
                top, factor = min(rows) - _LEAD_IN * self.factor, _COARSER * self.factor
                self._coarser = Scale(self._map, self._band, factor, top, self._observer, self._depth + 1)
