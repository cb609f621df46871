"""Tells words, in any script, from what a legacy font or a lost character map extracts as."""

import re
import unicodedata

# The signs that may stand within a word, or between two with no space.
_JOINTS = re.compile(r"[-‐–—'’.,\u200c\u200d\xad·、。，]+")
_EDGES = "\"'“”‘’„«»‹›()[]¿¡!?:;.,…।॥*•،؟؛።"
_VOWEL = re.compile("[aeiouyæøœıə]")
# Letters. A shorter Latin word may be an abbreviation, or lack a vowel or a plain letter, in some language.
_WORD_LETTERS = 4
# The share of words without a word's shape from which a text is garbage. Prose with addresses and codes has fewer.
_GARBAGE = 0.4


def script_of(char: str) -> str:
    """The first word of a letter's Unicode name."""
    return unicodedata.name(char, "").partition(" ")[0]


def _is_word(part: str) -> bool:
    kinds = [unicodedata.category(char)[0] for char in part]
    if kinds[0] == "M" or not set(kinds) <= set("LMN"):
        return False
    if not any(script_of(char) == "LATIN" for char in part):
        return True
    cased = part.isupper() or not any(map(str.isupper, part[1:]))
    plain = sum(map(str.isascii, part))
    spoken = part.isupper() or _VOWEL.search(unicodedata.normalize("NFD", part.lower()))
    return cased and (len(part) < _WORD_LETTERS or bool(plain and spoken))


def is_garbage(text: str) -> bool:
    tokens = (token.strip(_EDGES) for token in unicodedata.normalize("NFC", text).split())
    lettered = [t for t in tokens if any(unicodedata.category(char)[0] in "LMC" for char in t)]
    wrong = sum(not all(map(_is_word, filter(None, _JOINTS.split(token)))) for token in lettered)
    return wrong > _GARBAGE * len(lettered)
