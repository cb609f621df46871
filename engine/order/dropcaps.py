"""Gives a paragraph's large first letter back to its word."""

from dataclasses import replace

from ..events import union
from .words import PageWord

# A drop capital has at least this many times the body of the text beside it.
_LARGER = 1.6
# The widest drop capital in its own bodies, which is one letter with its signs.
_WIDEST = 3


def join_drop_caps(words: list[PageWord]) -> list[PageWord]:
    """A drop capital is one letter with its signs, alone in its segment, and smaller words start just after it."""
    for cap in [w for w in words if w.track and w.track.length < _WIDEST and w.word.text[0].isalpha()]:
        beside = [
            word
            for word in words
            if cap.body > _LARGER * word.body
            and -1 < (word.left - cap.right) / word.body < _LARGER
            and abs(word.y - cap.y) < cap.body
        ]
        if beside:
            first = min(beside, key=lambda word: (word.y, word.left))
            whole = replace(
                first.word,
                text=cap.word.text + first.word.text,
                box=union((cap.word.box, first.word.box)),
                confidence=min(cap.word.confidence, first.word.confidence),
            )
            joined = first._replace(left=cap.left, word=whole)
            words = [joined if word is first else word for word in words if word is not cap]
    return words
