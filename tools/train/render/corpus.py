"""Words to render: running text, salted with the numbers, marks and rare syllables that it lacks."""

import itertools
import random
import re
import string
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ....engine.errors import InputError
from ....engine.scripts import ZWJ, ZWNJ, Script
from ....engine.scripts.spell import UnspellableError, fold, spell
from ...textfile import read_text
from . import figures

_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "I", "II", "III", "IV", "V", "X"]
_ENDINGS = [*"....,,,,;;::::??!!!--", "—", "...", "।", "॥", '."', ",'", '?"', "!'", ":-", ").", "),", "*"]
# Running text has too few of these letters and marks, so now and then they stand in for their look-alikes.
_RARER = str.maketrans("लंరం", "ळँఱఁ")
# The share of the text's letters under which a letter is too scarce to be learned from the text.
_SCARCE = 2e-4
# A set of marks that is in fewer words than this is a typing error.
_LEAST_WORDS = 8
# Words taken for each set of marks.
_EACH_SET = 300
# Endings that make an adverb of any noun. Their visarga looks like a colon.
_ADVERBS = ("तः", "तः", "शः")
_PAIRS = ["()", "()", "''", '""', "[]", "{}"]


def text_files(paths: Sequence[Path]) -> list[Path]:
    files = [f for p in paths for f in (sorted(p.rglob("*.txt")) if p.is_dir() else [p])]
    if not files:
        raise InputError(f"{', '.join(map(str, paths))}: no .txt files")
    return files


class Corpus:
    def __init__(self, script: Script, texts: Sequence[Path], english: Sequence[Path]) -> None:
        self.script = script
        self.texts = [words for f in text_files(texts) if (words := self._words(f))]
        if not self.texts:
            raise InputError(f"{', '.join(map(str, texts))}: no {script.name} text")
        # Typists put a colon for the visarga, in words that are spelt rightly elsewhere.
        mistyped = {w.replace("ः", ":"): w for words in self.texts for w in words if "ः" in w}
        self.texts = [[mistyped.get(word, word) for word in words] for words in self.texts]
        # The root keeps one large, narrow text from drowning the others.
        self._weights = [min(len(words), 100_000) ** 0.5 for words in self.texts]
        self.english = [w for f in (text_files(english) if english else ()) for w in self._words(f)]
        self._narrow = sorted({word for word in self.english if re.search("rn|rm|ll|tt|ff|il|li", word)})
        # Marks that pass for a colon, a bracket or a zero, and places where marks crowd on one letter.
        # Plain ಟ comes with ಟಿ, which metal type prints much like it, or the model would lean to the sign.
        ours, marks = script.consonants, script.modifiers
        crowded = (
            f"{script.virama}[{ours}][{script.signs[1:3]}]"
            if script.subscripts
            else f"{script.reph_unit}[{ours}][{script.signs[1:]}{marks}]|[{script.signs[1:]}][{marks}]"
        )
        known = sorted({word for words in self.texts for word in words})
        deep = f"{script.virama}.[{script.virama}ైృೈೃ]|ఫ|ಖ" if script.subscripts else "क्र|फ्|ङ|ञ|झ|ौं|ैं|र्.ा"
        patterns = f"[{marks[1:]}ఱಱ]", "[ఁँ]|^[अआ]|ಟ", "ः|ंन|ंत|ंच|ङ्[कगख]|ह्म", deep, deep, crowded
        kinds = (re.compile(pattern).search for pattern in patterns)
        self._marked = [words for kind in kinds if (words := list(filter(kind, known)))]
        if not script.subscripts:
            self._marked.append(_by_marks(known, script))
        counts = Counter("".join(known))
        letters = ours + script.vowels + script.signs + marks
        self._scarce = [letter for letter in letters if counts[letter] < _SCARCE * counts.total()]

    def _words(self, file: Path) -> list[str]:
        words = fold(read_text(file)).split()
        good = {word for word in set(words) if len(word) < 28 and self._spellable(word)}
        return [word for word in words if word in good]

    def _spellable(self, word: str) -> bool:
        try:
            return bool(spell(word, self.script))
        except UnspellableError:
            return False

    def sample_line(self) -> str:
        """A fixed run of typical words, by which fonts are sized."""
        words = [w for text in self.texts for w in text[:: len(text) // 20 + 1]]
        return " ".join(w for w in words if not w.isascii())

    def words(self, rng: random.Random) -> Iterator[str]:
        """An endless line."""
        mood = rng.random()
        numbers, english, rare = 0.04, 0.015, 0.06
        if mood < 0.1:
            numbers = 0.7
        elif mood < 0.14:
            english = 0.6
        elif mood < 0.175:
            rare = 0.8
        elif mood < 0.32 and self.english:
            yield from self._prose(rng)
        if rng.random() < 0.04:
            yield rng.choice("•••-=")
        text = rng.choices(self.texts, self._weights)[0]
        at = rng.randrange(len(text))
        while True:
            kind = rng.random()
            if kind < numbers:
                word = figures.number(self.script.digits, rng)
                if word.isdigit() and rng.random() < 0.2:  # a sum, with its signs between spaces
                    yield from (word, rng.choice("×÷<>=+±-"))
                    continue
                if rng.random() < 0.12:  # with its unit, or an ordinal's ending
                    short = self._plain_syllable(text, rng)
                    word = rng.choice((word + short, f"{short}.{word}"))
            elif kind < numbers + english:
                word = self._latin(rng)
            elif kind < numbers + english + rare:
                word = "".join(self._syllable(rng) for _ in range(rng.choice((1, 1, 2, 3))))
            else:
                word = text[(at := (at + 1) % len(text))]
                if kind > 0.993 and not word[-1].isascii():
                    word += self.script.others[0]  # avagraha marks a held vowel in verse
                elif kind > 0.987 and not self.script.subscripts and word[-1] in self.script.consonants:
                    word += rng.choice(_ADVERBS)
                elif kind > 0.972:
                    word = word.translate(_RARER)
                elif kind > 0.87 and self._marked:
                    word = rng.choice(rng.choice(self._marked[-1:] + self._marked))
                elif kind > 0.845:  # initials, or an abbreviation
                    initials = "".join(
                        self._plain_syllable(text, rng) + "." for _ in range(rng.randint(1, 3))
                    )
                    word = initials + rng.choice(("", word, self._plain_syllable(text, rng)))
            yield from _punctuated(word, text, rng)

    def _plain_syllable(self, text: Sequence[str], rng: random.Random) -> str:
        """The first syllable of some word."""
        s = self.script
        found = re.match(f"(?:.{s.virama})*.[{s.signs}]?[{s.modifiers}]?", rng.choice(text))
        return found[0] if found and found[0][0].isalpha() else s.ra

    def _prose(self, rng: random.Random) -> Iterator[str]:
        """An endless line of English, as running text, a title or capitals."""
        case = rng.choice((str, str, str, str, str.upper, str.upper, str.capitalize))
        for at in itertools.count(rng.randrange(len(self.english))):
            kind, word = rng.random(), case(self.english[at % len(self.english)])
            yield (
                figures.number(string.digits, rng)
                if kind < 0.06
                else self._latin(rng)
                if kind < 0.2
                else word
            )

    def _latin(self, rng: random.Random) -> str:
        kind = rng.random()
        if kind < 0.1:
            return rng.choice(("({})", "{})", "{}.", "{}")).format(rng.choice(_ROMAN))
        if kind > 0.85:
            return figures.code(rng)
        if kind < 0.22 or not self.english:
            return "".join(rng.choices(string.ascii_letters + "@&", k=rng.randint(1, 5)))
        if kind < 0.5:
            return figures.address(self.english, rng)
        word = rng.choice(self._narrow if self._narrow and rng.random() < 0.4 else self.english)
        if kind < 0.57:  # an abbreviation, whose small letter may differ from a capital only in size
            return word[0].upper() + rng.choice(word.lower() + "sosc") + rng.choice(("", ".", ".:"))
        return word.upper() if kind < 0.65 else word.capitalize() if kind < 0.75 else word

    def _syllable(self, rng: random.Random) -> str:
        s = self.script
        if self._scarce and rng.random() < 0.2:
            letter = rng.choice(self._scarce)
            return letter if letter in s.consonants + s.vowels else rng.choice(s.consonants) + letter
        kind = rng.random()
        if kind < 0.13:
            return rng.choice(s.vowels) + (rng.choice(s.modifiers) if kind < 0.025 else "")
        text = rng.choice(s.consonants)
        if s.nukta and kind > 0.97:
            text = rng.choice([s.consonants[i] for i in (0, 1, 2, 7, 12, 13, 21)]) + s.nukta
        elif kind > 0.6:
            text += s.virama + rng.choice(s.consonants + text * 5 + s.ra * 4)
            if kind > 0.92:
                text += s.virama + rng.choice(s.ra + s.consonants[25])  # ra and ya end most deep stacks
        elif s.reph and kind > 0.53:
            full_ra = s.ra + ZWJ + s.virama if s.subscripts else s.eyelash_unit
            text = s.reph_unit + text if kind > 0.54 else full_ra + s.consonants[25]
        end = rng.random()
        if end < 0.08:
            return text + s.virama + ZWNJ
        text += rng.choice(s.signs) if end < 0.7 else ""
        return text + (rng.choice(s.modifiers * 2 + s.others) if rng.random() < 0.18 else "")


def _by_marks(words: Sequence[str], script: Script) -> list[str]:
    """The words that have marks, repeated so that a rare set of marks comes nearly as often as a common one."""
    s, groups = script, defaultdict[str, list[str]](list)
    marks = re.compile(f"(?:({s.reph_unit})[{s.consonants}])?([{s.signs}{s.modifiers}]+|{s.virama}$)")
    for word in words:
        for found in marks.findall(word):
            groups["".join(found)].append(word)
    sets = [group for group in groups.values() if len(group) >= _LEAST_WORDS]
    return [group[i * len(group) // _EACH_SET] for group in sets for i in range(_EACH_SET)] or list(words)


def _punctuated(word: str, text: Sequence[str], rng: random.Random) -> Iterator[str]:
    mark = rng.random()
    if mark < 0.07 and word[-1] not in string.punctuation:
        word += rng.choice(_ENDINGS)
    elif mark < 0.10:
        pair = rng.choice(_PAIRS)
        word = rng.choice((pair[0] + word + pair[1], pair[0] + word, word + pair[1]))
    elif mark < 0.125:
        word += rng.choice("----——==/////,.+:") + rng.choice(text)
    elif mark < 0.15:
        yield rng.choice("!!!!!?;::।।।।॥॥॥---—=+&*/")
    elif mark < 0.158:
        yield rng.choice("••••×÷<>©±#==")
    elif mark < 0.172:
        word += rng.choice(("", "", ".", ",")) + figures.footnote(rng)
    yield word
