"""Tells a reading from an invention, and reports the print that no model reads."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..arrays import Ink
from ..events import Box, union
from ..model import Model
from ..track import Track
from .detect import PLAIN, SISTER, Attempt, best_of

SMALLEST_BODY = 7.0
"""Source pixels. Below this, strokes merge and most words are misread."""
# A reading is taken if its merit and the map's belief in the line, each from 0 to 1, add up to enough. The map gives
# about 0.8 to a line, 0.65 to a lone sign and 0.5 to a scrap; worn print has a merit over 0.75, another script's less.
_ENOUGH = 1.34
# What more is asked of a reading: until the page has shown a known script, next to unread print, and in a picture.
_UNPROVEN, _AMONG_UNREAD, _IN_PICTURE = 0.18, 0.26, 0.34
_SHORT, _FEW = 0.06, 7  # the same, of fewer units than the second
_IN_ROW = 0.42  # and what less, of a lone sign in a row of words, where a speck seldom falls
_ONLY_STOPS, _STOPS = 0.4, ".,:;'\"-_()[]•।"  # the same, for what any speck or stroke looks like
_CLEAR = (
    0.9  # quality; no other script's shapes reach it, so an alphabet or a code needs no help from language
)
_SURE_PRINT = 0.7  # the map's belief, from which unread marks are print
_SURE_LONG = 0.63  # the same, for a long run of glyphs
_WORTH_A_WARNING = 6.0  # bodies of unread print in one place; less is an ornament or a pen stroke
# Print fainter than this share of full ink must read well, or it is the other side of the sheet showing through.
_SHOW_THROUGH, _FAINT = 0.75, 0.28
_NEAR = 3.0  # bodies between two stretches of one unread region
_SMALL_LENGTH = 90  # bodies of print too small to read, before a page gets a warning
_MOST_ASKED = 2  # lines of a page for which the models that the user did not name are tried
_UNREAD = "print at {place} could not be read; it may be another script, handwriting or a blur"

Warning_ = tuple[str, Box]
"""A message, in which `{place}` stands for the box, and the box."""


class _Unread(NamedTuple):
    """A region of unread print that may still grow."""

    box: Box
    body: float
    length: float
    """Of its print, in bodies."""
    in_cell: bool


class Legibility:
    """`others` gives the models of the scripts that were not asked for: those of one kin, or all for ""."""

    def __init__(self, others: Callable[[str], Sequence[Model]]) -> None:
        self._others, self._asked = others, 0
        self._unread: list[_Unread] = []
        self._small = 0.0
        self._advised = self._proven = False
        self._shows_through = False  # then a pale word that gives no text is explained
        self._warnings: list[Warning_] = []

    def learn(self, attempt: Attempt) -> None:
        """Hear whether the page has shown a known script."""
        reading, long = attempt.reading, attempt.strip.track.length > _WORTH_A_WARNING
        self._proven |= len(reading.units) > 2 and (
            reading.quality > _CLEAR or (long and attempt.merit > SISTER)
        )

    def accepts(self, attempt: Attempt) -> bool:
        track, reading = attempt.strip.track, attempt.reading
        long, faint = track.length > _WORTH_A_WARNING, _is_faint(attempt.strip.ink)
        # What could not be read outside a table, such as signatures, says nothing of its cells.
        among_unread = any(
            r.length > _WORTH_A_WARNING and r.in_cell >= track.in_cell and _near(_box(track), r.box, r.body)
            for r in self._unread
        )
        # A glyph model reports a strange shape itself.
        vouched = attempt.model.forms or (
            (track.in_row or track.in_cell)
            and not among_unread
            and (self._proven or reading.quality > SISTER)
        )
        worth = reading.quality if vouched or reading.quality > _CLEAR else attempt.merit
        doubt = max(
            _IN_PICTURE * (track.pictured > 0.5),
            _AMONG_UNREAD * among_unread,
            _UNPROVEN * (long and not self._proven),
            _SHORT * (not long and len(reading.units) < _FEW),
            _FAINT * faint,
        )
        doubt += (
            _ONLY_STOPS * all(c in _STOPS for span in reading.spans for c in span.text) - _IN_ROW * vouched
        )
        legible = bool(reading.spans) and worth + track.strength > _ENOUGH + doubt
        self.learn(attempt)
        if track.body < SMALLEST_BODY and track.pictured < 0.5:
            self._note_small(track)
        elif long and self._in_another_script(attempt):
            legible = False
        self._shows_through |= long and not legible and (faint or not reading.spans)
        printed = track.strength > (_SURE_LONG if long and reading.spans else _SURE_PRINT)
        if not (legible or faint) and printed and track.pictured < 0.5:
            self._note_unread(_box(track), track)
        elif legible and reading.blanks and not self._shows_through and track.pictured < 0.5:
            self._warnings += ((_UNREAD, _box(part)) for part in attempt.strip.skipped(reading))
        return legible

    def _note_small(self, track: Track) -> None:
        if self._small < _SMALL_LENGTH <= self._small + track.length:
            size = f"letters under {SMALLEST_BODY:.0f} pixels high are too small to read well"
            self._warnings.append((f"{size}; rescan at 300 dpi or more", _box(track)))
        self._small += track.length

    def _in_another_script(self, attempt: Attempt) -> bool:
        kin = attempt.rival_kin
        if attempt.merit > PLAIN or (kin and attempt.is_familiar) or self._asked >= _MOST_ASKED:
            return False
        if not (others := self._others(kin)):
            return False
        best = best_of(attempt, others)
        if best is attempt or best.merit < max(SISTER, attempt.merit + _UNPROVEN / 3) or not best.letters:
            self._asked += 1
            return False
        if not self._advised:
            self._advised = True
            advice = f"use --lang {best.model.lang}, or --lang auto"
            self._warnings.append(
                (
                    f"print at {{place}} is not in a script that was asked for; {advice}",
                    _box(best.strip.track),
                )
            )
        return True

    def _note_unread(self, box: Box, track: Track) -> None:
        near = [region for region in self._unread if _near(box, region.box, region.body)]
        whole = union([box, *(region.box for region in near)])
        length = track.length + sum(region.length for region in near)
        in_cell = track.in_cell and all(region.in_cell for region in near)
        self._unread = [
            *(region for region in self._unread if region not in near),
            _Unread(whole, track.body, length, in_cell),
        ]

    def warnings(self, horizon: float) -> list[Warning_]:
        """Those that are due, given that no more lines will come above source row `horizon`."""
        closed = [region for region in self._unread if region.box[3] + (_NEAR + 1) * region.body < horizon]
        for region in closed:
            self._unread.remove(region)
            box, body, length, in_cell = region
            if (in_cell or length > _WORTH_A_WARNING) and (
                body >= SMALLEST_BODY or self._small < _SMALL_LENGTH
            ):
                self._warnings.append((_UNREAD, box))
        due, self._warnings = self._warnings, []
        return due


def _is_faint(ink: Ink) -> bool:
    """One row through the letters is nearly always enough to say that they are not."""
    return bool(ink[len(ink) * 2 // 5].max() < _SHOW_THROUGH and ink[::2].max() < _SHOW_THROUGH)


def _box(track: Track) -> Box:
    ys = track.y(track.left), track.y(track.right)
    return (
        int(track.left),
        max(int(min(ys) - track.body), 0),
        int(track.right) + 1,
        int(max(ys) + track.body) + 1,
    )


def _near(a: Box, b: Box, body: float) -> bool:
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3]) < _NEAR * body
