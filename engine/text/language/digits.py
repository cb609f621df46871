"""Some digits of a script are printed almost as Western ones are, and only their company tells them apart."""

import string
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...arrays import Array
from ...scripts import Script
from .decode import Decoded

# No digit counts as less likely than this, or one blot would decide a whole number.
_UNLIKELY = 1e-4


class DigitSets:
    def __init__(self, units: Sequence[str], script: Script) -> None:
        self._sets = [[units.index(digit) for digit in digits] for digits in (string.digits, script.digits)]
        self._digits = {unit for each in self._sets for unit in each}
        self._in_numbers = self._digits | {units.index(sign) for sign in ".,:"}

    def unmix(self, decoded: Decoded, probabilities: Array) -> None:
        """Write each number in the one set of digits that fits all of its shapes best."""
        units = decoded.units
        if any(map(set(units).isdisjoint, self._sets)):
            return
        for _, run in groupby(range(len(units)), lambda i: units[i] in self._in_numbers):
            own = [i for i in run if units[i] in self._digits]
            if not any(set(each).issuperset(units[i] for i in own) for each in self._sets):
                rows = probabilities[[decoded.positions[i] for i in own]]
                best = max(
                    self._sets, key=lambda each: float(np.log(rows[:, each].max(axis=1) + _UNLIKELY).sum())
                )
                for i, row in zip(own, rows, strict=True):
                    if units[i] not in best:
                        units[i] = best[int(row[best].argmax())]
                        decoded.sureness[i] /= 2
