"""Sets words in a font, as cleanly as a laser printer or as loosely as hand-set metal type."""

import random
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ....engine.arrays import Array
from ....engine.scripts import ZWJ, Script
from ....engine.scripts.spell import UnspellableError, spell
from ....engine.text.strip import CENTRE, HEIGHT
from .fonts import DRAWN_BODY, Font, Glyph

ROWS = 2 * HEIGHT + 32
MIDDLE = 2 * CENTRE + 16
_LATIN_SAMPLE = "Their quick brown foxes jumped over 2 lazy dogs in the summer"
_RUNS = re.compile(r"[A-Za-z0-9@&%]+|[.,;:?!)\]]|[-—/=+*₹।॥(\['\"‘’“”–|]|[^!-~—₹।॥‘’“”–]+")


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
    sub_size: float
    sign_size: float  # of digits, punctuation and Latin letters
    old_digits: bool
    curly: bool
    hooks: bool  # subscript ra is drawn before its base


class Typesetter:
    def __init__(self, script: Script, fonts: Sequence[Font], latin: Sequence[Font], sample: str) -> None:
        self.script, self._fonts, self._latin = script, fonts, latin
        for font in fonts:
            font.fit(sample)
            font.check(script)
        for font in latin:
            font.fit(_LATIN_SAMPLE, DRAWN_BODY * 0.95)
        # Families count about alike, however many weights they come in.
        sizes = Counter(font.family for font in fonts)
        self._weights = [sizes[font.family] ** -0.7 for font in fonts]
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
            x = end + style.space * (rng.uniform(0.85, 1.2) if rng.random() < 0.97 else rng.uniform(2, 5))
        return canvas, units

    def _style(self, rng: random.Random) -> _Style:
        metal = rng.random() < (0.5 if self.script.subscripts else 0.3)
        loose = rng.uniform(0.03, 0.2 if self.script.subscripts else 0.08) * DRAWN_BODY * metal
        tracking = rng.uniform(-0.04, 0.1) if self.script.subscripts else rng.uniform(-0.02, 0.02)
        space = rng.uniform(0.3, 0.8) if rng.random() < 0.65 else rng.uniform(0.8, 1.6)
        return _Style(
            font=rng.choices(self._fonts, self._weights)[0],
            latin=rng.choice(self._latin),
            language=rng.choice(self.script.shaping_languages),
            space=(space + max(tracking, 0)) * DRAWN_BODY + 1.5 * loose,
            tracking=tracking * DRAWN_BODY,
            loose=loose,
            own_width=rng.uniform(0.1, 0.8) if rng.random() < (0.75 if metal else 0.2) else 0.0,
            drop=rng.uniform(-0.08, 0.18) * DRAWN_BODY,
            tucked=not metal and rng.random() < 0.45,
            sub_size=rng.uniform(0.8, 1.2),
            sign_size=rng.uniform(0.78, 1.2),
            old_digits=rng.random() < 0.3,
            curly=rng.random() < 0.8,
            hooks=self.script.ra_before and rng.random() < 0.45,
        )

    def _word(
        self, word: str, style: _Style, x: float, rng: random.Random
    ) -> tuple[list[tuple[Array, float, float]], float]:
        """Bitmaps with their places, and the word's right edge. No bitmaps if no font has its letters."""
        placed: list[tuple[Array, float, float]] = []
        end = x
        baseline = MIDDLE - style.font.middle
        runs = _RUNS.findall(word)
        for i, run in enumerate(runs):
            if style.curly and run in "'\"":
                run = {"'": "’‘", '"': "”“"}[run][i == 0]
            elif run == "-" and rng.random() < 0.2:
                run = "–"
            elif run in "।॥" and rng.random() < 0.2:
                run = "|" * (1 + (run == "॥"))
            wanted = set(run) - {ZWJ, "\u200c"}
            # Many Indic fonts keep their own digits and letters at the Latin code points.
            own = style.font.chars >= wanted and not (
                run.isascii() and (run[0] not in ".,;:?!()-" or style.old_digits)
            )
            font = style.font if own else style.latin
            if not font.chars >= wanted:
                return [], x
            if i and (run in ";:?!”’।॥—" or runs[i - 1] in "'\"(—") and rng.random() < 0.4:
                x += rng.uniform(0, 0.5 if run in ";:?!" else 0.2) * DRAWN_BODY
            level = baseline if own else MIDDLE - font.middle + 1
            cluster = -1
            run, hooked = self._unhook(run) if style.hooks else (run, set())
            if not self.script.subscripts:  # more fonts know the eyelash by this spelling
                run = run.replace(
                    self.script.eyelash_unit, self.script.ra + self.script.nukta + self.script.virama
                )
            for glyph in font.shape(run, style.language, style.old_digits):
                if not own or not run[0].isalpha() or run[glyph.cluster] in self.script.others:
                    glyph = _scaled(glyph, style.sign_size, style.sign_size)
                if glyph.cluster != cluster and glyph.cluster in hooked:
                    placed.append((_hook(rng), x, MIDDLE - 0.7 * DRAWN_BODY))
                    x += rng.uniform(0.25, 0.5) * DRAWN_BODY
                x += style.tracking if glyph.cluster != cluster and own else 0
                if (
                    style.loose
                    and self.script.subscripts
                    and 0 <= cluster != glyph.cluster
                    and rng.random() < 0.1
                ):
                    x += (
                        rng.uniform(0, 0.4) * style.space
                    )  # a wide sort, in a line whose true spaces are wider
                bitmap, left, top, extra = self._loosen(glyph, style, rng) if own else _as_is(glyph)
                cluster = glyph.cluster
                if bitmap.size:
                    placed.append((bitmap, x + left, level + top))
                    end = max(
                        end,
                        x
                        + left
                        + bitmap.shape[1] * (1 if top < style.font.middle else 0.0 if style.tucked else 0.6),
                    )
                x += glyph.advance + extra
        return placed, max(end, x)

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
            bitmap = _scaled(glyph, style.sub_size * rng.uniform(0.9, 1.1), style.sub_size).bitmap
            extra = style.own_width * bitmap.shape[1] * rng.uniform(0.6, 1.1)
            if style.tucked:
                return (
                    bitmap,
                    left + rng.uniform(-3, 3),
                    top + style.drop,
                    -glyph.advance * rng.uniform(0.5, 1),
                )
            return bitmap, left + extra * 0.7, top + style.drop + rng.uniform(-1, 1), extra
        if style.loose:
            if bitmap.shape[1] > 1.25 * DRAWN_BODY and self.script.subscripts and rng.random() < 0.6:
                bitmap, extra = _part(bitmap, style.loose, rng)
            if glyph.advance > 0:
                gap = rng.uniform(0, style.loose)
                left, extra = left + gap, extra + gap
            else:
                left += rng.uniform(-2.5, 2.5)
                top += rng.uniform(0, 3) * (1 if top > style.font.middle else -1)
            top += rng.gauss(0, 0.7)
        if rng.random() < 0.35:  # no two typefaces give a letter the same proportions
            taller = rng.uniform(0.93, 1.07) if self.script.subscripts else 1  # a headline must stay level
            new = _resized(bitmap, rng.uniform(0.85, 1.17), taller)
            top += (len(bitmap) - len(new)) / 2
            extra += (new.shape[1] - bitmap.shape[1]) * (glyph.advance > 0)
            bitmap = new
        return bitmap, left, top, extra


def _resized(bitmap: Array, wider: float, taller: float) -> Array:
    size = max(round(bitmap.shape[1] * wider), 1), max(round(len(bitmap) * taller), 1)
    return cv2.resize(bitmap, size) if bitmap.size else bitmap


def _scaled(glyph: Glyph, wider: float, taller: float) -> Glyph:
    bitmap = _resized(glyph.bitmap, wider, taller)
    return Glyph(bitmap, glyph.left * wider, glyph.top * taller, glyph.advance * wider, glyph.cluster)


def _as_is(glyph: Glyph) -> tuple[Array, float, float, float]:
    return glyph.bitmap, glyph.left, glyph.top, 0.0


def _hook(rng: random.Random) -> Array:
    """The old ra-vottu: a stem left of the letter that turns in under it."""
    bitmap = np.zeros((64, 40), np.uint8)
    bow, foot, bottom = rng.uniform(0, 7), rng.uniform(10, 24), rng.uniform(42, 54)
    t = np.linspace(0, 1, 12)[:, None]
    knots = np.array([(4 + bow, rng.uniform(2, 12)), (2 - bow, 30), (0, bottom + 6), (foot, bottom)])
    curve = (1 - t) ** 3 * knots[0] + 3 * t * (1 - t) * ((1 - t) * knots[1] + t * knots[2]) + t**3 * knots[3]
    cv2.polylines(bitmap, [(curve + 1).astype(np.int32)], False, 255, rng.randint(2, 4), cv2.LINE_AA)
    return bitmap


def _part(bitmap: Array, loose: float, rng: random.Random) -> tuple[Array, float]:
    """Open a gap at a thin joint of a wide glyph, which metal type builds from two pieces (ಮ, ಯ, ಕಾ)."""
    width = bitmap.shape[1]
    low = int(width * rng.uniform(0.35, 0.65))
    joint = low + int(bitmap[:, low : low + width // 4].sum(axis=0).argmin())
    gap = round(rng.uniform(0.3, 1) * loose)
    blank = np.zeros((len(bitmap), gap), np.uint8)
    return np.hstack((bitmap[:, :joint], blank, bitmap[:, joint:])), float(gap)


def stamp(canvas: Array, bitmap: Array, left: float, top: float) -> None:
    """Add `bitmap`'s ink to `canvas`, clipped to it."""
    x, y = round(left), round(top)
    bitmap = bitmap[max(-y, 0) : max(len(canvas) - y, 0), max(-x, 0) : max(canvas.shape[1] - x, 0)]
    x, y = max(x, 0), max(y, 0)
    area = canvas[y : y + bitmap.shape[0], x : x + bitmap.shape[1]]
    np.maximum(area, bitmap, out=area)
