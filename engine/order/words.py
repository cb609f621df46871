"""A word on a page whose skew and turn have been taken out. Distances are in source pixels."""

from collections.abc import Sequence
from typing import NamedTuple

from ..events import Word
from ..track import Track
from .graph import WordKind


class PageWord(NamedTuple):
    left: float
    right: float
    y: float
    body: float
    kind: WordKind
    word: Word
    lang: str = ""
    """That of the model which read it."""
    track: Track | None = None


def kind_of(text: str) -> WordKind:
    if not (letters := sum(map(str.isalnum, text))):
        return WordKind.SIGN
    if 2 * sum(map(str.isdigit, text)) >= letters:
        return WordKind.NUMBER
    return WordKind.SENTENCE_END if text.endswith((*".!?।॥",)) else WordKind.LETTERS


def extent(words: Sequence[PageWord]) -> tuple[float, float]:
    return min(word.left for word in words), max(word.right for word in words)
