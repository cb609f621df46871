"""Haar wavelets, and the curvelet transform by wrapping."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from ..arrays import Array, Ink

# Angles at the second scale. There are twice as many at every other scale after it.
_ANGLES = 16


def haar(ink: Ink, levels: int = 2) -> Array:
    """The approximation coefficients."""
    for _ in range(levels):
        ink = (ink[::2, ::2] + ink[1::2, ::2] + ink[::2, 1::2] + ink[1::2, 1::2]) / 2
    return ink.ravel()


class _Wedge(NamedTuple):
    """A window on the frequency plane, and where its samples land when wrapped round a small rectangle."""

    source: Array
    window: Array
    target: Array
    shape: tuple[int, int]


def _fall(t: Array) -> Array:
    """From 1 at t = 0 to 0 at t = 1, smoothly, such that fall(t)² + fall(1 - t)² = 1."""
    t = t.clip(0, 1)
    return np.where(t < 1, np.cos(np.pi / 2 * t**2 * (3 - 2 * t)), 0)


def _wrap(window: Array, ky: Array, kx: Array, along_x: bool) -> _Wedge:
    """The rectangle is as long as the wedge and as wide as its widest cut, so no two samples collide."""
    source = np.flatnonzero(window)
    y, x = ky.ravel()[source], kx.ravel()[source]
    radial, across = (x, y) if along_x else (y, x)
    length = int(np.ptp(radial)) + 1
    width = max(int(np.ptp(across[radial == r])) for r in np.unique(radial)) + 1
    rows, columns = (width, length) if along_x else (length, width)
    return _Wedge(source, window.ravel()[source], y % rows * columns + x % columns, (rows, columns))


@cache
def _frame(size: int, levels: int) -> list[list[_Wedge]]:
    """Windows whose squares sum to 1: a low-pass, rings of wedges, and one wavelet band at the finest scale."""
    k = np.fft.fftfreq(size, 1 / size).round().astype(int)
    ky, kx = np.meshgrid(k, k, indexing="ij")
    cutoffs = [size / 6 / 2 ** (levels - 2 - j) for j in range(levels - 1)]
    lows = [_fall(np.abs(kx) / c - 1) * _fall(np.abs(ky) / c - 1) for c in cutoffs] + [np.ones((size, size))]
    # The way round a square, from 0 to 8: wedges are of equal slope, not equal angle.
    far = np.maximum(np.maximum(np.abs(kx), np.abs(ky)), 1)
    turn = np.select(
        [kx == far, ky == far, kx == -far], [1 + ky / far, 3 - kx / far, 5 - ky / far], 7 + kx / far
    )
    scales = [[_wrap(lows[0], ky, kx, True)]]
    for j in range(1, levels):
        ring = np.sqrt((lows[j] ** 2 - lows[j - 1] ** 2).clip(0))
        if j == levels - 1:
            scales.append([_wrap(ring, ky, kx, True)])
            break
        count = _ANGLES * 2 ** (j // 2)
        offsets = (np.abs((turn * count / 8 - i - 0.5 + count / 2) % count - count / 2) for i in range(count))
        scales.append(
            [_wrap(ring * _fall(off), ky, kx, i * 4 // count % 2 == 0) for i, off in enumerate(offsets)]
        )
    return scales


def _band(spectrum: Array, wedge: _Wedge) -> Array:
    wrapped = np.zeros(wedge.shape, spectrum.dtype)
    wrapped.flat[wedge.target] = spectrum.flat[wedge.source] * wedge.window
    return np.fft.ifft2(wrapped, norm="ortho")


def curvelet_transform(picture: Array, levels: int = 4) -> list[list[Array]]:
    """Complex coefficients by scale and angle, of a square picture. A tight frame: energy is kept."""
    spectrum = np.fft.fft2(picture, norm="ortho")
    return [[_band(spectrum, wedge) for wedge in scale] for scale in _frame(len(picture), levels)]


def inverse_curvelet(bands: list[list[Array]], size: int) -> Array:
    spectrum = np.zeros(size * size, complex)
    for scale, wedges in zip(bands, _frame(size, len(bands)), strict=True):
        for band, wedge in zip(scale, wedges, strict=True):
            spectrum[wedge.source] += np.fft.fft2(band, norm="ortho").flat[wedge.target] * wedge.window
    return np.fft.ifft2(spectrum.reshape(size, size), norm="ortho").real


def curvelet(ink: Ink, scales: int = 123, columns: int = 16) -> Array:
    """Standard deviations down the columns of the sub-bands, for each scale named by a digit of `scales`.

    Opposite angles mirror each other, so half are used. Those of a quadrant are summed, at `columns` places.
    """
    spectrum, frame, parts = np.fft.fft2(ink, norm="ortho"), _frame(len(ink), 4), []
    for digit in str(scales):
        wedges = frame[int(digit) - 1]
        spreads = [_band(spectrum, wedge).std(axis=0, ddof=1) for wedge in wedges[: max(len(wedges) // 2, 1)]]
        even = np.array([cv2.resize(s[None], (columns, 1), interpolation=cv2.INTER_AREA)[0] for s in spreads])
        parts.append(even.reshape(min(len(even), 2), -1, columns).sum(axis=1).ravel())
    return np.concatenate(parts)
