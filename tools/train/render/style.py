"""How one line is set: its fonts, its spacing, and the habits of its printer."""

import random
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....engine.scripts import Script
from ....engine.text.strip import CENTRE, HEIGHT
from .fonts import DRAWN_BODY, Font, Glyph

# The rows of a drawn line: twice a strip's, with room to spare.
ROWS = 2 * HEIGHT + 32
# The row of its body's middle.
MIDDLE = 2 * CENTRE + 16


class Shares(NamedTuple):
    """How often a line is set in each of some ways."""

    spaced: float = 0.02
    """Of the lines: headings whose letters stand apart."""
    typed: float = 0.3
    """Of the lines in digital type: those that are set just as their font would have them."""
    tabs: float = 0.03
    """Of the spaces: those that are several times as wide as the line's others."""


@dataclass(frozen=True)
class Style:
    font: Font
    latin: Font
    language: str
    space: float
    tracking: float  # between syllables
    loose: float  # how far the parts of a syllable may stand apart; 0 for digital type
    own_width: float  # the share of its width that a subscript pushes the next glyph on by
    drop: float  # of subscripts
    tucked: bool  # subscripts take no width at all, and reach under what follows
    typed: bool  # every glyph and space is where the font puts it, as from a word processor
    beside: bool  # subscripts stand to the right of their letter, as in government orders
    under: bool  # subscripts hang under their letter, whatever vowel sign follows it, as in legacy fonts
    old_long_i: bool  # ಮೀ and ಯೀ end in a bow, as ಮೂ does
    astray: float  # how far Devanagari's marks may miss their letter, in fonts that have no anchors for them
    sub_size: float
    sign_size: float  # of digits, punctuation and Latin letters
    own_signs: int  # 0, or the seed of this line's pen-drawn stops, strokes and dashes
    old_digits: bool
    plain_one: bool  # the digit 1 is a bare stroke, as in worn type and some sans faces
    curly: bool
    hooks: bool  # subscript ra is drawn before its base
    pronged: bool  # अ is the old northern one, which is like प्र with prongs on its left
    looped: int  # 0, or the seed of this line's pen-drawn न, म and ग
    nepali_digits: int  # the same, of ५, ८ and ९
    office: int  # the same, of the letters that Nepali offices' faces put together from parts
    accents: bool  # Vedic ones, which have no unit
    sets: list[str]  # the font's stylistic sets that are on
    borrowed: dict[str, Glyph]  # older forms of letters, from the few fonts that have them

    @property
    def features(self) -> list[str]:
        return self.sets + ["onum"] * self.old_digits


def choose_style(
    script: Script,
    font: Font,
    latin: Font,
    sets: list[str],
    borrowed: dict[str, Glyph],
    rng: random.Random,
    shares: Shares,
) -> Style:
    hung = script.subscripts

    def seed(chance: float) -> int:
        return rng.randint(1, 1 << 20) * (rng.random() < chance)

    metal = rng.random() < (0.45 if hung else 0.25)
    loose = rng.uniform(0.03, 0.2 if hung else 0.08) * DRAWN_BODY * metal
    tracking = rng.uniform(-0.04, 0.1) if hung else rng.uniform(-0.02, 0.02)
    space = rng.uniform(0.3, 0.8) if rng.random() < 0.65 else rng.uniform(0.8, 1.6)
    if not metal and rng.random() < 0.2:  # a tight line, as newspapers set them
        space, tracking = rng.uniform(0.15, 0.32), min(tracking, 0)
    if apart := rng.random() < shares.spaced:
        tracking = rng.uniform(0.15, 1.2 if hung else 0.7)
        space = tracking * rng.uniform(0.4, 1.2) + rng.uniform(0.3, 0.7)
    beside, office = hung and not metal and rng.random() < 0.25, seed(0.4 * (not hung and not metal))
    style = Style(
        font=font,
        sets=sets,
        borrowed=borrowed,
        latin=latin,
        language=rng.choice(font.languages),
        space=(space + max(tracking, 0)) * DRAWN_BODY + 1.5 * loose,
        tracking=tracking * DRAWN_BODY,
        loose=loose,
        own_width=rng.uniform(0.1, 0.8) if rng.random() < (0.75 if metal else 0.2) else 0.0,
        drop=(rng.uniform(-0.5, 0.12) if beside else rng.uniform(-0.08, 0.18)) * DRAWN_BODY,
        tucked=not (metal or beside) and rng.random() < 0.5,
        typed=False,
        beside=beside,
        under=script.lang == "kn" and not beside and rng.random() < 0.25,
        old_long_i=rng.random() < (0.5 if metal else 0.1),
        astray=0.25 * DRAWN_BODY * (not hung and rng.random() < 0.3),
        sub_size=rng.uniform(0.62, 1.05) if beside else rng.uniform(0.8, 1.2),
        sign_size=rng.uniform(0.75, 1.28),
        own_signs=seed(0.6 if office else 0.25),
        old_digits=rng.random() < 0.18,
        plain_one=rng.random() < 0.2,
        curly=rng.random() < 0.8,
        hooks=script.ra_before and rng.random() < 0.45,
        pronged=not (hung or office) and rng.random() < 0.18,
        looped=seed(0.13 * (not hung)),
        nepali_digits=seed(0.55 if office else 0.2 * (not hung)),
        office=office,
        accents=rng.random() < (0.01 if hung else 0.02),
    )
    if metal or apart or rng.random() > shares.typed:
        return style
    space = max(font.shape(" ")[0].advance, 0.3 * DRAWN_BODY) * rng.choice((1, 1, rng.uniform(0.85, 1.8)))
    return replace(style, typed=True, space=space, tracking=0, beside=False, under=False, astray=0)
