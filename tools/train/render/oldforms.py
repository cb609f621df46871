"""The older and Nepali forms of letters. A few fonts keep some in their stylistic sets. Others are put together."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ....engine.arrays import Array
from ....engine.scripts import Script
from . import sorts
from .fonts import DRAWN_BODY, Font, Glyph

_NORTHERN = {"अ": "प्र", "आ": "प्रा", "ओ": "प्रो", "औ": "प्रौ"}
_CONJUNCTS = ("श्ल", "क्ष", "त्र")
# The share of all lines that are set in a font that has such forms.
_OWN = 0.08
# The share that borrow them for another font.
_BORROWED = 0.16
# The chance that such a line takes any one form.
_USED = 0.65


class OldForms:
    def __init__(self, script: Script, fonts: Sequence[Font]) -> None:
        self._sets: dict[Font, Counter[str]] = defaultdict(Counter)
        self._forms: dict[str, list[Glyph]] = defaultdict(list)
        # In Kannada and Telugu fonts, a stylistic set may change which units are drawn.
        for font in () if script.subscripts else fonts:
            for letter in (*script.vowels, *script.consonants, *script.digits, *_CONJUNCTS):
                for name, form in font.other_forms(letter).items():
                    self._sets[font][name] += 1
                    if len(form) == len(letter) == 1:
                        self._forms[letter] += form

    def choose(self, font: Font, rng: random.Random) -> tuple[Font, list[str], dict[str, Glyph]]:
        """A line's font, which is mostly `font`, with the sets to turn on in it and the letters to borrow."""
        kind = rng.random() if self._sets else 1.0
        if kind < _OWN:
            font = rng.choices(list(self._sets), [sets.total() for sets in self._sets.values()])[0]
            return font, [name for name in self._sets[font] if rng.random() < _USED], {}
        if kind < _OWN + _BORROWED:
            return (
                font,
                [],
                {c: rng.choice(forms) for c, forms in self._forms.items() if rng.random() < _USED},
            )
        return font, [], {}


def swapped(glyph: Glyph, font: Font, borrowed: dict[str, Glyph]) -> Glyph:
    """`glyph`, or its borrowed form made as tall, so that the headline stays level."""
    form = next((form for letter, form in borrowed.items() if font.bitmap(letter) is glyph.bitmap), None)
    if form is None or not glyph.bitmap.size:
        return glyph
    size = len(glyph.bitmap) / len(form.bitmap)
    return replace(sorts.scaled(form, size, size), top=glyph.top, cluster=glyph.cluster)


def bowed(run: str, rng: random.Random) -> str:
    """`run`, so spelt that a font draws the old ಮೀ and ಯೀ, with a bow in place of the length mark."""
    return run.replace("ಮೀ", rng.choice(("ವಿೂ", "ಮಿಾ"))).replace("ಯೀ", "ಯಿಾ")


def northern(run: str) -> tuple[str, set[int]]:
    """`run` with प्र standing in for अ and the vowels made from it, and the places where it does."""
    text, places = "", set()
    for letter in run:
        if letter in _NORTHERN:
            places.add(len(text))
        text += _NORTHERN.get(letter, letter)
    return text, places


def prongs(rng: random.Random) -> Array:
    """The strokes that fan out to the left from the first stem of the northern अ, from its headline down."""
    bitmap = np.zeros((round(DRAWN_BODY), round(DRAWN_BODY / 2)), np.uint8)
    root, weight = np.array((rng.uniform(0.36, 0.46), rng.uniform(0.3, 0.45))), rng.randint(2, 4)
    for y in (rng.uniform(0.12, 0.24), rng.uniform(0.42, 0.6), *[0.05] * (rng.random() < 0.6)):
        ends = np.array((root, (rng.uniform(0.03, 0.1), y))) * DRAWN_BODY
        cv2.polylines(bitmap, [ends.astype(np.int32)], False, 255, weight, cv2.LINE_AA)
    return bitmap
