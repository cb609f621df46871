"""Sets words in a font, as cleanly as a laser printer or as loosely as hand-set metal type."""

import random
import re
import string
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ....engine.arrays import Array
from ....engine.scripts import ZWJ, ZWNJ, Script
from ....engine.scripts.base import PUNCTUATION, RAISED_DIGITS, SIGNS
from ....engine.scripts.spell import UnspellableError, spell
from . import fittings, office, sorts
from .fonts import DRAWN_BODY, Font, Glyph
from .handwriting import Handwriting
from .oldforms import OldForms, bowed, northern, prongs, swapped
from .signs import DRAWN_SIGNS, drawn_sign
from .style import MIDDLE, ROWS, Shares, Style, choose_style

_USUAL_SHARES = Shares()
# How many families one counts for, if many documents use it. Nepal's offices write Unicode in Kalimati.
_PREVALENT = {"Kalimati": 8}
_LATIN_SAMPLE = "Their quick brown foxes jumped over 2 lazy dogs in the summer"
_PUNCTUATION_CLASS = re.escape(
    "".join(sorted(set(PUNCTUATION + SIGNS + "‘’“”–|") - set(RAISED_DIGITS + "@&%")))
)
_RUNS = re.compile(
    f"[A-Za-z0-9@&%]+|[{RAISED_DIGITS}]+|[{_PUNCTUATION_CLASS}]|[^!-~{_PUNCTUATION_CLASS}{RAISED_DIGITS}]+"
)
_LOWERED = str.maketrans(RAISED_DIGITS, "0123456789")
PlacedBitmap = tuple[Array, float, float]
"""A bitmap, with its left and top."""


class Typesetter:
    def __init__(self, script: Script, fonts: Sequence[Font], latin: Sequence[Font], sample: str) -> None:
        self.script, self._fonts, self._latin = script, fonts, latin
        self.handwriting: Handwriting | None = None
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
        self._weights = [_PREVALENT.get(font.family, 1) * sizes[font.family] ** -0.7 for font in fonts]
        self._forms = OldForms(script, fonts)
        self._reph = re.compile(f"(?<!{script.virama}){script.reph_unit}(?=[{script.consonants}])")

    def line(
        self, words: Iterable[str], width: int, rng: random.Random, shares: Shares = _USUAL_SHARES
    ) -> tuple[Array, list[str]]:
        """As many words as fit: ink (uint8, `ROWS` by `width`, 255 is ink) and their units."""
        style = self._style(rng, shares)
        canvas = np.zeros((ROWS, width), np.uint8)
        units: list[str] = []
        x = rng.uniform(2, 34) if rng.random() < 0.85 else rng.uniform(8, width / 3)
        misses, fitted = 0, self._fittings(style, rng)
        for word in words:
            if misses > (3 if units else 20):
                break
            if fitted and rng.random() < 0.45:
                ink, text, room = fitted()
                start = x - (style.space - room) * (x > style.space)
                if not text or start + ink.shape[1] < width - 4:
                    stamp(canvas, ink, start, 0)
                    units += [" "] * bool(units and text.strip(":")) + list(text)
                    x = start + ink.shape[1] + room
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
                continue
            for bitmap, left, top in placed:
                stamp(canvas, bitmap, left, top)
            units += [" ", *spelt] if units and word[0] not in ".,;:?!)" else spelt
            # Latin letters have side bearings of their own, and no printer sets their words as tightly.
            space = max(style.space, 0.34 * DRAWN_BODY) if word.isascii() else style.space
            x = end + space * (
                rng.uniform(0.85, 1.2) if rng.random() < 1 - shares.tabs else rng.uniform(2, 6)
            )
        return canvas, units

    def _fittings(self, style: Style, rng: random.Random) -> Callable[[], tuple[Array, str, float]] | None:
        """For a line of a form: gives what stands between its words, the text of that, and the room on each side."""
        kind, seed, hand = rng.random(), rng.getrandbits(32), self.handwriting
        wide = max(style.space, 0.5 * DRAWN_BODY)

        def boxed() -> tuple[Array, str, float]:
            digits = rng.choice(
                [string.digits] * 4 + [self.script.digits, string.digits + string.ascii_uppercase]
            )
            text = "".join(rng.choices(digits, k=rng.randint(1, 7)))
            if hand and rng.random() < 0.3:
                signs = hand.signs(text := "".join(rng.choices(hand.digits, k=len(text))), rng)
            else:
                signs = self._pictures(text, style, rng)
            if len(signs) < len(text) or any(re.search(fault, text) for fault in style.font.faults):
                return fittings.cell_edge(rng), "", wide
            return fittings.comb(signs, rng), text, wide

        def written() -> tuple[Array, str, float]:
            assert hand
            if rng.random() < 0.15:
                return hand.run("a" * rng.randint(2, 5), rng), "", 2 * wide
            text = "".join(rng.choices(hand.digits, k=rng.randint(1, 8)))
            return hand.run(text, rng), text, 2 * wide

        def led() -> tuple[Array, str, float]:
            colon = self._pictures(":" * (rng.random() < 0.4), style, rng)
            gap = np.zeros((ROWS, rng.choice((0, 2, 5, 12))), np.uint8)
            ink = np.hstack([*colon, gap, fittings.leader(random.Random(seed))])
            return ink, ":" * len(colon), rng.uniform(0, 0.7 if colon else 0.3) * DRAWN_BODY

        if kind < 0.04:
            return led
        if kind < 0.09:
            return lambda: (fittings.cell_edge(rng), "", rng.uniform(0, 0.3) * DRAWN_BODY)
        if kind < 0.115:
            return lambda: (fittings.pointer(self._latin, rng), "", wide)
        return boxed if kind < 0.145 else written if hand and kind < 0.3 else None

    def word_pictures(self, words: Iterable[str], rng: random.Random) -> list[Array]:
        """Each word that can be set, all in one style: ink of `ROWS` rows, trimmed at its sides."""
        return self._pictures(words, self._style(rng, Shares(spaced=0)), rng)

    def _pictures(self, words: Iterable[str], style: Style, rng: random.Random) -> list[Array]:
        pictures = []
        for word in words:
            placed, end = self._word(word, style, DRAWN_BODY, rng)
            canvas = np.zeros((ROWS, round(end + 2 * DRAWN_BODY)), np.uint8)
            for bitmap, left, top in placed:
                stamp(canvas, bitmap, left, top)
            left, _, width, _ = cv2.boundingRect(canvas)
            pictures += [canvas[:, left : left + width]] if width else []
        return pictures

    def _style(self, rng: random.Random, shares: Shares) -> Style:
        font, sets, borrowed = self._forms.choose(rng.choices(self._fonts, self._weights)[0], rng)
        return choose_style(self.script, font, rng.choice(self._latin), sets, borrowed, rng, shares)

    def _word(
        self, word: str, style: Style, x: float, rng: random.Random
    ) -> tuple[list[PlacedBitmap], float]:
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
            if style.own_signs and run in DRAWN_SIGNS:
                sign = drawn_sign(run, style.own_signs, bool(i) and runs[i - 1][-1].isdigit())
                pen.put(sign.bitmap, sign.left, MIDDLE + DRAWN_BODY / 2 + sign.top, sign.advance)
            elif font is style.latin:
                _set_latin(run, style, pen, rng)
            else:
                self._set_own(run, style, pen, rng)
        return pen.placed, max(pen.end, pen.x)

    def _set_own(self, run: str, style: Style, pen: "_Pen", rng: random.Random) -> None:
        """Set a run in the script's own font, syllable by syllable."""
        script, font, cluster = self.script, style.font, -1
        run, hooked = self._unhook(run) if style.hooks else (run, set())
        if not script.subscripts:  # more fonts know the eyelash by this spelling
            run = run.replace(script.eyelash_unit, script.ra + script.nukta + script.virama)
        run, pronged = northern(run) if style.pronged else (run, set())
        run = bowed(run, rng) if style.old_long_i else run
        run = office.with_halants(run, rng) if style.office else run
        run, dotted = office.without_dots(run) if style.office % 2 else (run, set())
        glyphs = font.shape(run, style.language, style.features)
        for glyph, after in zip(glyphs, [*(each.cluster for each in glyphs[1:]), len(run)], strict=False):
            if style.office:
                glyph = office.built_up(glyph, font, style.office)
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
                cluster, hung = glyph.cluster, pen.x
                if cluster in pronged:
                    top = MIDDLE - font.middle + font.shape("प")[0].top
                    pen.put(prongs(rng), 0, top, rng.uniform(0.17, 0.3) * DRAWN_BODY, 0)
            bitmap, left, top, extra = self._loosen(glyph, style, rng)
            # A subscript may reach under the gap that follows its word.
            reach = 1 if top < font.middle else 0.0 if style.tucked or style.typed else 0.6
            if style.beside and _is_subscript(glyph, font):
                left = max(pen.end - pen.x - rng.uniform(-0.15, 0.35) * bitmap.shape[1], left)
                extra, reach = left + bitmap.shape[1] * rng.uniform(0.8, 1.05) - glyph.advance, 1
            elif style.under and _is_subscript(glyph, font):
                hung += rng.uniform(0, 0.5) * DRAWN_BODY + (DRAWN_BODY - bitmap.shape[1]) / 2
                left, extra, reach = hung - pen.x, -glyph.advance, 0
            pen.put(bitmap, left, MIDDLE - font.middle + top, glyph.advance + extra, reach)
            if dotted.intersection(range(cluster, after)):
                bitmap, left, top = office.dot(run[after - 1] in "ीेैोौ", rng)
                pen.put(bitmap, left, MIDDLE - font.middle + font.shape("प")[0].top + top, 0, 0)

    def _start_syllable(
        self, hooked: bool, first: bool, style: Style, pen: "_Pen", rng: random.Random
    ) -> None:
        if hooked:
            low = rng.random() < 0.35
            room = rng.uniform(0.15, 0.35) if low else rng.uniform(0.25, 0.5)
            pen.put(sorts.hook(low, rng), 0, MIDDLE - 0.7 * DRAWN_BODY, room * DRAWN_BODY, 0)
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

    def _loosen(self, glyph: Glyph, style: Style, rng: random.Random) -> tuple[Array, float, float, float]:
        """The glyph as a separate piece of type: its bitmap, left, top and added advance."""
        bitmap, left, top, extra = _as_is(glyph)
        if style.typed or not bitmap.size:
            return bitmap, left, top, extra
        if self.script.subscripts and _is_subscript(glyph, style.font):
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
    placed: list[PlacedBitmap]

    def put(self, bitmap: Array, left: float, top: float, advance: float, reach: float = 1.0) -> None:
        """`reach` is the share of the bitmap's width that counts towards the word's edge."""
        if bitmap.size:
            self.placed.append((bitmap, self.x + left, top))
            self.end = max(self.end, self.x + left + reach * bitmap.shape[1])
        self.x += advance


def _is_subscript(glyph: Glyph, font: Font) -> bool:
    return glyph.top > font.middle + 0.15 * DRAWN_BODY and len(glyph.bitmap) > 11


def _as_printed(run: str, first: bool, style: Style, rng: random.Random) -> str:
    """One of the characters that printers use for the same unit."""
    if style.curly and run in "'\"":
        return {"'": "’‘", '"': "”“"}[run][first]
    if run == "-" and rng.random() < 0.2:
        return "–"
    if run in "।॥" and rng.random() < 0.2:
        return "|" * (1 + (run == "॥"))
    return run


def _font_for(run: str, word: str, style: Style) -> Font | None:
    wanted = set(run.translate(_LOWERED)) - {ZWJ, ZWNJ}
    # Many Indic fonts keep their own digits and letters at the Latin code points.
    latin = run[0] in SIGNS or (
        run.isascii() and (run[0] not in ".,;:?!()-" or style.old_digits or word.isascii())
    )
    font = style.font if style.font.chars >= wanted and not latin else style.latin
    return font if font.chars >= wanted else None


def _set_latin(run: str, style: Style, pen: _Pen, rng: random.Random) -> None:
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
        pen.put(glyph.bitmap, glyph.left, level + glyph.top, glyph.advance + max(style.tracking, 0) * 0.6)


def _as_is(glyph: Glyph) -> tuple[Array, float, float, float]:
    return glyph.bitmap, glyph.left, glyph.top, 0.0


def stamp(canvas: Array, bitmap: Array, left: float, top: float) -> None:
    """Add `bitmap`'s ink to `canvas`, clipped to it."""
    x, y = round(left), round(top)
    bitmap = bitmap[max(-y, 0) : max(len(canvas) - y, 0), max(-x, 0) : max(canvas.shape[1] - x, 0)]
    x, y = max(x, 0), max(y, 0)
    area = canvas[y : y + bitmap.shape[0], x : x + bitmap.shape[1]]
    np.maximum(area, bitmap, out=area)
