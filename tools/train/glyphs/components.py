"""Labelled pieces as the engine cuts them from running text, drawn or real."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from ....engine import load_model
from ....engine.arrays import Ink
from ....engine.glyphs.cutting import Cutter, Zone
from ....engine.glyphs.model import ZOOM
from ....engine.scripts import Script
from ....engine.scripts.compose import dependent_units
from ....engine.scripts.spell import spell
from ....engine.text.recognise import TextModel
from ....engine.text.strip import BODY, CENTRE, HEIGHT, STRIDE
from ..render.corpus import Corpus
from ..render.fonts import Font
from ..render.typeset import stamp
from ..text.align import force, true_lines
from .letters import Letters

# How many of the commonest syllables are drawn. Rarer ones are made of the same pieces.
_SYLLABLES = 1500
# The scales at which they are drawn, since pieces touch at some sizes only.
_SIZES = (1.0, 0.93)


def from_running_text(fonts: Sequence[Font], corpus: Corpus) -> Letters:
    """A label is the piece's zone and its glyph units, parted by spaces."""
    s = corpus.script
    pattern = re.compile(
        f"(?:[{s.consonants}](?:{s.virama}[{s.consonants}])*[{s.signs}{s.virama}]?|[{s.vowels}])[{s.modifiers}]?"
    )
    counts = Counter(
        syllable for words in corpus.texts for word in words[:60_000] for syllable in pattern.findall(word)
    )
    plain = [c + sign for c in s.consonants for sign in ("", s.virama, *s.signs)]
    below = [s.consonants[0] + s.virama + c for c in s.consonants]
    syllables = dict.fromkeys(
        [
            *s.vowels,
            *plain,
            *below,
            *"0123456789.,;:?!-()'\"",
            *(c for c, _ in counts.most_common(_SYLLABLES)),
        ]
    )
    samples = []
    for font in fonts:
        for size in _SIZES:
            font.fit(corpus.sample_line(), BODY * ZOOM * size)
            samples += [
                (*piece, font.family) for text in syllables for piece in _pieces(font, text, spell(text, s))
            ]
    return Letters.of(samples)


def from_pages(script: Script, folder: Path) -> Letters:
    """Real letters that stand apart and carry no sign, found by aligning a text model with the pages' truth."""
    model = load_model(script.lang)
    assert isinstance(model, TextModel)
    lone, samples = script.vowels + script.consonants + script.anusvara, []
    signs = dependent_units(script) - {script.anusvara}
    for line in true_lines(model, folder, worst=0.1):
        path = force(
            model.classify(model.vectors(line.ink))[0], [model.units.index(unit) for unit in line.units]
        )
        if path is None:
            continue
        positions = np.flatnonzero((path > 0) & (path != np.append(0, path[:-1])))
        columns = (positions + 0.5) * STRIDE * 2
        cutter = Cutter(
            cv2.resize(line.ink, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC).clip(0), script.subscripts
        )
        for word in cutter.words():
            insides = [
                np.flatnonzero((columns > piece.left - 2) & (columns < piece.right + 2)) for piece in word
            ]
            if not all(map(len, insides)):  # some letter is broken in two
                continue
            for piece, inside in zip(word, insides, strict=True):
                unit, *after = line.units[inside[0] :][:2]
                if (
                    piece.zone is Zone.BODY
                    and len(inside) == 1
                    and unit in lone
                    and not signs.intersection(after)
                ):
                    samples.append((cutter.picture(piece), unit, folder.name))
    return Letters.of(samples)


def _pieces(font: Font, text: str, units: list[str]) -> Iterator[tuple[Ink, str]]:
    glyphs = font.shape(text) if font.chars.issuperset(text) else []
    fused = len(units) - len(glyphs)  # a font draws a consonant and its vowel sign as one glyph
    if not glyphs or fused < 0 or (fused and len(units[fused]) > 1):
        return
    owned = [units[: fused + 1], *([unit] for unit in units[fused + 1 :])]
    layers, x = np.zeros((len(glyphs), HEIGHT * ZOOM, 6 * HEIGHT * ZOOM // 2), np.uint8), 40.0
    for layer, glyph in zip(layers, glyphs, strict=True):
        stamp(layer, glyph.bitmap, x + glyph.left, CENTRE * ZOOM - font.middle + glyph.top)
        x += glyph.advance
    cutter = Cutter(layers.max(axis=0).astype(np.float32) / 255, subscripts=True)
    pieces = [piece for word in cutter.words() for piece in word]
    if pieces:  # each glyph's units go to the piece that holds most of its ink
        shares = np.array(
            [layers[:, np.isin(cutter.labels, piece.components)].sum(axis=1) for piece in pieces]
        )
        for i, piece in enumerate(pieces):
            own = [
                unit
                for holder, its in zip(shares.argmax(axis=0), owned, strict=True)
                if holder == i
                for unit in its
            ]
            yield cutter.picture(piece), " ".join([piece.zone, *own])
