"""The shape of a script's facts."""

import string
from dataclasses import dataclass, field
from functools import cached_property

ZWNJ = "\u200c"
ZWJ = "\u200d"
PUNCTUATION = ".,;:?!'\"()[]-—/=+*%&@₹।॥"
SHARED = " " + string.digits + string.ascii_letters + PUNCTUATION
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
SIGNS = "•#°×÷$£±½<>_©{}†" + RAISED_DIGITS + "¼¾"
"""These come last among a model's classes, so that a model without them numbers the others alike."""


@dataclass(frozen=True, eq=False)
class Script:
    """What is needed to turn one script's text into glyph units and back."""

    lang: str
    name: str
    consonants: str
    vowels: str
    signs: str
    """Dependent vowel signs, in NFC."""
    modifiers: str
    """Marks that end a syllable: anusvara first, then visarga, then any others."""
    digits: str
    others: str
    """Letters that take no signs, such as avagraha."""
    virama: str
    nukta: str
    ra: str
    subscripts: bool
    """True: later consonants of a cluster hang below the first. False: earlier ones are half forms."""
    reph: bool
    """Whether a cluster's first ra is drawn as a mark at the syllable's end."""
    before: str = ""
    """Signs drawn before their cluster."""
    late: str = ""
    """Signs drawn after the subscripts."""
    split: dict[str, str] = field(default_factory=dict)
    """Signs drawn in two places, and their parts."""
    round_marks: bool = False
    """Whether anusvara looks like a zero, and reph like a nine."""
    ra_before: bool = False
    """Whether older type draws the subscript ra as a hook before its base."""
    shaping_languages: tuple[str, ...] = ()
    """Languages whose local letter forms a font may hold."""
    iscii_code: int = 0
    """The byte that selects this script after ISCII's ATR."""

    @property
    def kin(self) -> str:
        """Scripts that hang their consonants alike also share many shapes."""
        return "subscripts" if self.subscripts else "half forms"

    @property
    def anusvara(self) -> str:
        return self.modifiers[0]

    @property
    def visarga(self) -> str:
        return self.modifiers[1]

    @property
    def reph_unit(self) -> str:
        return self.ra + self.virama

    @property
    def eyelash_unit(self) -> str:
        return self.ra + self.virama + ZWJ

    @cached_property
    def sign_units(self) -> str:
        parts = "".join(self.split.get(sign, sign) for sign in self.signs)
        return "".join(dict.fromkeys(parts))

    @cached_property
    def units(self) -> tuple[str, ...]:
        """Every class of a text model. Class 0, the empty string, is "between glyphs"."""
        if self.subscripts:
            joined = [self.virama + c for c in self.consonants]
        else:
            joined = [c + self.virama for c in self.consonants if c != self.ra]
            joined += [self.virama + self.ra, self.eyelash_unit]
        if self.reph:
            joined.append(self.reph_unit)
        own = self.consonants + self.vowels + self.sign_units + self.modifiers + self.digits + self.others
        return ("", *SHARED, *own, self.virama, *self.nukta, *joined, *SIGNS)
