"""A back-off n-gram over glyph units, looked up in place in one sorted array."""

import string
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache

from ...arrays import Array
from ...scripts import Script

ORDER = 5
"""Units in a gram: about two aksharas, and as many bytes as fit in an entry beside its costs."""
# The bits of a token, and of each stored cost.
TOKEN_BITS = 8
# Keeps the tokens of a gram that bear on the next.
CONTEXT_MASK = (1 << TOKEN_BITS * (ORDER - 1)) - 1
# The cost in nats of a unit that the training text never had: about one in a million.
_UNSEEN = 14.0
# How many costs are kept. More would take memory and save little time.
_REMEMBERED = 640
STEP = 1 / 12
"""Nats for each count of a stored cost."""


def tokens(units: Sequence[str], script: Script, english: bool = True) -> list[int]:
    """The n-gram's token for each class.

    All digits share one token, and all capitals another, so that the n-gram has no opinion on which number or code
    is printed. In a table that knows no `english`, small letters share that of the capitals.
    """
    index = {unit: i for i, unit in enumerate(units)}
    latin = (
        dict.fromkeys(string.ascii_uppercase, "A") if english else dict.fromkeys(string.ascii_letters, "a")
    )
    shared = dict.fromkeys(string.digits + script.digits, "0") | latin
    return [index[shared.get(unit, unit)] for unit in units]


class Ngram:
    """Each uint64 entry is the n-gram (a byte a token, newest lowest), its cost byte and its back-off byte."""

    def __init__(self, table: Array) -> None:
        self._table = memoryview(table).cast("B").cast("Q")  # type: ignore[arg-type]
        self.cost = lru_cache(_REMEMBERED)(self._cost)

    def _find(self, gram: int) -> int:
        entry = self._table[bisect_left(self._table, gram << 2 * TOKEN_BITS, hi=len(self._table) - 1)]
        return entry if entry >> 2 * TOKEN_BITS == gram else 0

    def tokens(self, units: Sequence[str], script: Script) -> list[int]:
        """Those with which this table was counted. Those of older models know no English."""
        return tokens(units, script, english=any(self._find(units.index(c)) for c in "eA"))

    def _cost(self, gram: int) -> float:
        """Minus the log probability of the gram's newest token, given the others."""
        if entry := self._find(gram):
            return (entry >> TOKEN_BITS & 255) * STEP
        if not gram >> TOKEN_BITS:
            return _UNSEEN
        shorter = gram & (1 << (gram.bit_length() - 1) // TOKEN_BITS * TOKEN_BITS) - 1
        return (self._find(gram >> TOKEN_BITS) & 255) * STEP + self.cost(shorter)
