"""Whether a word goes on in the next line. Indic print breaks words with no hyphen, so the n-gram must tell."""

import re
import unicodedata
import zlib
from functools import cache

from ....models import FOLDER
from ...model import open_array, read_card
from ...scripts import SCRIPTS
from ...scripts.spell import UnspellableError, fold, spell
from .decode import BeamDecoder
from .ngram import ORDER, Ngram

ENGLISH_WORDS = "words.npy"
# The cost in nats of a line's ending within a word, which is far rarer than ending between two.
_BROKEN_COST = 1.5


@cache
def _language(lang: str) -> tuple[BeamDecoder, dict[str, int]]:
    units = read_card(FOLDER / lang)["glyphs"]
    table = Ngram(open_array(FOLDER / lang / "ngram.npy"))
    decoder = BeamDecoder(table, table.tokens(units, SCRIPTS[lang]), units.index(" "))
    return decoder, {unit: i for i, unit in enumerate(units)}


def joining_odds(before: str, after: str, lang: str) -> float:
    """Nats by which a line's last word and the next line's first are likelier as one word than as two."""
    if lang not in SCRIPTS or not (_is_letter(before[-1], lang) and _is_letter(after[0], lang)):
        return -float("inf")
    decoder, index = _language(lang)
    try:
        left, right = ([index[unit] for unit in spell(fold(word), SCRIPTS[lang])] for word in (before, after))
    except (UnspellableError, KeyError):
        return -float("inf")
    right = [*right, index[" "]][: 2 * ORDER]
    joined, apart = [*left, *right], [*left, index[" "], *right]
    return decoder.cost(bytes(apart)) * len(apart) - decoder.cost(bytes(joined)) * len(joined) - _BROKEN_COST


def word_key(word: str) -> int:
    """What the list of English words stores for one."""
    return zlib.crc32(word.lower().encode())


def _is_english(word: str) -> bool:
    keys = open_array(FOLDER / "english" / ENGLISH_WORDS)
    return bool(keys.take(keys.searchsorted(key := word_key(word)), mode="clip") == key)


def keeps_hyphen(before: str, after: str) -> bool:
    """Whether the hyphen that ends a line's last word is part of the spelling, as in well-known."""
    left, right = re.search(r"([A-Za-z]+)-$", before), re.match(r"([A-Za-z]+)", after)
    if after[0].isupper() or not (left and right):
        return after[0].isupper()
    return not _is_english(left[1] + right[1]) and _is_english(left[1]) and _is_english(right[1])


def _is_letter(char: str, lang: str) -> bool:
    script = SCRIPTS[lang]
    return (
        unicodedata.name(char, "").startswith(unicodedata.name(script.ra).split()[0])
        and char not in script.digits + "।॥"
    )
