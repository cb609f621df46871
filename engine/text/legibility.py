"""One fitted score for whether a reading is text. Any marks read as something, and invented text is worse than none."""

import re
from functools import cache
from math import exp, log, log1p
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ...models import FOLDER
from ..arrays import Array
from ..model import Model, Reading, open_network, read_card
from ..track import Surroundings, Track
from .cut import Strip
from .strip import BODY

INDIC = re.compile("[\u0900-\u0963\u0966-\u0d7f]")
"""A letter or digit that only one script's model reads."""
_SHARES = (
    INDIC,
    re.compile("[A-Za-z]"),
    re.compile(r"\d"),
    re.compile("[=+×÷%₹]"),
    re.compile(r"[-.,:;'\"_()\[\]•।!]"),  # what any speck or stroke looks like
    # Another script may pass for Latin letters. Its words then change case, or between letters, digits and signs.
    re.compile(r"[a-z](?=[A-Z])|[A-Za-z](?=[\d\u0900-\u0d7f&%])|[\d\u0900-\u0d7f&%](?=[A-Za-z])"),
)
# Bodies beyond which all that lies round a line looks alike.
_FAR_AWAY = 12
# Bodies of print over which the merit of the latest lines is averaged.
_LATELY = 40


class Verdict(NamedTuple):
    printed: float
    """The chance that the strip holds print at all, and no picture, ornament, speck or show-through."""
    right: float
    """The chance that, if it does, this reading is right, given that it is the one that a reader has chosen."""
    odds: float
    """The log odds that it is right, against the readings in other scripts and the other way up."""
    forward: float
    """The log odds that the strip is the right way round, and neither mirrored nor upside down."""

    @property
    def text(self) -> float:
        return self.printed * self.right

    @property
    def doubt(self) -> float:
        """The chance that there is print which another way might read better."""
        return self.printed / (1 + exp(self.odds))


class Lately(NamedTuple):
    """A page's latest lines, as sums over their bodies.

    A word among unread print is likelier to be a fluke, and one far paler than the rest may be on the sheet's back.
    """

    length: float = 0.0
    merit: float = 0.0
    contrast: float = 0.0
    """This counts each line by its merit."""

    def after(self, merit: float, strip: Strip) -> "Lately":
        length = strip.track.length
        kept, added = exp(-length / _LATELY), (1, merit, merit * strip.contrast)
        return Lately(*(kept * old + length * new for old, new in zip(self, added, strict=True)))


def features(model: Model, strip: Strip, reading: Reading, lately: Lately) -> Array:
    track, text = strip.track, "".join([span.text for span in reading.spans])
    sure = [span.confidence for span in reading.spans] or [0.0]
    own = [span.confidence for span in reading.spans if INDIC.search(span.text)] or sure
    columns, ink = sum(span.end - span.start for span in reading.spans), strip.ink[::2]
    read = [
        reading.quality,
        log1p(2 * len(reading.units) * (1 - reading.quality)),
        model.familiarity(reading),
        log1p(len(reading.units)),
        log1p(len(sure)),
        log1p(track.length),
        sum(sure) / len(sure),
        sum(own) / len(own),
        log1p(len(INDIC.findall(text))),
        min(sure),
        max(sure),
        log1p(columns / BODY),
        len(set(text)) / (len(text) + 1),
        float(ink.max()),
        float(ink[:, ::2].mean()),
        cv2.norm(ink[:, 1:], ink[:, :-1])
        / (cv2.norm(ink) + 1),  # a model is too sure of what it reads in a blur
        1 / log(2 + track.body),
        *(len(kind.findall(text)) / (len(text) or 1) for kind in _SHARES),
    ]
    return np.array(read + _page_features(track, strip.contrast, lately), np.float32)


def _page_features(track: Track, contrast: float, lately: Lately) -> list[float]:
    """All are zero outside the page layout."""
    size = log(track.body / (track.usual or track.body))
    # Before any print, the merit is middling, and a line's contrast is the page's.
    merit, page = (lately.merit + 1) / (lately.length + 2), (lately.contrast + contrast) / (lately.merit + 1)
    paler = (page - contrast) / (page + contrast or 1)
    own = [1, merit, track.strength, track.pictured, track.light, size, bool(track.usual), paler]
    around = [
        log1p(min(max(length, 0), _FAR_AWAY)) for length in track.around or [0] * len(Surroundings._fields)
    ]
    return [value * bool(track.around) for value in own + around]


PAGE_FEATURES = len(_page_features(Track(0, 1, 0, 0, 1), 0, Lately()))
"""How many of the last features tell of the page."""


class Legibility:
    def __init__(self, folder: Path) -> None:
        read_card(folder)
        self._network = open_network(folder / "legibility.onnx", plain=True)

    def __call__(self, model: Model, strip: Strip, reading: Reading, lately: Lately) -> Verdict:
        (out,) = self._network.run(None, {"features": features(model, strip, reading, lately)[None]})
        return Verdict(*out[0].tolist())


@cache
def shipped_legibility() -> Legibility:
    return Legibility(FOLDER / "legibility")
