"""The faces of Nepali offices. They came from typewriters, so they put letters together from parts."""

import random
import re
from dataclasses import replace

import cv2
import numpy as np

from ....engine.arrays import Array
from ....engine.scripts import ZWNJ
from .fonts import DRAWN_BODY, Font, Glyph

# Letters that are another one with the right half of क after it.
_HOOKED = {"क्र": "त्र", "झ": "भ", "फ": "प", "क्त": "त्त"}
# A halant that may show, unless ि or ra follows, which would change places if it did.
_SHOWN_HALANT = re.compile("([क-यल-ह])्(?![क-ह]ि|र)(?=[क-ह])")
# Letters whose half form these faces seldom have.
_WHOLE = "ङछटठडढदफह"


def with_halants(run: str, rng: random.Random) -> str:
    """`run`, so spelt that a font draws some halants in place of its half forms and ligatures."""
    return _SHOWN_HALANT.sub(lambda m: m[0] + ZWNJ * (rng.random() < (0.7 if m[1] in _WHOLE else 0.04)), run)


def _stem(bitmap: Array) -> tuple[int, int]:
    """The columns of the upright that reaches lowest."""
    columns = np.flatnonzero(bitmap[-3:].min(axis=0) > 100)
    return (int(columns[0]), int(columns[-1]) + 1) if len(columns) else (0, 0)


def built_up(glyph: Glyph, font: Font, seed: int) -> Glyph:
    """`glyph` as such a face would build it, from this font's own parts."""
    letter = next((c for c in _HOOKED if font.bitmap(c) is glyph.bitmap), None)
    if letter is None or len(font.shape(letter)) > 1:
        return glyph
    rng, ka = random.Random(seed + len(letter) + ord(letter[-1])), font.shape("क")[0]
    (left, right), (base, *rest) = _stem(ka.bitmap), font.shape(_HOOKED[letter])
    if not 0 < right - left < 0.3 * DRAWN_BODY or rng.random() < 0.15:
        return glyph
    if letter == "क्र" and rng.random() < 0.6:
        return replace(ka, bitmap=_with_tick(ka.bitmap, left, right, rng), cluster=glyph.cluster)
    joint, hook = _stem(base.bitmap)[1], ka.bitmap[:, right:]
    if rest or joint < base.bitmap.shape[1] / 2:
        return glyph
    bitmap = np.pad(base.bitmap, ((0, 0), (0, max(joint + hook.shape[1] - base.bitmap.shape[1], 0))))
    area = bitmap[: len(hook), joint : joint + hook.shape[1]]
    np.maximum(area, hook[: len(area)], out=area)
    wider = bitmap.shape[1] - base.bitmap.shape[1]
    return replace(base, bitmap=bitmap, advance=base.advance + wider, cluster=glyph.cluster)


def _with_tick(ka: Array, left: int, right: int, rng: random.Random) -> Array:
    """क with no more of its rakar than a short stroke at the foot of its stem."""
    bitmap = ka.copy()
    foot = np.array((left - rng.uniform(0, 0.4) * DRAWN_BODY, len(ka) - rng.uniform(1, 3)))
    rise, length = rng.uniform(0.45, 0.85), max(rng.uniform(0.35, 0.5) * DRAWN_BODY, left - foot[0] + 4)
    ends = np.array((foot, foot + length * np.array((np.cos(rise), -np.sin(rise)))))
    weight = max(right - left - rng.randint(0, 1), 2)
    cv2.polylines(bitmap, [ends.astype(np.int32)], False, 255, weight, cv2.LINE_AA)
    return bitmap


def without_dots(run: str) -> tuple[str, set[int]]:
    """`run` without its anusvaras, and the places after which they stood."""
    places = [found.start() - 1 - n for n, found in enumerate(re.finditer("ं", run))]
    return run.replace("ं", ""), set(places)


def dot(crowded: bool, rng: random.Random) -> tuple[Array, float, float]:
    """An anusvara, with its left from its syllable's end and its top from the headline.

    It is struck in one place whatever is there, so among `crowded` strokes it may touch or stand above them.
    """
    bitmap, radius = np.zeros((11, 11), np.uint8), rng.choice((2, 2, 3, 3, 4))
    cv2.circle(bitmap, (5, 5), radius, 255, -1, cv2.LINE_AA)
    left, up = rng.uniform(0.08, 0.4), rng.uniform(0.3, 0.62) if crowded else rng.uniform(0.2, 0.45)
    return bitmap, -left * DRAWN_BODY - 5, -up * DRAWN_BODY - 5
