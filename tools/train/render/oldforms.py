"""The older and Nepali forms of Devanagari letters, which a few fonts keep in their stylistic sets."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ....engine.scripts import Script
from . import sorts
from .fonts import Font, Glyph

_CONJUNCTS = ("श्ल", "क्ष", "त्र")
# Shares of all lines: those set in a font that has such forms, and those that borrow them for another font.
_OWN, _BORROWED = 0.08, 0.16
_USED = 0.65  # the chance that such a line takes any one form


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
