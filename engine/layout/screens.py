"""Shows the text map a halftone as the picture that it stands for. It would take the rows of dots for tiny print.

A screen is a square lattice, so its spectrum has a peak at right angles to its strongest one. Print has none there.
"""

from functools import lru_cache
from math import hypot

import cv2
import numpy as np

from ..arrays import Array, Grey
from .band import Band
from .pieces import CLEAR_PRINT, Piece

# The side of a tile, in source pixels. It holds several periods of the coarsest screen.
_TILE = 128
# The width of a peak, in waves across a tile. Fewer waves than this are a picture's shading.
_PEAK = 3
# The share of a tile's variance in that second peak, which no tile of the training scans reaches.
_SCREENED = 0.08
# Bodies of doubtful print in one step, from which a screen is looked for.
_DOUBTFUL_BODIES = 6


class Screens:
    """Most pages have no screen, so none is looked for until the map is in doubt."""

    def __init__(self, band: Band) -> None:
        self._band = band
        self._until = 0  # the source row down to which screens are looked for

    def found_under(self, pieces: list[Piece]) -> bool:
        """Whether the latest rows have a new screen where the doubtful ones among `pieces` lie."""
        doubtful = [piece for piece in pieces if piece.strength < CLEAR_PRINT]
        length, xs = (
            sum((p.right - p.left) / p.body for p in doubtful),
            [int(x) for p in doubtful for x in p.xs],
        )
        if self._band.bottom <= self._until or length < _DOUBTFUL_BODIES:
            return False
        found = bool(_period([_lattice(self._band.rows, x) for x in {x - x % _TILE for x in xs}]))
        self._until = self._band.bottom + 2 * _TILE * found
        return found

    def smoothed(self, top: int) -> Grey:
        """The band's rows from source row `top` on."""
        band, rows = self._band, self._band.since(top)
        if band.bottom > self._until or not len(rows):
            return rows
        if (smooth := _smoothed(rows, band.rows)) is not rows:
            self._until = band.bottom + len(rows) + 2 * _TILE
        return smooth


def descreened(grey: Grey) -> Grey:
    """A whole page, with its screens blurred in place."""
    reach = _TILE // 2
    for top in range(0, len(grey), _TILE):
        start = max(top - reach, 0)  # a blur needs rows on both sides
        rows = _smoothed(grey[start : top + _TILE + reach], grey[: top + _TILE])
        grey[top : top + _TILE] = rows[top - start :][:_TILE]
    return grey


def _smoothed(rows: Grey, latest: Grey) -> Grey:
    """`rows`, blurred where the last of the `latest` rows have a screen.

    Print on a tint is larger than its dots, and survives.
    """
    width = rows.shape[1]
    lattices = [_lattice(latest, left) for left in range(0, width, _TILE)]
    if not (period := _period(lattices)):
        return rows
    # A screen's palest and darkest parts give less evidence, and a tile with a sharp edge in it may give none.
    screened = np.array([share > _SCREENED / 2 or own == period for share, own in lattices])
    screened[1:-1] |= screened[:-2] & screened[2:]
    blurred = cv2.blur(cv2.blur(rows, (period, period)), (period, period))
    mask = np.tile(screened.repeat(_TILE)[:width], (len(rows), 1))
    return cv2.copyTo(blurred, mask.view(np.uint8), rows.copy())


def _period(lattices: list[tuple[float, int]]) -> int:
    """That of a screen on which two tiles agree, or 0. The strokes of a large letter may pass for one alone."""
    periods = [period for share, period in lattices if share > _SCREENED]
    return max(periods, key=periods.count) if len(set(periods)) < len(periods) else 0


@lru_cache(maxsize=2)
def _window(rows: int, columns: int) -> Array:
    return np.outer(np.hanning(rows), np.hanning(columns)).astype(np.float32)


def _lattice(rows: Grey, left: int) -> tuple[float, int]:
    """For a tile of the last rows: the share of its second peak, and its period in pixels."""
    part, middle = rows[-_TILE:, : left + _TILE][:, -_TILE:], _TILE // 2
    tile = np.zeros((_TILE, _TILE), np.float32)
    tile[: len(part), : part.shape[1]] = (part - np.float32(cv2.mean(part)[0])) * _window(*part.shape)
    waves = cv2.dft(tile, flags=cv2.DFT_COMPLEX_OUTPUT)
    power = np.fft.fftshift(np.square(waves[..., 0]) + np.square(waves[..., 1]))
    cv2.circle(power, (middle, middle), _PEAK, (0,), cv2.FILLED)
    peaks = cv2.boxFilter(power, -1, (_PEAK, _PEAK), normalize=False)
    x, y = cv2.minMaxLoc(peaks)[-1]
    waves_across = hypot(x - middle, y - middle)
    # The most at the very edge of the shading is its slope, and no peak.
    is_peak = round(waves_across) > _PEAK + 1
    return is_peak * float(peaks[x, -y] / (power.sum() + 1)), round(_TILE / (waves_across or 1))
