"""A back-off n-gram over glyph units, looked up in place in one sorted array."""

import string
from bisect import bisect_left
from collections.abc import Sequence

from ..arrays import Array
from ..scripts import Script

ORDER = 5
"""Units in a gram: about two aksharas, and as many bytes as fit in an entry beside its costs."""
CONTEXT_MASK = (1 << 8 * (ORDER - 1)) - 1
STEP = 1 / 12
"""Nats for each count of a stored cost."""
_RUN = 64  # entries between those of the index
_UNSEEN = 14.0  # nats, for a unit that the training text never had: about one in a million


def tokens(units: Sequence[str], script: Script) -> list[int]:
    """The n-gram's token for each class.

    All digits share one token, and all Latin letters another, so that the n-gram has no opinion
    on which number or English word is printed.
    """
    index = {unit: i for i, unit in enumerate(units)}
    shared = dict.fromkeys(string.digits + script.digits, "0") | dict.fromkeys(string.ascii_letters, "a")
    return [index[shared.get(unit, unit)] for unit in units]


class Ngram:
    """Each uint64 entry is the n-gram (a byte a token, newest lowest), its cost byte and its back-off byte."""

    def __init__(self, table: Array) -> None:
        self._table = memoryview(table).cast("B").cast("Q")  # type: ignore[arg-type]
        self._last = len(table) - 1
        self._index = table[::_RUN].tolist()  # a list is quicker to search than the mapped file

    def _find(self, gram: int) -> int:
        table, end = self._table, bisect_left(self._index, key := gram << 16) * _RUN
        at = bisect_left(table, key, end and end - _RUN, end if end < self._last else self._last)
        return entry if (entry := table[at]) >> 16 == gram else 0

    def cost(self, gram: int) -> float:
        """Minus the log probability of the gram's newest token, given the others."""
        if entry := self._find(gram):
            return (entry >> 8 & 255) * STEP
        if gram < 256:
            return _UNSEEN
        shorter = gram & (1 << (gram.bit_length() - 1) // 8 * 8) - 1
        return (self._find(gram >> 8) & 255) * STEP + self.cost(shorter)
