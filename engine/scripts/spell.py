"""Text to glyph units in drawing order: the inverse of `compose`."""

import re
import unicodedata
from functools import cache

from . import ZWJ, ZWNJ, Script

_SAME_SHAPE = str.maketrans(
    {
        "‘": "'",
        "’": "'",
        "“": '"',
        "”": '"',
        "–": "-",
        "‑": "-",
        "|": "।",
        "…": "...",
        "\ufeff": None,
        "\u200b": None,
    }
)


class UnspellableError(ValueError):
    """The text is ill-formed, or has a character for which the script has no unit."""


def fold(text: str) -> str:
    """Replace characters that share a unit with another, and collapse white space."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_SAME_SHAPE).replace("।।", "॥").split())


@cache
def _syllable(script: Script) -> re.Pattern[str]:
    consonant = f"[{script.consonants}]" + (f"{script.nukta}?" if script.nukta else "")
    link = f"{ZWJ}?{script.virama}{ZWJ}?"
    return re.compile(
        f"(?:(?P<cluster>{consonant}(?:{link}{consonant})*)(?P<sign>[{script.signs}{script.virama}]?)"
        f"|(?P<vowel>[{script.vowels}]))(?P<modifiers>[{script.modifiers}]*)[{ZWNJ}{ZWJ}]*|(?P<other>.)",
        re.DOTALL,
    )


@cache
def _plain(script: Script) -> frozenset[str]:
    marks = script.sign_units + script.modifiers + script.virama + script.nukta
    return frozenset(script.units) - frozenset(marks)


def spell(text: str, script: Script) -> list[str]:
    """The glyph units of `text`. Raises `UnspellableError`."""
    text = unicodedata.normalize("NFC", text)
    if not script.subscripts:  # NFC joins these three to their nukta
        text = re.sub("[ऩऱऴ]", lambda m: unicodedata.normalize("NFD", m[0]), text)
        text = text.replace(script.ra + script.nukta + script.virama, script.eyelash_unit)
    units: list[str] = []
    for match in _syllable(script).finditer(text):
        if match["cluster"]:
            units += _cluster_units(match["cluster"], match["sign"], script)
        elif match["vowel"]:
            units.append(match["vowel"])
        elif match["other"] in _plain(script):
            units.append(match["other"])
        elif match["other"] not in (ZWJ, ZWNJ):
            raise UnspellableError(f"U+{ord(match['other']):04X} has no place in {text!r}")
        units += match["modifiers"] or ""
    return units


def _cluster_units(cluster: str, sign: str, script: Script) -> list[str]:
    reph = []
    if script.reph and cluster.startswith(script.reph_unit) and cluster[2] != ZWJ:
        reph, cluster = [script.reph_unit], cluster[2:]
    letters = cluster.replace(ZWJ, "").split(script.virama)  # each a consonant and perhaps its nukta
    parts = script.split.get(sign, sign)
    if script.subscripts:
        below = [unit for c in letters[1:] for unit in (script.virama + c[0], *c[1:])]
        early = [p for p in parts if p not in script.late]
        return [*letters[0], *early, *below, *(p for p in parts if p in script.late), *reph]
    units = [p for p in parts if p in script.before]
    for i, letter in enumerate(letters):
        takes_rakar = letters[i + 1 : i + 2] == [script.ra]
        if i and letter == script.ra:
            units.append(script.virama + script.ra)
            if i + 1 < len(letters):  # a half form with rakar, as in त्र्य
                units[-2 - len(letters[i - 1][1:])] = _half(letters[i - 1][0], script)
        elif i + 1 == len(letters) or takes_rakar:
            units += letter
        else:
            units += [_half(letter[0], script), *letter[1:]]
    return [*units, *(p for p in parts if p not in script.before), *reph]


def _half(consonant: str, script: Script) -> str:
    return script.eyelash_unit if consonant == script.ra else consonant + script.virama
