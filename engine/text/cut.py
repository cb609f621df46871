"""Cuts a line out of the scan as a straight strip of standard height, and maps its words back."""

from collections.abc import Callable, Sequence
from math import inf, log, log2, sqrt
from typing import NamedTuple

import cv2
import numpy as np

from ..arrays import MID_PIXEL, Grey, Ink, shrink
from ..events import Word, rounded
from ..model import Reading, Span
from ..track import LEAST_BODY, Track, measure
from .reversed import all_dark
from .strip import BODY, CENTRE, HEIGHT, INKED, STRIDE, ink_and_contrast

# Strip rows cut above and below, so that a line can be centred without cutting it again.
_SPARE = 7
# Bodies cut beside the ink, for punctuation that the map missed.
_SIDE_ROOM = 1.0
# Strip columns more at the end, which are kept only if they hold ink, as of a colon after a space or of leaders.
_TAIL = 24
# The error of scale that is left alone, since the models are trained to bear more.
_TOLERANCE = 0.06
# A track of fewer bodies may be a dash or a digit, whose ink says nothing of its line.
_SIGN = 2.0
# Strip rows by which the measured middle is too high, since pale and detached marks are left out.
_SAG = 0.8
# How many times more ink a row of subscripts may have than the thin row above it.
_REGROWTH = 1.8
# The most times that a line's size is measured. Each corrects the one before.
_MEASURINGS = 3
# The ratio beyond which a new measure of the body has taken in a picture or another line.
_RESIZE = 1.6
# The error of a long line's measured body, as a log ratio.
_LONG_ERROR = 0.05
# What that error gains in a line of a letter or two.
_SHORT_ERROR = 0.45
# The power of a line's length by which that gain falls.
_ERROR_FALL = 0.75
# The share of full ink from which a pixel helps to place a line.
_STRONG = 0.3
# A row is thin if it has less than this share of the ink in a row of the body.
_THIN = 0.4
# The share of a thin row's ink by which such rows waver.
_WAVER = 0.15
# Strip rows from the middle that surely belong to this line.
_OWN_ROWS = 5
# Strip rows above the middle that never belong to another line.
_ROWS_ABOVE = 8
# The same below the middle, where subscripts hang.
_ROWS_BELOW = 10
# The share of a line's pixels that are darker than its paper, at most.
_PAPER_SHARE = 0.67
# Pixels each way from which the grey of the paper is taken.
_SAMPLES = 10


class Strip(NamedTuple):
    ink: Ink
    """(40 × zoom, columns), with the columns a multiple of `STRIDE`."""
    track: Track
    """Runs along the strip's centre row; its body is the one by which the strip was scaled."""
    body: float
    """The line's own body height, as measured."""
    rows: tuple[int, int]
    """The strip rows between which lies this line's ink and not its neighbours'."""
    flipped: bool = False
    contrast: float = 1.0
    """How dark its darkest stroke is on the page, where black on white is nearly 1."""

    def words(self, spans: Sequence[Span]) -> list[Word]:
        """The spans with the source boxes of their ink."""
        if not spans:
            return []
        zoom = len(self.ink) // HEIGHT
        top, bottom = self.rows
        inked = (self.ink[top:bottom] > INKED).view(np.uint8)
        scale = self.track.body / (BODY * zoom)
        sign = -1 if self.flipped else 1
        track, step, words = self.track, sign * scale, []
        origin = _origin(track, self.flipped)
        for text, left, right, confidence in spans:
            start, first, width, height = cv2.boundingRect(inked[:, left:right])
            start, first = start + left, first + top
            end, last = (start + width, first + height) if width else (right, bottom)
            if self.flipped:
                start, end, first, last = end, start, last, first
            x0, x1 = origin + step * start, origin + step * end
            y, lean = track.middle((x0 + x1) / 2) - step * CENTRE * zoom, abs(track.slope) * (x1 - x0) / 2
            y0, y1 = int(y + step * first - lean), int(y + step * last + lean)
            words.append(Word(text, (max(int(x0), 0), max(y0, 0), int(x1) + 1, y1 + 1), rounded(confidence)))
        return words

    def skipped(self, reading: Reading) -> list[Track]:
        """The parts of the track where the map saw a word's length of print, and no glyph was read."""
        track, found = self.track, []
        step = (-1 if self.flipped else 1) * track.body / BODY
        for columns in reading.blanks:
            start, end = sorted(_origin(track, self.flipped) + step * column for column in columns)
            seen = [(max(a, start), min(b, end)) for a, b in track.parts if a < end and b > start]
            if sum(b - a for a, b in seen) > _SIGN * track.body:
                found.append(track._replace(left=seen[0][0], right=seen[-1][1]))
        return found


Observer = Callable[[Strip, Reading, bool], None]
"""Told of each strip, what was read in it, and whether that was taken as text."""


def _origin(track: Track, flipped: bool) -> float:
    """The source x of the strip's first column."""
    return track.right + _SIDE_ROOM * track.body if flipped else track.left - _SIDE_ROOM * track.body


def cut(grey: Grey, top: int, track: Track, usual: float, zoom: int = 1, flipped: bool = False) -> Strip:
    """The strip of `track`, from rows that start at source row `top`. `usual` is the page's body, or 0."""
    if zoom > 1 and track.length < 2 * _SIGN:
        # A glyph model scales each letter itself, and measuring might take a detached top stroke for a rule.
        return cut_as_is(grey, top, track, zoom, flipped)
    if usual and track.length < _SIGN:
        return cut_as_is(grey, top, track._replace(body=usual), zoom, flipped)
    sign = -1 if flipped else 1
    for attempt in range(_MEASURINGS):
        tall, contrast = ink_and_contrast(_sample(grey, top, track, 1, _SPARE, flipped))
        middle, own, rows = _locate(tall)
        scale = track.body / BODY
        own *= scale
        body = _trusted(own, usual, (track.right - track.left) / own)
        shift = round(middle - CENTRE - _SPARE)
        settled = abs(body / track.body - 1) < _TOLERANCE and abs(shift) <= _SPARE
        track = track._replace(offset=track.offset + sign * shift * scale)
        if settled or attempt == _MEASURINGS - 1:
            break
        track = track._replace(body=min(max(body, track.body / _RESIZE, LEAST_BODY), _RESIZE * track.body))
    limits = (max(rows[0] - _SPARE - shift, 0) * zoom, min(rows[1] - _SPARE - shift, HEIGHT) * zoom)
    if settled and zoom == 1:
        ink = _docked(tall[_SPARE + shift : _SPARE + shift + HEIGHT])
        return Strip(ink, track, own, limits, flipped, contrast)
    return cut_as_is(grey, top, track, zoom, flipped)._replace(body=own)


def cut_as_is(grey: Grey, top: int, track: Track, zoom: int = 1, flipped: bool = False) -> Strip:
    """The strip of a track whose place and size are not to be measured again."""
    ink, contrast = ink_and_contrast(_sample(grey, top, track, zoom, 0, flipped), zoom)
    return Strip(_docked(ink), track, track.body, (0, HEIGHT * zoom), flipped, contrast)


def _docked(ink: Ink) -> Ink:
    """The strip without its tail, unless there is ink at or in that."""
    zoom = len(ink) // HEIGHT
    tail = ink[round(CENTRE - _OWN_ROWS) * zoom : round(CENTRE + _OWN_ROWS) * zoom, -_TAIL - 2 * STRIDE :]
    return ink if zoom == 1 and tail.max() > 2 * INKED else ink[:, :-_TAIL]


def _trusted(own: float, usual: float, length: float) -> float:
    """The body to scale by. A few letters measure badly, so a short line keeps to the page's size."""
    if not usual:
        return own
    doubt = _LONG_ERROR + _SHORT_ERROR / max(length / 2, 1) ** _ERROR_FALL
    off = abs(log(own / usual))
    return usual if off < doubt else sqrt(usual * own)


def _locate(tall: Ink) -> tuple[float, float, tuple[int, int]]:
    """The line's middle and body in a strip with spare rows, leaving out its neighbours and any rule."""
    strong = cv2.threshold(tall, _STRONG, 0, cv2.THRESH_TOZERO)[1]
    profile = cv2.reduce(strong, 1, cv2.REDUCE_SUM).ravel().astype(float)
    centre = round(CENTRE) + _SPARE
    # Beyond the first thin row on each side, ink that grows again belongs to a rule or another line.
    thin = _THIN * sorted(profile[centre - _OWN_ROWS : centre + _OWN_ROWS])[_OWN_ROWS]
    own = profile.tolist()
    for side in (range(centre - _OWN_ROWS + 1, -1, -1), range(centre + _OWN_ROWS - 1, len(own))):
        least = inf
        for row in side:
            if own[row] < min(least, thin):
                least = own[row]
            elif own[row] > (most := _REGROWTH * least + _WAVER * thin):
                own[row] = most
    # Ties go to the row farthest from the line, so that a detached mark stays with it.
    threes = np.convolve(profile, (1, 1, 1), "same")
    above, below = (
        min(rows, key=threes.__getitem__)
        for rows in (range(2, centre - _ROWS_ABOVE), range(len(profile) - 2, centre + _ROWS_BELOW, -1))
    )
    middle, body = measure(own[above:below])
    return above + middle + _SAG, body, (above, below)


def _sample(grey: Grey, top: int, track: Track, zoom: int, spare: int, flipped: bool) -> Grey:
    strip = _straightened(grey, top, track, zoom, spare, flipped)
    return all_dark(strip, (CENTRE + spare) * zoom, BODY * zoom) if track.mixed else strip


def _straightened(grey: Grey, top: int, track: Track, zoom: int, spare: int, flipped: bool) -> Grey:
    scale = track.body / (BODY * zoom)  # source pixels for each strip pixel
    margin = _SIDE_ROOM * track.body
    width = -(-round((track.right - track.left + 2 * margin) / scale) // STRIDE) * STRIDE + _TAIL
    height, centre = (HEIGHT + 2 * spare) * zoom, (CENTRE + spare) * zoom
    reach = (height - centre) * scale + (float(np.abs(track.bend[1]).max()) if track.bend else 0) + 2
    ends = track.y(track.left - margin) - top, track.y(track.right + margin) - top
    x0 = max(track.left - 2 * margin, track.room[0], 0)
    x1 = min(track.right + 2 * margin + _TAIL * scale, track.room[1])
    y0, x0 = max(int(min(ends) - reach), 0), int(x0)
    crop = grey[y0 : max(int(max(ends) + reach) + 1, 0), x0 : int(x1) + 1]
    factor = 1 << max(int(log2(scale)), 0)  # bilinear sampling alone would skip pixels
    if min(crop.shape) < factor:
        return np.full((height, width), 255, np.uint8)
    crop = shrink(crop, factor)
    if track.light and not track.mixed:
        crop = 255 - crop
    few = np.sort(crop[:: len(crop) // _SAMPLES + 1, :: crop.shape[1] // _SAMPLES + 1], axis=None)
    paper = int(few[int(len(few) * _PAPER_SHARE)])
    step = float(-scale if flipped else scale) / factor
    origin = _origin(track, flipped)
    u, v = MID_PIXEL, MID_PIXEL - centre  # the first strip pixel's middle, from the origin
    x = (origin - x0) / factor - MID_PIXEL + step * (u - track.slope * v)
    y = (track.y(origin) - top - y0) / factor - MID_PIXEL + step * (track.slope * u + v)
    if track.bend is None:
        matrix = np.array([[step, -step * track.slope, x], [step * track.slope, step, y]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(crop, matrix, (width, height), flags=flags, borderValue=(paper,))
    along, down = (
        np.arange(width, dtype=np.float32) * step,
        np.arange(height, dtype=np.float32)[:, None] * step,
    )
    bend = (np.interp(origin + along * factor, *track.bend) / factor).astype(np.float32)
    map_x = (along + np.float32(x)) - np.float32(track.slope) * down
    map_y = (np.float32(track.slope) * along + bend + np.float32(y)) + down
    return cv2.remap(crop, map_x, map_y, cv2.INTER_LINEAR, borderValue=(paper,))
