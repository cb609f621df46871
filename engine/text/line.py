"""The line layout: an image that holds one line or one word."""

import cv2
import numpy as np

from ..arrays import EVEN, Grey
from ..events import Word, within
from ..model import Model
from ..track import LEAST_BODY, Track, fit_path, measure
from .cut import Observer, cut, cut_as_is
from .detect import CutLine, Detector

# The fewest grey levels between print and its ground. Blank paper has fewer.
LEAST_CONTRAST = 28
# A word alone measures badly, since its subscripts change its height. So these are tried too, each as a multiple of
# the measured body and a shift in bodies.
_TRIES = ((0.85, -0.08), (1.15, 0.0), (0.74, -0.16))
# A line of fewer bodies gets those tries.
_SHORT = 16
# The share of the pixels, at each end of the greys, that may be specks.
_SPECK_SHARE = 0.005
# Print is light if the ground is this much nearer to the darkest grey than to the lightest.
_LIGHT_PRINT = 0.3
# The profile is smoothed over one part in this many of the height, which closes the gaps within a letter.
_SMOOTHING = 24
# A peak with less than this share of the profile's top is not the line.
_WEAK_PEAK = 0.2
# The share of its peak at which a line's profile ends.
_PROFILE_END = 0.04
# Bodies between the points by which a line's slope is measured.
_SLOPE_STEP = 0.6
# A try wins by its merit, and by this power of its length, so that losing glyphs does not pay.
_LENGTH_POWER = 0.15


def _locate(grey: Grey) -> Track | None:
    """The main line of an image that holds one, and perhaps the edges of its neighbours."""
    darker = np.bincount(grey[:, ::2].ravel()).cumsum()
    low, middle, high = darker.searchsorted(
        np.array([_SPECK_SHARE, EVEN, 1 - _SPECK_SHARE]) * darker[-1]
    ).tolist()
    if high - low < LEAST_CONTRAST or min(grey.shape) < LEAST_BODY:
        return None
    light = bool(middle - low < _LIGHT_PRINT * (high - middle))
    ink = cv2.threshold(
        grey, 0, 1, cv2.THRESH_OTSU | (cv2.THRESH_BINARY if light else cv2.THRESH_BINARY_INV)
    )[1]
    profile = ink.sum(axis=1, dtype=np.float32)
    smooth = cv2.GaussianBlur(
        profile[:, None], (1, 0), 0, sigmaY=max(len(grey) / _SMOOTHING, 1), borderType=cv2.BORDER_CONSTANT
    )[:, 0]
    # The line is where most ink lies together; a rule is darker, but thin.
    peak = int(
        cv2.blur(
            np.sqrt(profile)[:, None], (1, max(len(grey) // 3, 1)), borderType=cv2.BORDER_CONSTANT
        ).argmax()
    )
    peak = peak if smooth[peak] > _WEAK_PEAK * smooth.max() else int(smooth.argmax())
    thin = np.flatnonzero(smooth < _PROFILE_END * smooth[peak])
    top, bottom = int(max(thin[thin < peak], default=0)), int(min(thin[thin > peak], default=len(grey)))
    y, body = measure(profile[top:bottom])
    columns = np.flatnonzero(ink[top:bottom].any(axis=0))
    if not len(columns) or body < LEAST_BODY:
        return None
    offset, slope = top + y, 0.0
    if columns[-1] - columns[0] > _SHORT / 2 * body:
        part = ink[top:bottom, columns].astype(np.float32)
        ys = top + np.arange(bottom - top, dtype=np.float32) @ part / part.sum(axis=0)
        every = max(round(_SLOPE_STEP * body), 1)
        _, slope, _ = fit_path(
            columns[::every].astype(np.float32), cv2.blur(ys[None], (every, 1))[0, ::every], body, 0.0
        )
        offset -= slope * float(columns.mean())
    return Track(float(columns[0]), float(columns[-1] + 1), offset, slope, body, light=light)


def read_line(grey: Grey, model: Model, observer: Observer | None) -> tuple[list[Word], str]:
    """The words of a line, which is taken to be upright, and the language of the model that read them."""
    track = _locate(grey)
    if track is None:
        return [], ""
    first = Detector(model).best(CutLine({False: cut(grey, 0, track, 0.0, model.zoom)}))
    model, strips = first.model, [first.strip]
    track = strips[0].track
    if model.zoom == 1 and track.right - track.left < _SHORT * track.body:
        for size, rise in _TRIES:
            strips.append(
                cut_as_is(
                    grey, 0, track._replace(body=size * track.body, offset=track.offset + rise * track.body)
                )
            )
    tried = zip(strips, [first.reading, *model.read([strip.ink for strip in strips[1:]])], strict=True)
    strip, reading = max(tried, key=lambda pair: model.merit(pair[1]) * len(pair[1].units) ** _LENGTH_POWER)
    if observer:
        observer(strip, reading, True)
    return [within(word, grey.shape[1], len(grey)) for word in strip.words(reading.spans)], model.lang
