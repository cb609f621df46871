"""Sets words in a font, as cleanly as a laser printer or as loosely as hand-set metal type."""

import random
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ....engine.arrays import Array
from ....engine.scripts import ZWJ, ZWNJ, Script
from ....engine.scripts.base import PUNCTUATION, RAISED_DIGITS, SIGNS
from ....engine.scripts.spell import UnspellableError, spell
from ....engine.text.strip import CENTRE, HEIGHT
from . import sorts
from .fonts import DRAWN_BODY, Font, Glyph
from .oldforms import OldForms, northern, prongs, swapped

# The rows of a drawn line: twice a strip's, with room to spare.
ROWS = 2 * HEIGHT + 32
# The row of its body's middle.
MIDDLE = 2 * CENTRE + 16
_LATIN_SAMPLE = "Their quick brown foxes jumped over 2 lazy dogs in the summer"
_MARKS = re.escape("".join(sorted(set(PUNCTUATION + SIGNS + "‘’“”–|") - set(RAISED_DIGITS + "@&%"))))
_RUNS = re.compile(f"[A-Za-z0-9@&%]+|[{RAISED_DIGITS}]+|[{_MARKS}]|[^!-~{_MARKS}{RAISED_DIGITS}]+")
_LOWERED = str.maketrans(RAISED_DIGITS, "0123456789")
Placed = tuple[Array, float, float]
"""A bitmap, with its left and top."""


@dataclass(frozen=True)
class _Style:
    font: Font
    latin: Font
    language: str
    space: float
    tracking: float  # between syllables
    loose: float  # how far the parts of a syllable may stand apart; 0 for digital type
    own_width: float  # the share of its width that a subscript pushes the next glyph on by
    drop: float  # of subscripts
    tucked: bool  # subscripts take no width at all, and reach under what follows
    astray: float  # how far Devanagari's marks may miss their letter, in fonts that have no anchors for them
    sub_size: float
    sign_size: float  # of digits, punctuation and Latin letters
    old_digits: bool
    plain_one: bool  # the digit 1 is a bare stroke, as in worn type and some sans faces
    curly: bool
    hooks: bool  # subscript ra is drawn before its base
    pronged: bool  # अ is the old northern one, which is like प्र with prongs on its left
    looped: int  # 0, or the seed of this line's pen-drawn न, म and ग
    nepali_digits: int  # the same, of ५ and ८
    accents: bool  # Vedic ones, which have no unit
    sets: list[str]  # the font's stylistic sets that are on
    borrowed: dict[str, Glyph]  # older forms of letters, from the few fonts that have them

    @property
    def features(self) -> list[str]:
        return self.sets + ["onum"] * self.old_digits


class Typesetter:
    def __init__(self, script: Script, fonts: Sequence[Font], latin: Sequence[Font], sample: str) -> None:
        self.script, self._fonts, self._latin = script, fonts, latin
        for font in fonts:
            font.fit(sample)
            font.check(script, latin[0])
        # A family's thin weights are too unlike any other font to show that their digits are Latin figures.
        no_digits = f"[{script.digits}]"
        families = {font.family for font in fonts if no_digits in font.faults}
        for font in fonts:
            font.faults += [no_digits] * (font.family in families)
        for font in latin:
            font.fit(_LATIN_SAMPLE, DRAWN_BODY * 0.95)
        # Families count about alike, however many weights they come in.
        sizes = Counter(font.family for font in fonts)
        self._weights = [sizes[font.family] ** -0.7 for font in fonts]
        self._forms = OldForms(script, fonts)
        self._reph = re.compile(f"(?<!{script.virama}){script.reph_unit}(?=[{script.consonants}])")

    def line(self, words: Iterable[str], width: int, rng: random.Random) -> tuple[Array, list[str]]:
        """As many words as fit: ink (uint8, `ROWS` by `width`, 255 is ink) and their units."""
        style = self._style(rng)
        canvas = np.zeros((ROWS, width), np.uint8)
        units: list[str] = []
        x = rng.uniform(8, 30) if rng.random() < 0.85 else rng.uniform(8, width / 3)
        misses = 0
        for word in words:
            if not style.font.has_reph:
                word = self._reph.sub(self.script.ra + ZWJ + self.script.virama, word)
            hopeless = x + len(word) * 0.4 * DRAWN_BODY > width
            placed, end = ([], x) if hopeless else self._word(word, style, x, rng)
            if any(re.search(fault, word) for fault in style.font.faults):
                placed = []
            try:
                spelt = spell(word, self.script)
            except UnspellableError:
                placed = []
            if not placed or end > width - 8:
                misses += 1
                if misses > (3 if units else 20):
                    break
                continue
            for bitmap, left, top in placed:
                stamp(canvas, bitmap, left, top)
            units += [" ", *spelt] if units and word[0] not in ".,;:?!)" else spelt
            # Latin letters have side bearings of their own, and no printer sets their words as tightly.
            space = max(style.space, 0.42 * DRAWN_BODY) if word.isascii() else style.space
            x = end + space * (rng.uniform(0.85, 1.2) if rng.random() < 0.97 else rng.uniform(2, 5))
        return canvas, units

    def word_pictures(self, words: Iterable[str], rng: random.Random) -> list[Array]:
        """Each word that can be set, all in one style: ink of `ROWS` rows, trimmed at its sides."""
        style, pictures = self._style(rng), []
        for word in words:
            placed, end = self._word(word, style, DRAWN_BODY, rng)
            canvas = np.zeros((ROWS, round(end + 2 * DRAWN_BODY)), np.uint8)
            for bitmap, left, top in placed:
                stamp(canvas, bitmap, left, top)
            left, _, width, _ = cv2.boundingRect(canvas)
            pictures += [canvas[:, left : left + width]] if width else []
        return pictures

    def _style(self, rng: random.Random) -> _Style:
        metal = rng.random() < (0.5 if self.script.subscripts else 0.3)
        loose = rng.uniform(0.03, 0.2 if self.script.subscripts else 0.08) * DRAWN_BODY * metal
        tracking = rng.uniform(-0.04, 0.1) if self.script.subscripts else rng.uniform(-0.02, 0.02)
        space = rng.uniform(0.3, 0.8) if rng.random() < 0.65 else rng.uniform(0.8, 1.6)
        if not metal and rng.random() < 0.15:  # a tight line, as newspapers set them
            space, tracking = rng.uniform(0.17, 0.32), min(tracking, 0)
        font = rng.choices(self._fonts, self._weights)[0]
        font, sets, borrowed = self._forms.choose(font, rng)
        return _Style(
            font=font,
            sets=sets,
            borrowed=borrowed,
            latin=rng.choice(self._latin),
            language=rng.choice(font.languages),
            space=(space + max(tracking, 0)) * DRAWN_BODY + 1.5 * loose,
            tracking=tracking * DRAWN_BODY,
            loose=loose,
            own_width=rng.uniform(0.1, 0.8) if rng.random() < (0.75 if metal else 0.2) else 0.0,
            drop=rng.uniform(-0.08, 0.18) * DRAWN_BODY,
            tucked=not metal and rng.random() < 0.45,
            astray=0.25 * DRAWN_BODY * (not self.script.subscripts and rng.random() < 0.3),
            sub_size=rng.uniform(0.8, 1.2),
            sign_size=rng.uniform(0.78, 1.2),
            old_digits=rng.random() < 0.22,
            plain_one=rng.random() < 0.2,
            curly=rng.random() < 0.8,
            hooks=self.script.ra_before and rng.random() < 0.45,
            pronged=not self.script.subscripts and rng.random() < 0.15,
            looped=rng.randint(1, 1 << 20) * (not self.script.subscripts and rng.random() < 0.14),
            nepali_digits=rng.randint(1, 1 << 20) if not self.script.subscripts and rng.random() < 0.3 else 0,
            accents=rng.random() < (0.01 if self.script.subscripts else 0.025),
        )

    def _word(self, word: str, style: _Style, x: float, rng: random.Random) -> tuple[list[Placed], float]:
        """Bitmaps with their places, and the word's right edge. No bitmaps if no font has its letters."""
        pen, runs = _Pen(x, x, []), _RUNS.findall(word)
        for i, run in enumerate(runs):
            run = _as_printed(run, i == 0, style, rng)
            font = _font_for(run, word, style)
            if font is None:
                return [], x
            if (
                i
                and (run in ";:?!”’।॥—" or runs[i - 1] in "'\"(—")
                and not word.isascii()
                and rng.random() < 0.4
            ):
                pen.x += rng.uniform(0, 0.5 if run in ";:?!" else 0.2) * DRAWN_BODY
            if font is style.latin:
                _set_latin(run, style, pen, rng)
            else:
                self._set_own(run, style, pen, rng)
        return pen.placed, max(pen.end, pen.x)

    def _set_own(self, run: str, style: _Style, pen: "_Pen", rng: random.Random) -> None:
        """Set a run in the script's own font, syllable by syllable."""
        script, font, cluster = self.script, style.font, -1
        run, hooked = self._unhook(run) if style.hooks else (run, set())
        if not script.subscripts:  # more fonts know the eyelash by this spelling
            run = run.replace(script.eyelash_unit, script.ra + script.nukta + script.virama)
        run, pronged = northern(run) if style.pronged else (run, set())
        for glyph in font.shape(run, style.language, style.features):
            if style.borrowed:
                glyph = swapped(glyph, font, style.borrowed)
            if style.looped:
                glyph = sorts.looped(glyph, font, style.looped)
            if style.nepali_digits:
                glyph = sorts.nepali_digit(glyph, font, style.nepali_digits)
            if style.loose and script.lang == "kn" and rng.random() < 0.7:
                glyph = sorts.tipped(glyph, font, rng)
            if style.loose and glyph.bitmap is font.half_ring:
                glyph = sorts.half_ring(font, glyph.cluster, rng)
            if not run[0].isalpha() or run[glyph.cluster] in script.others:
                glyph = sorts.scaled(glyph, style.sign_size, style.sign_size)
            if glyph.cluster != cluster:
                self._start_syllable(glyph.cluster in hooked, cluster < 0, style, pen, rng)
                cluster = glyph.cluster
                if cluster in pronged:
                    top = MIDDLE - font.middle + font.shape("प")[0].top
                    pen.put(prongs(rng), 0, top, rng.uniform(0.17, 0.3) * DRAWN_BODY, 0)
            bitmap, left, top, extra = self._loosen(glyph, style, rng)
            # A subscript may reach under the gap that follows its word.
            reach = 1 if top < font.middle else 0.0 if style.tucked else 0.6
            pen.put(bitmap, left, MIDDLE - font.middle + top, glyph.advance + extra, reach)

    def _start_syllable(
        self, hooked: bool, first: bool, style: _Style, pen: "_Pen", rng: random.Random
    ) -> None:
        if hooked:
            pen.put(sorts.hook(rng), 0, MIDDLE - 0.7 * DRAWN_BODY, rng.uniform(0.25, 0.5) * DRAWN_BODY, 0)
        if style.accents and rng.random() < 0.35:
            bitmap, left, down = sorts.vedic_accent(rng)
            pen.put(bitmap, left, MIDDLE + down, 0, 0)
        pen.x += style.tracking
        if style.loose and self.script.subscripts and not first and rng.random() < 0.1:
            pen.x += rng.uniform(0, 0.4) * style.space  # a wide sort, in a line whose true spaces are wider

    def _unhook(self, run: str) -> tuple[str, set[int]]:
        """`run` without its subscript ras, and where the syllables that had one now start."""
        s = self.script
        pattern = re.compile(f"(?<!{s.virama})[{s.consonants}]{s.virama}{s.ra}")
        starts = set()
        while match := pattern.search(run):
            starts.add(match.start())
            run = run[: match.start() + 1] + run[match.end() :]
        return run, starts

    def _loosen(self, glyph: Glyph, style: _Style, rng: random.Random) -> tuple[Array, float, float, float]:
        """The glyph as a separate piece of type: its bitmap, left, top and added advance."""
        bitmap, left, top, extra = _as_is(glyph)
        if not bitmap.size:
            return bitmap, left, top, extra
        if self.script.subscripts and top > style.font.middle + 0.15 * DRAWN_BODY and len(bitmap) > 11:
            bitmap = sorts.scaled(glyph, style.sub_size * rng.uniform(0.9, 1.1), style.sub_size).bitmap
            extra = style.own_width * bitmap.shape[1] * rng.uniform(0.6, 1.1)
            if style.tucked:
                return (
                    bitmap,
                    left + rng.uniform(-3, 3),
                    top + style.drop,
                    -glyph.advance * rng.uniform(0.5, 1),
                )
            return bitmap, left + extra * 0.7, top + style.drop + rng.uniform(-1, 1), extra
        if style.astray and not glyph.advance:
            return *sorts.astray(glyph, style.font, style.astray, rng), extra
        if style.loose:
            if bitmap.shape[1] > 1.25 * DRAWN_BODY and self.script.subscripts and rng.random() < 0.6:
                bitmap, extra = sorts.part(bitmap, style.loose, rng)
            if glyph.advance > 0:
                gap = rng.uniform(0, style.loose)
                left, extra = left + gap, extra + gap
            else:
                left += rng.uniform(-2.5, 2.5)
                top += rng.uniform(0, 3) * (1 if top > style.font.middle else -1)
            top += rng.gauss(0, 0.7)
        if rng.random() < 0.35:  # no two typefaces give a letter the same proportions
            taller = rng.uniform(0.93, 1.07) if self.script.subscripts else 1  # a headline must stay level
            new = sorts.resized(bitmap, rng.uniform(0.85, 1.17), taller)
            top += (len(bitmap) - len(new)) / 2
            extra += (new.shape[1] - bitmap.shape[1]) * (glyph.advance > 0)
            bitmap = new
        return bitmap, left, top, extra


@dataclass(slots=True)
class _Pen:
    x: float
    end: float
    """The right edge of the ink so far."""
    placed: list[Placed]

    def put(self, bitmap: Array, left: float, top: float, advance: float, reach: float = 1.0) -> None:
        """`reach` is the share of the bitmap's width that counts towards the word's edge."""
        if bitmap.size:
            self.placed.append((bitmap, self.x + left, top))
            self.end = max(self.end, self.x + left + reach * bitmap.shape[1])
        self.x += advance


def _as_printed(run: str, first: bool, style: _Style, rng: random.Random) -> str:
    """One of the characters that printers use for the same unit."""
    if style.curly and run in "'\"":
        return {"'": "’‘", '"': "”“"}[run][first]
    if run == "-" and rng.random() < 0.2:
        return "–"
    if run in "।॥" and rng.random() < 0.2:
        return "|" * (1 + (run == "॥"))
    return run


def _font_for(run: str, word: str, style: _Style) -> Font | None:
    wanted = set(run.translate(_LOWERED)) - {ZWJ, ZWNJ}
    # Many Indic fonts keep their own digits and letters at the Latin code points.
    latin = run[0] in SIGNS or (
        run.isascii() and (run[0] not in ".,;:?!()-" or style.old_digits or word.isascii())
    )
    font = style.font if style.font.chars >= wanted and not latin else style.latin
    return font if font.chars >= wanted else None


def _set_latin(run: str, style: _Style, pen: _Pen, rng: random.Random) -> None:
    size, level = style.sign_size, MIDDLE - style.latin.middle + 1
    if run[0] in RAISED_DIGITS:  # few fonts have them all, and printers use small figures anyway
        size, level = size * rng.uniform(0.55, 0.75), level - rng.uniform(0.36, 0.7) * DRAWN_BODY
    elif run == "•":
        size *= (grown := rng.uniform(0.8, 1.6))
        level += (grown - 1) * DRAWN_BODY / 2
    elif run == "/" and style.tucked:  # an Indic font's own slash spans the whole line
        size, level = size * 1.35, level + 0.2 * DRAWN_BODY
    for glyph in style.latin.shape(run.translate(_LOWERED), "en", ["onum"] * style.old_digits):
        if style.plain_one and run[glyph.cluster] == "1" and glyph.bitmap.size:
            glyph = sorts.stem(glyph)
        glyph = sorts.scaled(glyph, size, size)
        pen.put(glyph.bitmap, glyph.left, level + glyph.top, glyph.advance + max(style.tracking, 0) / 2)


def _as_is(glyph: Glyph) -> tuple[Array, float, float, float]:
    return glyph.bitmap, glyph.left, glyph.top, 0.0


def stamp(canvas: Array, bitmap: Array, left: float, top: float) -> None:
    """Add `bitmap`'s ink to `canvas`, clipped to it."""
    x, y = round(left), round(top)
    bitmap = bitmap[max(-y, 0) : max(len(canvas) - y, 0), max(-x, 0) : max(canvas.shape[1] - x, 0)]
    x, y = max(x, 0), max(y, 0)
    area = canvas[y : y + bitmap.shape[0], x : x + bitmap.shape[1]]
    np.maximum(area, bitmap, out=area)
