"""Warns of the print that gave no text, and of print that is too small."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..events import Box, union
from ..model import Model
from ..track import Mark, Track
from .detect import Attempt, Detector

# Source pixels of body. Below this, strokes merge and most words are misread.
SMALLEST_BODY = 7.0
# Bodies of print that is too small, from which a page gets a warning.
_TOO_SMALL_LENGTH = 90
# The chance of print from which it may be reported. A needless warning costs less than text that is lost in silence.
_MAY_BE_PRINT = 0.2
# Bodies of unread print in one place, from which it is no ornament or pen stroke.
_WORTH_A_WARNING = 6.0
# Bodies between two segments of one unread region.
_NEAR = 3.0
# Bodies of warning that one square of turned print is worth. A table's heading may be only two of them long.
_TURNED_WEIGHT = 3.5
_UNREAD = "print at {place} could not be read; it may be another script, handwriting or a blur"
_TURNED = "print at {place} could not be read; it seems to lie on its side"


class Report(NamedTuple):
    message: str
    """In it, `{place}` stands for the box."""
    box: Box


class _Region(NamedTuple):
    """Unread print that may still grow."""

    box: Box
    body: float
    length: float
    """Of its print, in bodies."""
    message: str


class UnreadPrint:
    """`others` gives the models of the scripts that were not asked for."""

    def __init__(self, detector: Detector, others: Callable[[], Sequence[Model]]) -> None:
        self._detector, self._others = detector, others
        self._asks = 2  # lines for which those may still be tried
        self._regions: list[_Region] = []
        self._small = 0.0
        self._reports: list[Report] = []

    def note(self, attempt: Attempt) -> None:
        track = attempt.strip.track
        if attempt.verdict.printed < _MAY_BE_PRINT:
            return
        if track.body < SMALLEST_BODY:
            self._note_small(track)
        if attempt.is_text:
            self._reports += (Report(_UNREAD, _box(part)) for part in attempt.strip.skipped(attempt.reading))
        else:
            # However short it is, what stands between two rules is a table's cell.
            in_cell = track.around and track.around.rule_left + track.around.rule_right < float("inf")
            self._grow(_box(track), track.body, track.length + _WORTH_A_WARNING * bool(in_cell))
            if self._asks and track.length > _WORTH_A_WARNING:
                self._ask_others(attempt)

    def _note_small(self, track: Track) -> None:
        if self._small < _TOO_SMALL_LENGTH <= self._small + track.length:
            size = f"letters under {SMALLEST_BODY:.0f} pixels high are too small to read well"
            self._reports.append(Report(f"{size}; rescan at 300 dpi or more", _box(track)))
        self._small += track.length

    def _ask_others(self, attempt: Attempt) -> None:
        self._asks, strip = self._asks - 1, attempt.strip
        others = [self._detector.judged(model, strip, model.read([strip.ink])[0]) for model in self._others()]
        if best := max(
            (each for each in others if each.is_text), key=lambda each: each.evidence, default=None
        ):
            self._asks, advice = 0, f"use --lang {best.model.lang}, or --lang auto"
            self._reports.append(
                Report(
                    f"print at {{place}} is not in a script that was asked for; {advice}", _box(strip.track)
                )
            )

    def note_turned(self, mark: Mark) -> None:
        width = mark.right - mark.left
        box = int(mark.left), int(mark.top), int(mark.right), int(mark.bottom)
        self._grow(box, width / 2, _TURNED_WEIGHT * (mark.bottom - mark.top) / width, _TURNED)

    def _grow(self, box: Box, body: float, length: float, message: str = _UNREAD) -> None:
        near = [region for region in self._regions if _near(box, region.box, region.body)]
        length += sum(region.length for region in near)
        grown = _Region(union([box, *(region.box for region in near)]), body, length, message)
        self._regions = [*(region for region in self._regions if region not in near), grown]

    def due(self, horizon: float) -> list[Report]:
        """Given that no more lines will come above source row `horizon`. Each is given once."""
        for region in [each for each in self._regions if each.box[-1] + (_NEAR + 1) * each.body < horizon]:
            self._regions.remove(region)
            explained = region.body < SMALLEST_BODY and self._small >= _TOO_SMALL_LENGTH
            if region.length > _WORTH_A_WARNING and not explained:
                self._reports.append(Report(region.message, region.box))
        due, self._reports = self._reports, []
        return due


def _box(track: Track) -> Box:
    top, bottom = sorted((track.y(track.left), track.y(track.right)))
    return int(track.left), max(int(top - track.body), 0), int(track.right) + 1, int(bottom + track.body) + 1


def _near(a: Box, b: Box, body: float) -> bool:
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[-1], b[1] - a[-1]) < _NEAR * body
