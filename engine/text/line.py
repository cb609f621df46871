"""The line layout: an image that holds one line or one word."""

import cv2
import numpy as np

from ..arrays import Grey
from ..events import Word, within
from ..track import Track, fit_path, measure
from .cut import Observer, cut, cut_as_is
from .detect import ScriptDetector

_LEAST_CONTRAST = 28  # grey levels; less is blank paper
# A word alone measures badly: whether it has subscripts changes its height. So a few sizes are tried,
# each as a multiple of the measured body and a shift in bodies.
_TRIES = ((1.0, 0.0), (0.85, -0.08), (1.15, 0.0), (0.74, -0.16))
_SHORT = 16  # bodies: a line shorter than this gets those tries
_EXTREMES = np.array([0.005, 0.5, 0.995])  # quantiles of grey: the darkest, the ground and the lightest
_SAMPLED_COLUMNS = 400  # enough to find those
_LIGHT_PRINT = 0.3  # print is light if the ground is this much nearer to the darkest than to the lightest
_LEAST_BODY = 4  # pixels; nothing smaller can be read
_BLUR = 24  # the profile is smoothed over this part of the height, which closes the gaps within a letter
_WEAK_PEAK, _EDGE = 0.2, 0.04  # of the profile's top: too weak to be the line, and where the line ends
_SLOPED, _SLOPE_STEP = 8, 0.6  # bodies: the shortest line whose slope can be measured, and between its points
_LENGTH_POWER = (
    0.15  # a try wins by its merit, and a little by its length, so that losing glyphs does not pay
)


def locate(grey: Grey, light: bool | None = None) -> Track | None:
    """The main line of an image that holds one, and perhaps the edges of its neighbours."""
    darker = np.bincount(grey[:, :: max(grey.shape[1] // _SAMPLED_COLUMNS, 1)].ravel()).cumsum()
    low, middle, high = darker.searchsorted(_EXTREMES * darker[-1]).tolist()
    if high - low < _LEAST_CONTRAST or min(grey.shape) < _LEAST_BODY:
        return None
    if light is None:
        light = bool(middle - low < _LIGHT_PRINT * (high - middle))
    ink = cv2.threshold(
        grey, 0, 1, cv2.THRESH_OTSU | (cv2.THRESH_BINARY if light else cv2.THRESH_BINARY_INV)
    )[1]
    profile = ink.sum(axis=1, dtype=np.float32)
    smooth = cv2.GaussianBlur(
        profile[:, None], (1, 0), 0, sigmaY=max(len(grey) / _BLUR, 1), borderType=cv2.BORDER_CONSTANT
    )[:, 0]
    # The line is where most ink lies together; a rule is darker, but thin.
    peak = int(
        cv2.blur(
            np.sqrt(profile)[:, None], (1, max(len(grey) // 3, 1)), borderType=cv2.BORDER_CONSTANT
        ).argmax()
    )
    peak = peak if smooth[peak] > _WEAK_PEAK * smooth.max() else int(smooth.argmax())
    thin = np.flatnonzero(smooth < _EDGE * smooth[peak])
    top, bottom = int(max(thin[thin < peak], default=0)), int(min(thin[thin > peak], default=len(grey)))
    y, body = measure(profile[top:bottom])
    columns = np.flatnonzero(ink[top:bottom].any(axis=0))
    if not len(columns) or body < _LEAST_BODY:
        return None
    offset, slope = top + y, 0.0
    if columns[-1] - columns[0] > _SLOPED * body:
        part = ink[top:bottom, columns].astype(np.float32)
        ys = top + np.arange(bottom - top, dtype=np.float32) @ part / part.sum(axis=0)
        every = max(round(_SLOPE_STEP * body), 1)
        _, slope, _ = fit_path(
            columns[::every].astype(np.float32), cv2.blur(ys[None], (every, 1))[0, ::every], body, 0.0
        )
        offset -= slope * float(columns.mean())
    return Track(float(columns[0]), float(columns[-1] + 1), offset, slope, body, light=light)


def read_line(grey: Grey, detector: ScriptDetector, observer: Observer | None) -> tuple[list[Word], str]:
    """The words of a line, which is taken to be upright, and the language of the model that read them."""
    track = locate(grey)
    if track is None:
        return [], ""
    first = detector.read([cut(grey, 0, track, 0.0, detector.model.zoom)])[0]
    model, strips = first.model, [first.strip]
    track = strips[0].track
    if model.zoom == 1 and track.right - track.left < _SHORT * track.body:
        for size, rise in _TRIES[1:]:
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
