"""Font files as sources of shaped glyph bitmaps, all scaled to one body height."""

import ctypes
import io
import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import freetype
import numpy as np
import uharfbuzz as hb
from fontTools.ttLib import TTFont

from ....engine.arrays import Array
from ....engine.errors import InputError
from ....engine.scripts import Script
from ....engine.text.strip import BODY
from ....engine.track import measure

DRAWN_BODY = 2 * BODY
"""Lines are drawn at twice the strip's size, so that wear can act on parts of a stroke."""
_SETS = [f"ss{number:02}" for number in range(1, 21)]  # OpenType's stylistic sets
_FONT_SUFFIXES = {".ttf", ".otf", ".woff"}


@dataclass(frozen=True, slots=True)
class Glyph:
    bitmap: Array  # uint8, 255 is ink
    left: float  # from the pen
    top: float  # from the baseline, downwards
    advance: float
    cluster: int


class Font:
    def __init__(self, path: Path) -> None:
        self.path = path
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        try:
            tables = TTFont(path, lazy=True)
            self.chars = frozenset(map(chr, tables.getBestCmap() or ()))
            self.family = re.sub(
                r" (Thin|Light|Medium|Semi|Demi|Extra|Black|Cond|Bold).*", "", _family(tables)
            )
            data = path.read_bytes()
            if tables.flavor:
                tables.flavor = None
                tables.save(plain := io.BytesIO())
                data = plain.getvalue()
            self._face = freetype.Face(io.BytesIO(data))
        except Exception as error:  # fontTools and FreeType raise many kinds
            raise InputError(f"{path}: not a usable font ({error})") from error
        self._shaper = hb.Font(hb.Face(data))
        self.middle = 0.0  # of the body, from the baseline
        self.has_reph = True
        self.half_ring: Array | None = None  # the bitmap of Telugu's ఁ
        self.languages = ["en"]  # those in which it shapes its script
        self.faults: list[str] = []  # patterns of text that this font draws wrongly
        self._resize(48.0)

    def _resize(self, em: float) -> None:
        self._em = em
        self._face.set_char_size(round(em * 64))
        self._shaper.scale = (round(em * 64), round(em * 64))
        self._bitmaps: dict[int, tuple[Array, int, int]] = {}
        self._letters: dict[str, Array] = {}

    def fit(self, sample: str, body: float = DRAWN_BODY) -> None:
        """Scale the font so that the engine would measure `sample` as `body` pixels high."""
        profile = np.zeros(400)
        for glyph in self.shape("".join(c for c in sample if c in self.chars), "en"):
            top = round(200 + glyph.top)
            profile[top : top + len(glyph.bitmap)] += glyph.bitmap.sum(axis=1)
        middle, height = measure(profile)
        self.middle = (middle - 200) * body / height
        self._resize(self._em * body / height)

    def check(self, script: Script, latin: "Font | None" = None) -> None:
        """Note where the font's drawing differs from the script's units, so that no label is wrong."""
        ka, virama = script.consonants[0], script.virama
        ra = self.shape(script.ra)[0].bitmap
        self.faults = [c for c in script.consonants + script.vowels if not self.shape(c)[0].bitmap.size]
        if any(
            glyph.bitmap is ra for glyph in self.shape(virama.join((ka, script.consonants[15], script.ra)))
        ):
            self.faults.append(f"{virama}.{virama}")
        if not script.subscripts:
            eyelash = self.shape(script.ra + script.nukta + virama + script.consonants[25])
            if len(eyelash) != 2 or eyelash[0].bitmap is ra or not eyelash[0].advance:
                self.faults.append(script.eyelash_unit)
        if not script.subscripts:  # some fonts join nothing in a language that they do not list
            joins = script.reph_unit + ka
            joined = [
                lang for lang in script.shaping_languages if self.shape(joins, lang)[0].bitmap is not ra
            ]
            self.languages = joined or ["en"]
        else:
            self.languages = list(script.shaping_languages)
        pairs = zip(script.digits[3:9], "345678", strict=True)
        if (
            latin
            and np.mean([_likeness(self.bitmap(own), latin.bitmap(other)) for own, other in pairs]) > 0.45
        ):
            self.faults.append(f"[{script.digits}]")  # it draws Latin figures for them
        if "ఁ" in script.modifiers:
            self.half_ring = self.shape(ka + "ఁ")[-1].bitmap
        if script.reph and script.subscripts:
            self.has_reph = self.shape(script.reph_unit + ka)[0].bitmap is self.shape(ka)[0].bitmap

    def bitmap(self, letter: str) -> Array:
        """The same array that `shape` gives wherever it draws this letter plainly."""
        if letter not in self._letters:
            self._letters[letter] = self.shape(letter)[0].bitmap
        return self._letters[letter]

    def other_forms(self, letter: str) -> dict[str, list[Glyph]]:
        """The older or regional forms that the font has for `letter`, by the stylistic set that gives each."""
        plain = [id(glyph.bitmap) for glyph in self.shape(letter)]
        forms = {name: self.shape(letter, features=[name]) for name in _SETS}
        return {name: form for name, form in forms.items() if [id(g.bitmap) for g in form] != plain}

    def shape(self, text: str, language: str = "en", features: Sequence[str] = ()) -> list[Glyph]:
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        buffer.language = language
        hb.shape(self._shaper, buffer, dict.fromkeys(features, True))
        glyphs = []
        for info, place in zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True):
            bitmap, left, top = self._bitmaps.get(info.codepoint) or self._draw(info.codepoint)
            x, y = left + place.x_offset / 64, -top - place.y_offset / 64
            glyphs.append(Glyph(bitmap, x, y, place.x_advance / 64, info.cluster))
        return glyphs

    def _draw(self, index: int) -> tuple[Array, int, int]:
        self._face.load_glyph(
            index, freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_HINTING | freetype.FT_LOAD_NO_BITMAP
        )
        slot = self._face.glyph
        raw = slot.bitmap._FT_Bitmap  # the public `buffer` builds a list, a pixel at a time
        data = ctypes.string_at(raw.buffer, raw.rows * raw.pitch)
        pixels = np.frombuffer(data, np.uint8).reshape(raw.rows, raw.pitch)
        self._bitmaps[index] = pixels, slot.bitmap_left, slot.bitmap_top
        return self._bitmaps[index]


def _likeness(one: Array, other: Array) -> float:
    """The correlation of two bitmaps, each stretched to a small square."""
    if not (one.size and other.size):
        return 0.0
    a, b = (cv2.resize(each, (8, 8), interpolation=cv2.INTER_AREA).ravel() for each in (one, other))
    return float(np.corrcoef(a, b)[0, 1]) if a.std() and b.std() else 0.0


def _family(tables: TTFont) -> str:
    return str(tables["name"].getBestFamilyName() or "unnamed")


def load_fonts(paths: Iterable[Path], needed: str) -> list[Font]:
    """The fonts among these files and folders that have every character of `needed`."""
    paths = list(paths)
    files = [f for p in paths for f in (sorted(p.rglob("*")) if p.is_dir() else [p])]
    fonts = [Font(f) for f in files if f.suffix.lower() in _FONT_SUFFIXES]
    fonts = [font for font in fonts if font.chars.issuperset(needed)]
    if not fonts:
        raise InputError(f"{', '.join(map(str, paths))}: no font here has the letters {needed}")
    return fonts
