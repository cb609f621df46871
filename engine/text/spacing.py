"""Which of the spaces that the classifier saw really part two words."""

from collections.abc import Container, Sequence

from ..arrays import Array, Ink
from .strip import STRIDE

# The strip rows that cross every letter, but no subscript or top mark.
_GAP_ROWS_SEEN = slice(11, 24, 2)
# The share of full ink from which a column is no gap.
_NO_GAP = 0.45
# The least chance of a space, or of none, that is weighed.
_CONCEIVABLE = 0.01
# The chance from which a space shows how widely its line is set.
_SURE_SPACE = 0.9
# The factor by which a gap as wide as the line's usual space has its odds raised, as fitted to real pages.
_USUAL_ODDS = 4.0
# The power of a gap's width with which its odds go.
_POWER = 4
# The ratio to the usual space beyond which more width adds nothing.
_WIDEST_SPACE = 1.3
# Strip columns by which the width of any gap is uncertain.
_SLACK = 2


def inked_columns(ink: Ink) -> bytes:
    """A byte for each strip column: 1 where a letter's body has ink, and 0 elsewhere."""
    return bytes((ink[_GAP_ROWS_SEEN].max(axis=0) > _NO_GAP).tobytes())


def weigh_spaces(probabilities: Array, inked: bytes, space: int) -> None:
    """Make each doubtful space likelier or less likely, in place, by its width against the line's sure ones.

    The classifier sees only a few letters, and so cannot know how widely this line is set.
    """
    places = (probabilities[:, space] > _CONCEIVABLE).nonzero()[0]
    seen = list(zip(places.tolist(), probabilities[places, space].tolist(), strict=True))
    doubts = [(at, p) for at, p in seen if p < 1 - _CONCEIVABLE]
    sure = sorted([gap_at(inked, at)[0] for at, p in seen if p > _SURE_SPACE]) if doubts else []
    for at, p in doubts if len(sure) > 1 else ():
        ratio = (gap_at(inked, at)[0] + _SLACK) / (sure[len(sure) // 2] + _SLACK)
        odds = _USUAL_ODDS * min(ratio, _WIDEST_SPACE) ** _POWER
        row, total = probabilities[at], 1 - p + p * odds
        row /= total
        row[space] = p * odds / total


def word_gaps(units: Sequence[int], space: int, dependent: Container[int]) -> list[int]:
    """The indices in `units` of the spaces between words. `dependent` holds the units that need a letter."""
    # A gap before a mark that needs a letter is a gap within a word, as metal type leaves them.
    return [i for i, unit in enumerate(units[:-1]) if unit == space and units[i + 1] not in dependent]


def gap_at(inked: bytes, position: int) -> tuple[int, int]:
    """The width and the middle of the widest stretch of paper at or beside a position, in strip columns."""
    column = position * STRIDE + STRIDE // 2
    left, right = inked.rfind(1, 0, column), inked.find(1, column)
    if not left < column - STRIDE < column + STRIDE <= right:  # the paper beside it may be another stretch
        for x in (column - STRIDE, column + STRIDE):
            if (end := inked.find(1, x)) - (start := inked.rfind(1, 0, x)) > right - left:
                left, right = start, end
    return (right - left, (left + right + 1) // 2) if right - left > 1 else (1, column)
