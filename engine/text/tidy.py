"""What only a word's own pattern can settle, in numbers, addresses and English: look-alikes and false spaces."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from string import digits

from ..events import Word
from ..model import Span
from .addresses import ADDRESS, LIKE_SMALL, host_joint, is_unfinished, may_go_on, mended

_NEEDS_IT = re.compile(r"[\da-zA-Z]")
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"[0-9Il।Oo](?:[-/.,:]?[0-9Il।Oo])+")
_LATIN_WORD = re.compile(r"[A-Za-z01।]{3,}")
_MID_SENTENCE = re.compile(rf"[a-z]+,? [{LIKE_SMALL}][a-z]+\W*")
_TO_DIGIT = str.maketrans("Il।Oo", "11100")
# Each letter that differs from another only in size or not at all, as it is in a word of small or capital letters.
_TO_SMALL, _TO_CAPITAL = (
    str.maketrans("I1।0" + LIKE_SMALL, "lllo" + LIKE_SMALL.lower()),
    str.maketrans("l1।0" + LIKE_SMALL.lower(), "IIIO" + LIKE_SMALL),
)
_SURE = 0.9  # a word read with this confidence may really mix its cases, or end in a digit
_SURE_CAPITAL = 0.95
# Times the line's usual space: a gap within a number, and one beside a sign that joins two parts.
_WITHIN, _BESIDE_SIGN = 0.6, 1.25
_BESIDE_ONE = 4  # strip columns of a gap that belong to a 1, which is as wide as any digit but has little ink
_DOUBLE_DANDA = 8  # strip columns between its strokes, at most
_PLAIN_SPACE = 10  # strip columns, in a line with no other spaces


def tidied(spans: list[Span], gaps: Sequence[int], dandas: bool) -> list[Span]:
    """`gaps` are the widths of the spaces between `spans`. `dandas` says that sentences in this script end in one."""
    if not dandas:  # two lone strokes, too far apart to be the double danda, are the number 11
        gaps = list(gaps)
        for i, gap in enumerate(gaps):
            if spans[i].text == spans[i + 1].text == "।" and gap > _DOUBLE_DANDA:
                spans[i : i + 2], gaps[i] = (span._replace(text="1") for span in spans[i : i + 2]), 0
    if not _NEEDS_IT.search("".join([span.text for span in spans])):
        return spans
    plain = [
        gap for gap, (a, b) in zip(gaps, pairwise(spans), strict=True) if not (a.text + b.text).isascii()
    ]
    usual = sorted(plain or gaps)[len(plain or gaps) // 3] if len(gaps) > 2 else _PLAIN_SPACE
    whole = spans[:1]
    for i, (span, gap) in enumerate(zip(spans[1:], gaps, strict=True), 1):
        last = whole[-1]
        # Thin print loses a 1's serifs, and leaves the same stroke as a danda.
        bare = not dandas and last.text == "।" and span.text[0] in digits and span.text[-1] != "।"
        joint = host_joint(last.text, [span.text for span in spans[i : i + 2]])
        if joint is not None or _is_one("1" if bare else last.text, span.text, gap, max(usual, 1)):
            text = last.text + (joint or "") + span.text
            whole[-1] = Span(text, last.start, span.end, min(last.confidence, span.confidence))
        else:
            whole.append(span)
    for i, span in enumerate(whole):
        if _NEEDS_IT.search(text := span.text):
            text = _settled(span, dandas)
            # In the middle of a sentence, a capital that has the shape of a small letter is seldom one.
            if (
                i
                and span.confidence < _SURE_CAPITAL
                and _MID_SENTENCE.fullmatch(f"{whole[i - 1].text} {text}")
            ):
                text = text.lower()
            whole[i] = span._replace(text=text)
    return whole


def _is_one(left: str, right: str, columns: int, usual: int) -> bool:
    gap = columns / usual
    if may_go_on(left, right):
        return gap < (_BESIDE_SIGN if is_unfinished(left, right) else _WITHIN)
    if (left[-1] + right[0]).isdigit() and left[-1].isascii() != right[0].isascii():
        return False
    joint = left[-2:] + " " + right[:2]
    if re.search(r"\d[-/:] \d|\d [-/:.,]\d", joint):
        return gap < _BESIDE_SIGN
    return (
        columns - _BESIDE_ONE * (left[-1] + right[0]).count("1") < _WITHIN * usual
        and bool(re.search(r"\d[.,]? \d|\d [-/:]$|[-/:] \d", joint))
        and any(map(str.isdigit, left))
    )


def _settled(span: Span, dandas: bool) -> str:
    def number(found: re.Match[str]) -> str:
        text, around = found[0], found.string[max(found.start() - 1, 0) : found.end() + 1]
        # A stroke after a number may end the sentence, and one on each side marks a verse.
        stop = "।" * (text[-1] == "।" and (dandas or text[0] == "।"))
        if (
            not re.search("[0-9]", text)
            or re.search("[A-HJ-NP-Za-km-np-z]", around)
            or (stop and text[0] == "।")
        ):
            return text
        return text.removesuffix(stop).translate(_TO_DIGIT) + stop

    def word(found: re.Match[str]) -> str:
        stop = "।" * found[0].endswith("।")
        text = found[0].removesuffix(stop)
        small, capital = text[0] + text[1:].translate(_TO_SMALL), text.translate(_TO_CAPITAL)
        for tried, fits in (
            (small, small[1:].islower() and small[0].isalpha()),
            (capital, capital.isupper()),
        ):
            changed = [a for a, b in zip(text, tried, strict=True) if a != b]
            # I and l are one shape in many faces, so the classifier's confidence says nothing between them.
            doubted = span.confidence < _SURE or set(changed) <= set("Il।")
            if fits and doubted and 3 * len(changed) <= len(text) and not text[-2:].isdigit():
                return tried + stop
        return found[0]

    text = _NUMBER.sub(number, span.text)
    return mended(text) if ADDRESS.search(text) else _LATIN_WORD.sub(word, text)


class Zeros:
    """A zero alone looks the same in every set of digits, so it follows the last number of its page."""

    def __init__(self) -> None:
        self._zero = ""

    def settled(self, word: Word) -> Word:
        if not (own := _DIGIT.findall(word.text)):
            return word
        if telling := next((digit for digit in own if int(digit)), ""):
            self._zero = chr(ord(telling) - int(telling))
        elif self._zero and not any(map(str.isalpha, word.text)):
            return replace(word, text=_DIGIT.sub(self._zero, word.text))
        return word
