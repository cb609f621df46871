"""Glyphs that are printed almost alike, which only their company tells apart: digits of two sets, a colon and ः."""

import string
from collections.abc import Sequence
from itertools import groupby
from math import log

import numpy as np

from ..arrays import Array
from ..scripts import Script
from .decode import Decoded, Decoder

_UNLIKELY = 1e-4  # no digit counts as less likely than this, or one blot would decide a whole number
_CHANGED = 0.5  # the sureness that remains to a glyph that its company has overruled
_EITHER = (
    0.04  # the least chance of each twin; many typefaces print a colon and a visarga with one piece of type
)
_BEFORE = 4  # units that the n-gram looks back


class Twins:
    def __init__(self, units: Sequence[str], script: Script) -> None:
        self._units = units
        self._sets = [{units.index(d) for d in digits} for digits in (string.digits, script.digits)]
        # Kannada and Telugu print the visarga as two rings, which are no colon.
        self._colons = [] if script.round_marks else [units.index(":"), units.index(script.visarga)]

    def settle(self, decoded: Decoded, probabilities: Array, language: Decoder | None) -> None:
        if not any(each.isdisjoint(decoded.units) for each in self._sets):
            self._unmix_digits(decoded, probabilities)
        if language and self._colons and self._colons[0] in decoded.units:
            self._choose_colons(decoded, probabilities, language)

    def _unmix_digits(self, decoded: Decoded, probabilities: Array) -> None:
        """Write each number in the one set of digits that fits all of its shapes best."""
        units, digits, sets = decoded.units, set.union(*self._sets), [sorted(each) for each in self._sets]
        for is_number, run in groupby(
            range(len(units)), lambda i: units[i] in digits or self._units[units[i]] in ".,:"
        ):
            own = [i for i in run if units[i] in digits]
            if is_number and not any(each.issuperset(units[i] for i in own) for each in self._sets):
                rows = probabilities[[decoded.positions[i] for i in own]]
                best = max(sets, key=lambda each: float(np.log(rows[:, each].max(axis=1) + _UNLIKELY).sum()))
                for i, row in zip(own, rows, strict=True):
                    if units[i] not in best:
                        units[i] = best[int(row[best].argmax())]
                        decoded.sureness[i] *= _CHANGED

    def _choose_colons(self, decoded: Decoded, probabilities: Array, language: Decoder) -> None:
        """Typists often put a colon for a visarga, so the language is believed only when it asks for the visarga."""
        units, (colon, visarga) = decoded.units, self._colons
        for i in (i for i in range(1, len(units)) if units[i] == colon):
            row, scores = probabilities[decoded.positions[i]], []
            for twin in self._colons:
                tried = [*units[max(i - _BEFORE, 0) : i], twin, *units[i + 1 : i + 2]]
                scores.append(log(row[twin] + _EITHER) - language.cost(tried) * len(tried))
            if row[visarga] > row[colon] or scores[1] > scores[0]:
                units[i] = visarga
                decoded.sureness[i] *= _CHANGED
