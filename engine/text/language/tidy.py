"""Settles look-alikes and false spaces in doubtful numbers and addresses, by their own pattern."""

import re
from collections.abc import Sequence

from ...model import SURE_WORD, Span
from ..strip import BODY
from .addresses import ADDRESS, address_joint, mended

# Digits, and bare strokes among them that are no part of a word.
_DIGITS_AND_STROKES = re.compile(
    r"(?<![A-Za-z])(?=[-/.,:l।]*[0-9])[0-9l।](?:[-/.,:]?[0-9l।])+(?![A-Za-z0-9])"
)
_TO_DIGIT = str.maketrans("l।", "11")
# Thin print loses a 1's serifs, and leaves the same stroke as a danda.
_BARE_ONE = re.compile("। [0-9](.*[^।])?")


def tidied(spans: Sequence[Span], gaps: Sequence[int], dandas: bool) -> list[Span]:
    """`gaps` are the widths of the spaces between `spans`. `dandas` says that sentences in this script end in one."""
    whole = list(spans[:1])
    for at, (span, gap) in enumerate(zip(spans[1:], gaps, strict=True), 1):
        last, confidence = whole[-1], min(whole[-1].confidence, span.confidence)
        joint = address_joint(last.text, [each.text for each in spans[at : at + 2]])
        text = "" if dandas else _with_ones(last.text, span.text, gap)
        if confidence < SURE_WORD and (text or joint is not None):
            whole[-1] = Span(text or f"{last.text}{joint}{span.text}", last.start, span.end, confidence)
        else:
            whole.append(span)
    return [
        span._replace(text=_settled(span.text, dandas)) if span.confidence < SURE_WORD else span
        for span in whole
    ]


def _with_ones(left: str, right: str, gap: int) -> str:
    """The number that two words make if their dandas are ones, or nothing. A double danda's strokes stand closer."""
    if left == right == "।":
        return "11" * (gap > BODY / 2)
    return "1" + right if _BARE_ONE.fullmatch(f"{left} {right}") and gap < BODY else ""


def _settled(text: str, dandas: bool) -> str:
    def number(found: re.Match[str]) -> str:
        # A stroke after a number may end the sentence, and one on each side marks a verse.
        if found[0].startswith("।") and found[0].endswith("।"):
            return found[0]
        stop = "।" * (dandas and found[0].endswith("।"))
        return found[0].removesuffix(stop).translate(_TO_DIGIT) + stop

    text = _DIGITS_AND_STROKES.sub(number, text)
    return mended(text) if ADDRESS.search(text) else text
