"""Thin print loses a 1's serifs, and leaves the same stroke as a danda. Kannada and Telugu prose has no dandas."""

import re
from collections.abc import Sequence

from ...model import SURE_WORD, Span
from ..strip import BODY

_BARE_ONE = re.compile("। [0-9](.*[^।])?")


def with_ones(spans: Sequence[Span], gaps: Sequence[int]) -> list[Span]:
    """`gaps` are the widths of the spaces between `spans`."""
    whole = list(spans[:1])
    for span, gap in zip(spans[1:], gaps, strict=True):
        last, confidence = whole[-1], min(whole[-1].confidence, span.confidence)
        if confidence < SURE_WORD and (text := _number(last.text, span.text, gap)):
            whole[-1] = Span(text, last.start, span.end, confidence)
        else:
            whole.append(span)
    return whole


def _number(left: str, right: str, gap: int) -> str:
    """The number that two words make if their dandas are ones, or nothing. A double danda's strokes stand closer."""
    if left == right == "।":
        return "11" * (gap > BODY / 2)
    return "1" + right if _BARE_ONE.fullmatch(f"{left} {right}") and gap < BODY else ""
