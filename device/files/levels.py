"""Samples of any depth, with or without transparency, as 8-bit grey."""

import cv2
import numpy as np

from ...engine import InputError
from ...engine.arrays import Array, Grey
from .limits import check_size

_LEAST_STROKE = np.ones((2, 2), np.uint8)  # a stroke is at least this large, and a hot pixel is not
# Floats up to this are meant to run from 0 to 1, and overshoot.
_UNIT_FLOAT = 2.0
# On a clear ground, print with no grey darker than this would vanish on white.
_LIGHT = 140
# The range of the ratio between a fax's two resolutions. Beyond it, the figures are nonsense.
_OBLONG = (1.3, 4.5)


def peak(samples: Array) -> float:
    """The highest level that is more than a hot pixel."""
    return float(cv2.erode(np.nan_to_num(samples.astype(np.float32), posinf=0), _LEAST_STROKE).max())


def white_level(highest: float, floats: bool) -> float:
    """Scanners put 10, 12 or 16 bits in deep samples, so the scale comes from the data."""
    return 1.0 if floats and highest <= _UNIT_FLOAT else float((1 << max(int(highest).bit_length(), 8)) - 1)


def scaled(samples: Array, white: float) -> Grey:
    if samples.dtype == np.uint8 and white == 255:
        return samples
    return cv2.convertScaleAbs(np.nan_to_num(samples.astype(np.float32)).clip(0, white), alpha=255 / white)


def deep_grey(samples: Array) -> Grey:
    return scaled(samples, white_level(peak(samples), samples.dtype.kind == "f"))


def on_paper(shade: Grey, alpha: Grey) -> Grey:
    """A picture with transparency on white, or on black if its print is light."""
    solid = shade[::2, ::2][alpha[::2, ::2] > 127]
    if len(solid) and 2 * len(solid) < shade.size / 4 and np.percentile(solid, 10) > _LIGHT:
        return cv2.multiply(shade, alpha, scale=1 / 255)
    return cv2.bitwise_not(cv2.multiply(cv2.bitwise_not(shade), alpha, scale=1 / 255))


def is_oblong(across: float, down: float) -> bool:
    return across > 0 and down > 0 and _OBLONG[0] < max(across / down, down / across) < _OBLONG[1]


def squared(grey: Grey, across: float, down: float, name: object) -> Grey:
    """A fax, whose resolutions differ, with square pixels."""
    if not grey.size:
        raise InputError(f"{name}: the image has no pixels")
    if not is_oblong(across, down):
        return grey
    size = round(grey.shape[1] * max(down / across, 1)), round(len(grey) * max(across / down, 1))
    check_size(name, *size)
    return cv2.resize(grey, size)


def upright(grey: Grey, orientation: int) -> Grey:
    """As an EXIF or TIFF orientation says that it is to be seen. The result may be a view."""
    if orientation in (5, 6, 7, 8):
        grey = grey.T
    return grey[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
