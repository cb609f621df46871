"""Rows in; segments of lines, rules and pictures out. It chooses the map's scale, and keeps the band."""

from math import inf

from ..arrays import EVEN, Grey
from ..model import Mending
from ..pagecopy import is_inked
from ..track import Mark, Track
from .band import Band
from .lines import LineJoiner
from .mending import Mender
from .pieces import CLEAR_PRINT, Piece
from .scales import MapObserver, Scale
from .screens import Screens
from .textmap import ALIGN, TextMap

# The fewest map rows taken at a time. Fewer cost time, and more cost lag.
_MAP_STEP = 2 * ALIGN
# The fewest source rows taken at a time, where the map is fine.
_SOURCE_STEP = 128
# About how many columns the map has until the page's text has been seen.
_FIRST_COLUMNS = 480
# The most that a page is shrunk to come to that width.
_FIRST_FACTOR = 4
# The most columns of that first map, for which a very large scan is shrunk further.
_MOST_COLUMNS = 1300
# The least body that the map reads well, in map pixels.
_LEAST_MAPPED = 4.8
# The body that a new scale aims at, in map pixels.
_AIM = 6.0
# The body in map pixels from which a coarser map would do, and save time.
_WASTEFUL = 7.6
# Bodies of small print in one step, from which it is a text and not a speck.
_SMALL_LENGTH = 14
# Bodies of large print with nothing smaller between, from which it is no headline.
_WASTEFUL_LENGTH = 70
# Map rows above the horizon that are kept, since a map at another scale may have to start there.
_ROWS_KEPT = 56
# Map rows that a map at a new scale sees again.
_CONTEXT = 24


def factor_for(body: float) -> int:
    """The factor that leaves print of this size at about `_AIM`, and seldom under it."""
    return int(body / _AIM + 0.2)


def first_factor(width: int) -> int:
    """That of the map of a page whose print has not been seen."""
    return max(min(round(width / _FIRST_COLUMNS), _FIRST_FACTOR), round(width / _MOST_COLUMNS), 1)


class LineFinder:
    def __init__(
        self,
        text_map: TextMap,
        width: int,
        observer: MapObserver | None = None,
        mender: Mending | None = None,
    ) -> None:
        self._map, self._observer = text_map, observer
        self.band, self.lines = Band(width), LineJoiner(width)
        self._mend = mender or Mender().add
        self._screens = Screens(self.band)
        factor = first_factor(width)
        self._scale = Scale(text_map, self.band, factor, 0, observer)
        self.horizon = 0.0
        """The source row above which the middle of every line has been given."""
        self._large: list[Track] = []  # the latest lines, if all are too large for the scale
        self._marked = 0.0  # the source row down to which marks have been given
        self._first = factor
        self._explained = 0.0  # the source row down to which print has been seen
        self._sized = False  # whether the scale has been checked against some print
        self._again = 0  # the source row down to which the map has been made twice

    @property
    def step(self) -> int:
        """How many rows the band should gain in the next call of `add`."""
        unit = ALIGN * self._scale.factor
        return max(_MAP_STEP * self._scale.factor, _SOURCE_STEP // unit * unit)

    def add(self, rows: Grey, last: bool = False) -> tuple[list[Track], list[Mark]]:
        """Take `step` rows, or any fewer if they are the `last`. Rows of the lines given before may now be dropped."""
        self.band.forget(min(self.lines.reach, self.horizon - _ROWS_KEPT * self._scale.factor))
        self.band.add(self._mend(rows, last))
        pieces, marks = self._scale.advance(self._screens, last)
        if self._screens.found_under(pieces):
            self._restart(self._scale.factor)
            pieces, marks = self._scale.advance(self._screens, last)
        if factor := self._plainly_coarser(pieces):
            self._restart(factor)
            pieces, marks = self._scale.advance(self._screens, last)
        if self._may_have_missed(pieces, marks):
            self._restart(self._first, _ROWS_KEPT)
            pieces, marks = self._scale.advance(self._screens, last)
        while factor := self._finer(pieces):
            self._restart(self._scale.factor if self._screens.found_under(pieces) else factor)
            pieces, marks = self._scale.advance(self._screens, last)
        self.lines.add(pieces, marks, self.horizon < self._again)
        horizon = inf if last else self._scale.horizon
        tracks = self.lines.release(horizon)
        self.horizon = max(self.horizon, min(horizon, self.lines.top))
        marks = [mark for mark in marks if mark.bottom > self._marked]
        self._marked = max([self._marked, *(mark.bottom for mark in marks)])
        if not last and (factor := self._coarser(tracks)):
            self._restart(factor)
        return tracks, marks

    def _may_have_missed(self, pieces: list[Piece], marks: list[Mark]) -> bool:
        """Whether the latest rows have ink in which a map that was made coarser sees nothing at all."""
        below = [p.y + 2 * p.body for p in pieces if p.strength > CLEAR_PRINT] + [
            mark.bottom + ALIGN * self._scale.factor for mark in marks if not mark.is_level
        ]
        self._explained = max([self._explained, *below])
        top, bottom = (
            int(max(self._explained, self.horizon)),
            int(self._scale.horizon) - ALIGN * self._scale.factor // 2,
        )
        return (
            self._scale.factor > self._first
            and bottom > top
            and is_inked(self.band.since(top)[: bottom - top])
        )

    def _finer(self, pieces: list[Piece]) -> int:
        """The factor that the small print among `pieces` needs, or 0."""
        factor = self._scale.factor
        small = [p for p in pieces if p.body < _LEAST_MAPPED * factor and p.pictured < EVEN]
        length = sum((p.right - p.left) / p.body for p in small)
        if length < _SMALL_LENGTH:
            return 0
        body = sum(p.right - p.left for p in small) / length
        return min(max(round(body / _AIM), 1), factor - 1)

    def _plainly_coarser(self, pieces: list[Piece]) -> int:
        """The factor for a page whose first print is all large, or 0. That may be a headline, so it is held back."""
        factor, clear = (
            self._scale.factor,
            [p for p in pieces if p.strength > CLEAR_PRINT and p.right - p.left > 2 * p.body],
        )
        length = sum((p.right - p.left) / p.body for p in clear)
        if self._sized or length < _SMALL_LENGTH / 2:
            return 0
        self._sized, body = True, sum(p.right - p.left for p in clear) / length
        wanted = min(factor_for(body), 2 * factor)
        return wanted if body > _WASTEFUL * factor and wanted > factor else 0

    def _coarser(self, tracks: list[Track]) -> int:
        """The factor that would do for the latest lines, if that is larger, or 0."""
        factor = self._scale.factor
        for track in tracks:
            if track.body > _WASTEFUL * factor:
                self._large.append(track)
            elif track.length > _SMALL_LENGTH / 2:
                self._large.clear()
        if sum(track.length for track in self._large) < _WASTEFUL_LENGTH:
            return 0
        wanted = factor_for(min(track.body for track in self._large))
        self._large.clear()
        return wanted if wanted > factor else 0

    def _restart(self, factor: int, context: int = _CONTEXT) -> None:
        top = self.horizon - context * self._scale.factor
        self._scale, self._again = Scale(self._map, self.band, factor, top, self._observer), self.band.bottom
        self.lines.forget_waiting()
        self._large.clear()
