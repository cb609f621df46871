"""Which of the spaces that the classifier saw really part two words."""

from collections.abc import Container, Sequence

from ..arrays import Ink
from .strip import STRIDE

_BODY_ROWS = slice(11, 24, 2)  # strip rows that cross every letter, but no subscript or top mark
_INKED = 0.45  # of full ink; show-through stays below this
_WIDE_SPACE = (
    16  # strip columns, or one body: only so loose a line has gaps within words that pass for spaces
)
_NARROW = 0.45  # of the line's usual space; the spaces of a justified line differ by less
_SURE_SPACE = 13  # strip columns; a wider gap is never within a word, and may be a gutter
_FEWEST_GAPS = 3  # with fewer, a line has no usual space


def inked_columns(ink: Ink) -> bytes:
    """A byte for each strip column: 1 where a letter's body has ink, and 0 elsewhere."""
    return bytes((ink[_BODY_ROWS].max(axis=0) > _INKED).tobytes())


def word_gaps(
    units: Sequence[int], positions: Sequence[int], inked: bytes, space: int, dependent: Container[int]
) -> list[int]:
    """The indices in `units` of the spaces between words. `dependent` holds the units that need a letter."""
    # A gap before a mark that needs a letter is a gap within a word, as metal type leaves them.
    gaps = [i for i, unit in enumerate(units[:-1]) if unit == space and units[i + 1] not in dependent]
    if len(gaps) < _FEWEST_GAPS:
        return gaps
    # Where a line's spaces are wide, a much narrower gap lies within a word. The window is too short to see that.
    widths = [gap_at(inked, positions[i])[0] for i in gaps]
    usual = sorted(widths)[len(widths) // 2]
    return [
        gap
        for gap, width in zip(gaps, widths, strict=True)
        if usual < _WIDE_SPACE or width > min(_NARROW * usual, _SURE_SPACE)
    ]


def gap_at(inked: bytes, position: int) -> tuple[int, int]:
    """The width and the middle of the widest stretch of paper at or beside a position, in strip columns."""
    column = position * STRIDE + STRIDE // 2
    width, middle = 1, column
    for x in (column, column - STRIDE, column + STRIDE):
        left, right = inked.rfind(1, 0, x), inked.find(1, x)
        if right - left > width:
            width, middle = right - left, (left + right + 1) // 2
    return width, middle
