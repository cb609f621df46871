"""Glyph units in drawing order to well-formed NFC, whatever the classifier said."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from . import ZWJ, ZWNJ, Script


@dataclass(slots=True)
class _Syllable:
    letters: list[str] = field(default_factory=list)  # consonants with their nukta, or one other character
    signs: str = ""
    reph: bool = False
    modifiers: str = ""
    consonant: bool = True
    open: bool = False  # the last letter is a half form, so the next consonant joins it


@cache
def dependent_units(script: Script) -> frozenset[str]:
    """The units that belong to an earlier letter, and so cannot start a word."""
    marks = {*script.sign_units, *script.modifiers, script.virama, *script.nukta, script.reph_unit}
    return frozenset((marks | {script.virama + c for c in script.consonants}) - set(script.before))


def mend(units: Sequence[str], script: Script) -> list[str]:
    """Settle the shapes that only their neighbours tell apart: zero or anusvara, nine or arkavattu."""
    out = list(units)
    digits = script.digits + "0123456789"
    twofold = (script.anusvara, script.visarga, script.digits[0], script.digits[9], "0", "o")
    for i, unit in enumerate(out):
        if unit not in twofold:
            continue
        last = out[i - 1] if i else " "
        after = out[i + 1] if i + 1 < len(out) else " "
        in_word = not last.isascii() and last not in digits and unicodedata.category(last[0])[0] in "LM"
        if unit == script.visarga and not in_word:
            out[i] = ":"
        elif not script.round_marks:
            continue
        elif unit == script.anusvara and not in_word and (last in digits or after in digits or len(out) == 1):
            out[i] = "0" if (last + after).strip().isascii() and len(out) > 1 else script.digits[0]
        elif (
            in_word and unit in (script.digits[0], "0", "o") and after not in script.digits[1:9] + digits[11:]
        ):
            out[i] = script.anusvara
        elif in_word and script.reph and unit == script.digits[9] and after not in digits[1:9]:
            out[i] = script.reph_unit
    return out


def compose(units: Sequence[str], script: Script) -> str:
    """The text of `units`. A mark with no letter to carry it is left out."""
    syllables: list[_Syllable] = []
    dependent = dependent_units(script)
    waiting = ""  # a sign drawn before its cluster
    for unit in units:
        last = syllables[-1] if syllables else None
        if unit in dependent:
            if last:
                _attach(last, unit, script)
        elif unit in script.before:
            waiting = unit
        elif unit[0] in script.consonants:
            if not (last and last.open):
                last = _Syllable(signs=waiting)
                syllables.append(last)
            last.letters.append(unit[0])
            last.open = len(unit) > 1
            waiting = ""
        else:
            syllables.append(_Syllable([unit], consonant=False))
            waiting = ""
    text = ""
    for syllable in syllables:
        if syllable.consonant and text.endswith(script.virama):
            text += ZWNJ
        text += _write(syllable, script)
    return unicodedata.normalize("NFC", text)


def _attach(syllable: _Syllable, unit: str, script: Script) -> None:
    if unit in script.modifiers:
        if (syllable.consonant or syllable.letters[0] in script.vowels) and unit not in syllable.modifiers:
            syllable.modifiers += unit
    elif not syllable.consonant:
        return
    elif unit == script.reph_unit:
        syllable.reph = script.reph
    elif unit == script.nukta:
        syllable.letters[-1] = syllable.letters[-1][0] + unit
    elif len(unit) == 2:
        syllable.letters.append(unit[1])
    else:
        syllable.signs += unit
        syllable.open = False


def _write(syllable: _Syllable, script: Script) -> str:
    letters = syllable.letters
    if not syllable.consonant:
        return letters[0] + syllable.modifiers
    text = script.virama.join(letters)
    if script.reph and len(letters) > 1 and letters[0] == script.ra:  # ra in full, not as reph
        text = (script.ra + ZWJ + script.virama if script.subscripts else script.eyelash_unit) + text[2:]
    sign = unicodedata.normalize("NFC", syllable.signs)[:1]
    if sign not in script.signs + script.virama:  # the second part of a sign whose first was missed
        sign = next(whole for whole, parts in script.split.items() if parts[-1] == sign)
    if syllable.open and not sign:
        sign = script.virama
    modifiers = "" if sign == script.virama else syllable.modifiers
    return (script.reph_unit if syllable.reph else "") + text + sign + modifiers
