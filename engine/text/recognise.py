"""Text models: a window slides along the strip, and an RBF network classifies each position."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import EVEN, Array, Ink
from ..errors import UsageError
from ..lending import Lender
from ..model import Model, Reading, Span, open_array, open_network
from ..scripts import SCRIPTS
from ..scripts.compose import compose, dependent_units, mend
from ..scripts.spell import UnspellableError, spell
from .extractor import Extractor, in_doubt
from .language.decode import BeamDecoder, Decoded
from .language.digits import DigitSets
from .language.ngram import Ngram
from .language.ones import with_ones
from .spacing import Spacing, gap_at, inked_columns, shipped_spacer
from .strip import STRIDE

FAST_FILES = ("fast.onnx", "fast.json")
"""A lighter extractor that a model's folder may hold, and the note of how it was made."""
# A Western digit's say in a reading's quality, against a letter's 1. Every script's model has those digits.
_DIGIT_SAY = 0.3
# Strip columns from a glyph's position to its farthest ink.
_REACH = 40
# Strip columns of paper beyond which any ink is a speck, and no part of the word.
_APART = bytes(13)
# The most strip columns of ink for each unit, over a word.
_WIDEST_GLYPH = 19
# Strip columns from one glyph to the next that leave room for a word between them.
_WORD_ROOM = 64
# The fast extractor's share in a vector that has had a second look. The two err apart, so both together err less.
_FIRST_LOOK = 0.4
# The n-gram's mean cost of a unit in its own language, in nats.
_FLUENT = 1.8
# The same for shapes that are no script.
_FOREIGN = 6.0
# Units that are enough to tell a language.
_TELLING_UNITS = 40
# The share of a line's quality that a glyph loses if it is far from every centre.
_FAR_QUALITY = 0.5
# The same for a word's confidence. Distance tells right words from wrong ones only a little.
_FAR_CONFIDENCE = 0.2
_LETTER = re.compile("[\u0900-\u0963\u0c00-\u0c63\u0c80-\u0ce3]")
# What `spacing` is told of the glyphs beside a gap: digits, letters, signs, subscripts and closing marks.
_UNIT_KINDS = [
    re.compile(kind)
    for kind in (
        r"\d",
        "[A-Za-z]",
        "[.,]",
        "[;:?!)।॥]",
        "[-/=+'\"(—]",
        "[©•&×÷<>±#*]",
        "[\u0900-\u0963]",
        "[್్].",
        "[್్्ंಂం]$",
    )
]


class TextModel(Model):
    def __init__(
        self,
        folder: Path,
        card: dict[str, Any],
        chars: str | None = None,
        ngram: bool = True,
        fast: bool = False,
    ) -> None:
        self.name, self.lang, self.folder, self.card = card["name"], card["lang"], folder, card
        self.script = SCRIPTS[self.lang]
        self.kin = self.script.kin
        self.units: list[str] = card["glyphs"]
        has_fast = (folder / FAST_FILES[0]).exists()
        if fast and not has_fast:
            raise UsageError(f"--fast: {folder} has no fast extractor; make one with `lipiscan train fast`")
        self._extractor = Extractor(folder / (FAST_FILES[0] if fast else "features.onnx"))
        paired = card.get("paired") and has_fast and not fast
        self._first = Extractor(folder / FAST_FILES[0]) if paired else None
        self._rbf = open_network(folder / "rbf.onnx", plain=True)
        self._space = self.units.index(" ")
        self._say = [0 if unit == " " else _DIGIT_SAY if "0" <= unit <= "9" else 1 for unit in self.units]
        others = bytes(i for i, unit in enumerate(self.units) if not _LETTER.search(unit))
        self._own_letters = bytes.maketrans(others, bytes([self._space] * len(others)))
        self._dependent = {i for i, unit in enumerate(self.units) if unit in dependent_units(self.script)}
        self._kinds = [[bool(kind.match(unit)) for kind in _UNIT_KINDS] for unit in self.units]
        self._digits = DigitSets(self.units, self.script)
        self.turns = chars is None
        self._allowed = None if chars is None else self._mask(chars)
        self._near, self._far = card["distance"]["near"], card["distance"]["far"]
        table = Ngram(open_array(folder / "ngram.npy"))
        token_of = table.tokens(self.units, self.script)
        self._language = BeamDecoder(table, token_of, self._space)
        self._decoder = self._language if ngram and self.turns else BeamDecoder(None, token_of, self._space)

    def _mask(self, chars: str) -> Array:
        s = self.script
        wanted = {"", " ", *chars, *(part for c in chars for part in s.split.get(c, ""))}
        try:
            wanted.update(spell("".join(c for c in chars if c not in self.units and c not in s.split), s))
        except UnspellableError as error:
            raise UsageError(f"--chars: model {self.name} cannot read them: {error}") from error
        return np.array([unit in wanted or wanted.issuperset(unit) for unit in self.units], np.float32)

    def vectors(self, ink: Ink) -> Array:
        """Those of the model's own extractor."""
        return self._extractor(ink)

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        """Probabilities, (positions, classes), and squared distances to the winning centres, (positions,)."""
        probabilities, distances = self._rbf.run(None, {"vectors": vectors})
        return probabilities, distances

    def look(self, ink: Ink) -> tuple[Array, Array, Array]:
        """A strip's vectors, and what `classify` gives for them.

        A paired model uses its fast extractor, and its own only where that is in doubt.
        """
        probabilities, distances = self.classify(vectors := (self._first or self._extractor)(ink))
        if self._first and (doubtful := in_doubt(probabilities)).any():
            near, better = self._extractor.around(ink, doubtful)
            vectors[near] = better + _FIRST_LOOK * (vectors[near] - better)
            probabilities[near], distances[near] = self.classify(vectors[near])
        return vectors, probabilities, distances

    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        """With the full extractor alone, which bears a wrong stretch or script better. A page's lines use `start`."""
        return [self.interpret(inked_columns(ink), *self.classify(self.vectors(ink))) for ink in strips]

    def start(self, ink: Ink, lend: Lender) -> Callable[[], Reading]:
        classified = lend(lambda: (inked_columns(ink), *self.look(ink)[1:]))
        return lambda: self.interpret(*classified())

    def spacing(self, inked: bytes, probabilities: Array) -> Spacing:
        decoded = self._decoder.decode(probabilities)
        return Spacing(decoded, probabilities[:, self._space], inked, self._space, self._dependent)

    def gap_features(self, spacing: Spacing, distances: Array) -> Array:
        return spacing.features(self._kinds, self._decoder.saving, distances / self._near)

    def interpret(self, inked: bytes, probabilities: Array, distances: Array) -> Reading:
        """The words of a strip, from its `inked_columns` and what `classify` gave for it."""
        if self._allowed is not None:
            probabilities = self._restricted(probabilities, self._allowed)
        spacing = self.spacing(inked, probabilities)
        decoded = spacing.settled(
            shipped_spacer()(self.gap_features(spacing, distances)) if spacing.doubtful else []
        )
        if not decoded.units:
            return Reading(())
        self._digits.unmix(decoded, probabilities)
        nearness = ((self._far - distances[decoded.positions]) / (self._far - self._near)).clip(0, 1).tolist()
        says = [self._say[unit] for unit in decoded.units]
        clear = [
            (1 - _FAR_QUALITY + _FAR_QUALITY * n) * s * say
            for n, s, say in zip(nearness, decoded.sureness, says, strict=True)
        ]
        # Ink that no glyph accounts for counts against the reading, as glyphs read with no confidence would.
        glyphs = len(says) - says.count(0)
        quality = sum(clear) / (sum(says) or 1) * glyphs / max(glyphs, inked.count(1) / _WIDEST_GLYPH, 1)
        spans = self._spans(decoded, nearness, inked, probabilities[:, self._space])
        read = [at * STRIDE for at, say in zip(decoded.positions, says, strict=True) if say]
        ends = pairwise([-_WIDEST_GLYPH, *read, len(inked) + _WIDEST_GLYPH])
        blanks = [(a + _WIDEST_GLYPH, b - _WIDEST_GLYPH) for a, b in ends if b - a > _WORD_ROOM]
        return Reading(spans, tuple(decoded.units), quality, tuple(blanks))

    def _restricted(self, probabilities: Array, allowed: Array) -> Array:
        """The blank and the space keep their shares. A glyph's share goes to the likeliest allowed ones."""
        glyphs = probabilities[:, 1:] * allowed[1:] + allowed[1:] * 1e-30
        glyphs[:, self._space - 1] = 0
        kept = probabilities[:, [0, self._space]]
        glyphs *= (1 - kept.sum(axis=1, keepdims=True)) / glyphs.sum(axis=1, keepdims=True)
        probabilities = np.hstack((kept[:, :1], glyphs))
        probabilities[:, self._space] = kept[:, 1]
        return probabilities

    def _spans(
        self, decoded: Decoded, nearness: list[float], inked: bytes, spaced: Array
    ) -> tuple[Span, ...]:
        """`spaced` is the chance of a space at each position."""
        units, at = decoded.units, decoded.positions
        gaps = [i for i, unit in enumerate(units) if unit == self._space]
        # A pen may have seen the space after a word, and too little of the next letter to read it.
        beyond = [at[-1] + i for i, p in enumerate(spaced[at[-1] :].tolist()) if p > EVEN]
        closing = gap_at(inked, beyond[0]) if beyond else (0, len(inked))
        spaces = [(0, 0), *(gap_at(inked, at[gap]) for gap in gaps), closing]
        padded = inked + _APART
        spans, widths = [], []  # and the width of the space before each
        for number, (before, after) in enumerate(pairwise([-1, *gaps, len(units)])):
            own = slice(before + 1, after)
            if text := compose(mend([self.units[unit] for unit in units[own]], self.script), self.script):
                first, last = at[own.start] * STRIDE, at[own.stop - 1] * STRIDE
                start = max(min(spaces[number][1], first), first - _REACH, inked.rfind(_APART, 0, first))
                end = min(
                    max(spaces[number + 1][1], start + 1),
                    last + _REACH,
                    padded.find(_APART, last) + len(_APART),
                )
                sure = max(prod(decoded.sureness[max(before, 0) : after + 1]), 0.0)
                near = 1 - _FAR_CONFIDENCE + _FAR_CONFIDENCE * min(nearness[own])
                spans.append(Span(text, start, end, sure * near))
                widths.append(spaces[number][0])
        return tuple(with_ones(spans, widths[1:]) if self.script.subscripts else spans)

    def familiarity(self, reading: Reading) -> float:
        """Digits and English are alike in every language, so they count only in a line that has nothing else."""
        units, space = bytes(reading.units), bytes([self._space])
        own = space.join(filter(None, units.translate(self._own_letters).split(space))) or units
        return min(
            max((_FOREIGN - self._language.cost(own[:_TELLING_UNITS])) / (_FOREIGN - _FLUENT), 0.0), 1.0
        )
