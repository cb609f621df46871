"""Character and word error rates, breaks in the reading order, and the commonest confusions."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from rapidfuzz.distance import LCSseq, Levenshtein

_FOLD = str.maketrans("‘’“”–—|", "''\"\"--।", "\u200c\u200d\ufeff")
_NUMBER = re.compile(r"\d+(?:[-.,/:]\d+)*")  # a date or an amount is one number


def normalise(text: str) -> str:
    """Remove the differences that are not reading errors: joiners, quote styles, rules and spacing."""
    text = unicodedata.normalize("NFC", text.translate(_FOLD)).replace("।।", "॥")
    text = " ".join(re.sub(r"[-_.]{4,}", " ", text).split())
    return re.sub(r" (?=[.,;:?!।॥)])", "", text)


@dataclass
class Score:
    char_errors: int = 0
    chars: int = 0
    word_errors: int = 0
    words: int = 0
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)
    exact_numbers: int = 0
    numbers: int = 0
    breaks: int = 0
    lines: int = 0
    missed_words: int = 0
    """Of the truth, in any order."""
    false_words: int = 0
    words_read: int = 0

    @property
    def cer(self) -> float:
        return 100 * self.char_errors / max(self.chars, 1)

    @property
    def wer(self) -> float:
        return 100 * self.word_errors / max(self.words, 1)

    @property
    def break_rate(self) -> float:
        """For each 100 lines of the truth."""
        return 100 * self.breaks / max(self.lines, 1)

    @property
    def missed_rate(self) -> float:
        return 100 * self.missed_words / max(self.words, 1)

    @property
    def false_rate(self) -> float:
        return 100 * self.false_words / max(self.words_read, 1)

    def __add__(self, other: "Score") -> "Score":
        return Score(*(getattr(self, name) + getattr(other, name) for name in self.__dataclass_fields__))


def count_breaks(truth: Sequence[Hashable], read: Sequence[Hashable]) -> int:
    """Among the words that occur once in each, the pairs that follow each other in `truth` and not in `read`."""
    once = set.intersection(
        *({word for word, n in Counter(each).items() if n == 1} for each in (truth, read))
    )
    true_pairs, read_pairs = (set(pairwise(w for w in each if w in once)) for each in (truth, read))
    return len(true_pairs - read_pairs)


def score(truth: str, text: str) -> Score:
    lines = sum(bool(line.strip()) for line in truth.splitlines())
    truth, text = normalise(truth), normalise(text)
    confusions: Counter[tuple[str, str]] = Counter()
    i = j = 0
    for block in Levenshtein.editops(
        truth, text
    ).as_matching_blocks():  # what lies between matches is confused
        if (i, j) != (block.a, block.b):
            confusions[truth[i : block.a], text[j : block.b]] += 1
        i, j = block.a + block.size, block.b + block.size
    words, numbers = truth.split(), _NUMBER.findall(truth)
    return Score(
        Levenshtein.distance(truth, text),
        len(truth),
        Levenshtein.distance(words, text.split()),
        len(words),
        confusions,
        sum(block.size for block in LCSseq.editops(numbers, _NUMBER.findall(text)).as_matching_blocks()),
        len(numbers),
        count_breaks(words, text.split()),
        lines,
        (Counter(words) - Counter(text.split())).total(),
        (Counter(text.split()) - Counter(words)).total(),
        len(text.split()),
    )
