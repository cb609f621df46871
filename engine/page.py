"""One page on its way through the stages: map, lines, strips, words, regions."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import NamedTuple

from .arrays import Grey
from .catalogue import other_scripts
from .events import Word, is_inside, within
from .layout.finder import LineFinder
from .layout.forms import BoxEraser
from .layout.marks import Mark
from .layout.mending import StreakMender, undither
from .layout.regions.level import Level
from .layout.regions.order import Regions
from .layout.regions.rows import Item, Placed
from .layout.scales import MapObserver
from .layout.textmap import shipped_map
from .model import Model
from .text.cut import Observer, Strip, cut
from .text.detect import Attempt, Orientation, ScriptDetector
from .text.legible import Legibility, Warning_
from .text.scraps import without_scraps
from .text.strip import BODY
from .text.tidy import Zeros
from .track import Track

_SAME_SIZE = 1.25  # times; the map tells the size of a word or two no better
_BATCH = 8000  # strip columns that are read together: about fifteen lines of a book, which take 3 MB
_MOST_AHEAD = 4_000_000  # source pixels in which lines may be found before they are cut out
_RECENT = 12  # stretches, which reach at least a line up on a page of many columns
_MOST_UNDECIDED = 40  # strips kept until the way up is known
_MOST_REVERSED = 4000  # stretches of an upside-down page that wait for its top


class _Step(NamedTuple):
    """What the line finder gave for some rows, and where it stood then."""

    cuts: list[Callable[[], Strip]]
    marks: list[Mark]
    skew: float
    horizon_before: float
    horizon: float
    bottom: int
    last: bool


class Page:
    """`find` may run some steps ahead of `read`, which changes nothing but the time taken.

    A stage that does many lines at a stretch finds its code and weights still in the processor's cache.
    """

    def __init__(
        self, model: Model, width: int, observer: Observer | None, on_map: MapObserver | None = None
    ) -> None:
        self.width, self.rows_read = width, 0
        self.flipped: bool | None = None if model.turns else False
        """Whether the page is upside down, once that is decided."""
        self.evidence = 0.0
        """Grows with each legible letter."""
        self._observer = observer
        self._eraser = BoxEraser(width) if model.forms else None
        self._streaks = StreakMender()
        self._dithered = False
        self._finder = LineFinder(shipped_map(), width, on_map)
        self._detector = ScriptDetector(model)
        self._orientation = Orientation(self._detector)
        self._legibility = Legibility(partial(other_scripts, model))
        self._level, self._regions = Level(width), Regions(tables=not model.forms)
        self._zeros = Zeros()
        self._recent: deque[list[Word]] = deque(maxlen=_RECENT)
        self._undecided: list[list[Attempt]] = []
        self._items: list[list[Item]] = []  # for the regions, which must get them from the page's top down
        self._marks: list[Mark] = []
        self._ahead: list[_Step] = []
        self._rows_found, self._columns_ahead = 0, 0.0
        self._horizon = 0.0  # the finder's, after the step that is being read

    @property
    def step(self) -> int:
        """How many rows the next call of `find` takes."""
        return self._finder.step

    @property
    def may_run_ahead(self) -> bool:
        """Whether `find` may be called again before `read`."""
        pixels = (self._rows_found - self.rows_read) * self.width
        return self.flipped is not None and self._columns_ahead < _BATCH and pixels < _MOST_AHEAD

    def find(self, rows: Grey, last: bool = False) -> None:
        """Take `step` rows, or any fewer if they are the `last`, and find the lines that they complete."""
        finder = self._finder
        self._rows_found += len(rows)
        if self._eraser:
            finder.add(self._eraser.add(rows, last))
        else:  # a tall handwritten stem could pass for a streak
            self._dithered = undither(own := finder.add(rows), self._dithered)
            self._streaks.mend(own)
        before = finder.horizon
        tracks, marks = finder.advance(last)
        step = _Step([], marks, finder.lines.skew, before, finder.horizon, self._rows_found, last)
        self._ahead.append(step)
        grey, top, usual = finder.band.rows, finder.band.top, finder.lines.body
        while tracks and self.flipped is None:
            self._stand_at(step)
            track = tracks.pop(0)
            self._undecided.append(self._orientation.hear(grey, top, track, _expected(track, usual)))
            if self._orientation.proven or len(self._undecided) > _MOST_UNDECIDED:
                self.stop_doubting()
        zoom, flipped = self._detector.model.zoom, bool(self.flipped)
        for track in tracks:
            finder.band.lent = True  # until `read` has cut the line out
            step.cuts.append(partial(cut, grey, top, track, _expected(track, usual), zoom, flipped))
            self._columns_ahead += track.length * BODY * zoom

    def read(self) -> Iterator[list[Placed]]:
        """The lines that each step placed. `rows_read` and `warnings` are those of the step that was given last."""
        steps, self._ahead, self._columns_ahead = self._ahead, [], 0
        attempts = self._attempts([cut_out() for step in steps for cut_out in step.cuts])
        self._finder.band.lent = False
        for step in steps:
            self._stand_at(step)
            self._marks += map(self._level.mark, step.marks)
            for _ in step.cuts:
                self._keep(next(attempts))
            if step.last and self.flipped is None:
                self.stop_doubting()
            yield self._place(step.last)

    def warnings(self) -> list[Warning_]:
        """Those that are due. Each is given once."""
        return self._legibility.warnings(self._horizon)

    def stop_doubting(self) -> None:
        """Read on the way up that is likelier so far."""
        self.flipped = self._orientation.flipped
        held, self._undecided = [ways[self.flipped] for ways in self._undecided], []
        # The first lines may be too short to show their script, so they follow the first that does.
        for attempt in reversed(held):
            self._detector.learn(attempt)
        for number, attempt in enumerate(held):
            model = self._detector.model
            read = attempt.model is model and attempt.reading.units
            if read and not attempt.is_scrap:  # it was weighed against the other models as it was heard
                self._detector.learn(attempt)
            else:
                held[number] = self._detector.best(attempt if read else Attempt(model, attempt.strip))
            self._legibility.learn(held[number])
        for attempt in held:
            self._keep(attempt)

    def _stand_at(self, step: _Step) -> None:
        self.rows_read, self._horizon = step.bottom, step.horizon
        self._level.follow(step.skew, step.horizon_before)

    def _attempts(self, strips: list[Strip]) -> Iterator[Attempt]:
        batch, columns = list[Strip](), 0
        for strip in strips:
            batch.append(strip)
            if (columns := columns + strip.ink.shape[1]) >= _BATCH or strip is strips[-1]:
                yield from self._detector.read(batch)
                batch, columns = [], 0

    def _keep(self, attempt: Attempt) -> None:
        strip, legible = attempt.strip, self._legibility.accepts(attempt)
        if self._observer:
            self._observer(strip, attempt.reading, legible)
        if legible:
            self.evidence += attempt.evidence
            words = [within(word, self.width, self.rows_read) for word in strip.words(attempt.reading.spans)]
            if attempt.model.zoom == 1 and not (words := without_scraps(words, strip.track, self.width)):
                return
            if len(words) == 1 and any(
                is_inside(words[0].box, other.box) for line in self._recent for other in line
            ):
                return  # a deep subscript, which the map took for a line of its own
            self._recent.append(words)
            words = [self._zeros.settled(word) for word in words] if attempt.model.zoom == 1 else words
            self._items.append(self._level.items(strip.track, words, attempt.model.lang))

    def _place(self, last: bool) -> list[Placed]:
        level, horizon = self._level, self._level.horizon(self._horizon)
        if self.flipped is None:
            self._marks = self._marks[-_MOST_REVERSED:]
            return []
        if self.flipped:
            if not last and len(self._items) + len(self._marks) < _MOST_REVERSED:
                return []
            self._items, self._marks = (
                list(map(level.turned_items, self._items)),
                list(map(level.turned_mark, self._marks)),
            )
            horizon = inf
        for mark in self._marks:
            self._regions.add_mark(mark)
        for items in self._items:
            self._regions.add(items)
        self._items, self._marks = [], []
        return self._regions.release(horizon)


def _expected(track: Track, usual: float) -> float:
    """The body that a line probably has, before its ink is measured."""
    return usual if usual / _SAME_SIZE < track.body < usual * _SAME_SIZE else track.body
