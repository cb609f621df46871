"""One fitted score for whether a reading is text. Any marks read as something, and invented text is worse than none."""

import re
from functools import cache
from math import exp, log, log1p
from pathlib import Path
from typing import NamedTuple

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
_FAR = 12
# Bodies of print over which the merit of the latest lines is averaged.
_LATELY = 40


class Verdict(NamedTuple):
    printed: float
    """The chance that the strip holds print at all, and no picture, ornament, speck or show-through."""
    right: float
    """The chance that, if it does, this reading is right, given that it is the one that a reader has chosen."""
    odds: float
    """The log odds that it is right, against the readings in other scripts and the other way up."""

    @property
    def text(self) -> float:
        return self.printed * self.right

    @property
    def doubt(self) -> float:
        """The chance that there is print which another way might read better."""
        return self.printed / (1 + exp(self.odds))


def features(model: Model, strip: Strip, reading: Reading, lately: float) -> Array:
    """`lately` is the merit of the page's latest lines."""
    track, text = strip.track, "".join([span.text for span in reading.spans])
    sure = [span.confidence for span in reading.spans] or [0.0]
    columns = sum(span.end - span.start for span in reading.spans)
    read = [
        reading.quality,
        log1p(2 * len(reading.units) * (1 - reading.quality)),
        model.familiarity(reading),
        log1p(len(reading.units)),
        log1p(len(sure)),
        log1p(track.length),
        sum(sure) / len(sure),
        min(sure),
        max(sure),
        log1p(columns / BODY),
        len(set(text)) / (len(text) + 1),
        float(strip.ink[::2].max()),
        float(strip.ink[::2, ::2].mean()),
        1 / log(2 + track.body),
        *(len(kind.findall(text)) / (len(text) or 1) for kind in _SHARES),
    ]
    return np.array(read + _page_features(track, lately), np.float32)


def _page_features(track: Track, lately: float) -> list[float]:
    """All are zero outside the page layout."""
    size = log(track.body / (track.usual or track.body))
    own = [1, lately, track.strength, track.pictured, track.light, size, bool(track.usual)]
    around = [log1p(min(max(length, 0), _FAR)) for length in track.around or [0] * len(Surroundings._fields)]
    return [value * bool(track.around) for value in own + around]


PAGE_FEATURES = len(_page_features(Track(0, 1, 0, 0, 1), 0))
"""How many of the last features tell of the page."""


class Legibility:
    def __init__(self, folder: Path) -> None:
        read_card(folder)
        self._network = open_network(folder / "legibility.onnx", plain=True)

    def __call__(self, model: Model, strip: Strip, reading: Reading, lately: float) -> Verdict:
        (out,) = self._network.run(None, {"features": features(model, strip, reading, lately)[None]})
        return Verdict(*out[0].tolist())


@cache
def shipped_legibility() -> Legibility:
    return Legibility(FOLDER / "legibility")


class Lately:
    """The merit of a page's latest lines. A word among unread print is likelier to be a fluke."""

    def __init__(self) -> None:
        self._total, self._length = 0.0, 0.0

    @property
    def merit(self) -> float:
        """It starts in between."""
        return (self._total + 1) / (self._length + 2)

    def add(self, merit: float, length: float) -> None:
        kept = exp(-length / _LATELY)
        self._total, self._length = kept * self._total + merit * length, kept * self._length + length
