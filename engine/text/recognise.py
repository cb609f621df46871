"""Text models: a window slides along the strip, and an RBF network classifies each position."""

from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Ink
from ..errors import UsageError
from ..model import Model, Reading, Span, open_array, open_network
from ..scripts import SCRIPTS
from ..scripts.compose import compose, dependent_units, mend
from ..scripts.spell import UnspellableError, spell
from .decode import Decoded, Decoder
from .ngram import Ngram, tokens
from .strip import STRIDE

_REACH = 40  # strip columns from a glyph's position to its farthest ink
_WIDEST_GLYPH = 19  # strip columns of ink for each unit, over a word
_WIDE_SPACE, _NARROW = 16, 0.45  # strip columns, and a share of the line's usual space
_CHUNK, _OVERLAP = 1024, 48  # a long strip goes through in pieces, to bound memory
# The n-gram's mean cost for its own language, and for a shape that is no script.
_FLUENT, _FOREIGN = 2.4, 5.5


class TextModel(Model):
    def __init__(
        self, folder: Path, card: dict[str, Any], chars: str | None = None, ngram: bool = True
    ) -> None:
        self.name, self.lang, self.folder, self.card = card["name"], card["lang"], folder, card
        self.script = SCRIPTS[self.lang]
        self.units: list[str] = card["glyphs"]
        self._features = open_network(folder / "features.onnx")
        self._rbf = open_network(folder / "rbf.onnx")
        self._space = self.units.index(" ")
        self._dependent = {i for i, unit in enumerate(self.units) if unit in dependent_units(self.script)}
        self._allowed = None if chars is None else self._mask(chars)
        self._near, self._far = card["distance"]["near"], card["distance"]["far"]
        table = Ngram(open_array(folder / "ngram.npy"))
        token_of = tokens(self.units, self.script)
        self._judge = Decoder(table, token_of, self._space)
        self._decoder = self._judge if ngram and chars is None else Decoder(None, token_of, self._space)
        self.turns = chars is None

    def _mask(self, chars: str) -> Array:
        s = self.script
        wanted = {"", " ", *chars, *(part for c in chars for part in s.split.get(c, ""))}
        try:
            wanted.update(spell("".join(c for c in chars if c not in self.units and c not in s.split), s))
        except UnspellableError as error:
            raise UsageError(f"--chars: model {self.name} cannot read them: {error}") from error
        return np.array([unit in wanted or wanted.issuperset(unit) for unit in self.units], np.float32)

    def vectors(self, ink: Ink) -> Array:
        """The glyph vector of each position: (columns / 4, 64)."""
        parts = []
        for start in range(0, ink.shape[1], _CHUNK):
            left = max(start - _OVERLAP, 0)
            piece = np.ascontiguousarray(ink[None, None, :, left : start + _CHUNK + _OVERLAP])
            skip = (start - left) // STRIDE
            parts.append(self._features.run(None, {"ink": piece})[0][skip : skip + _CHUNK // STRIDE])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        """For each vector, the probability of each class and the squared distance to the winning centre."""
        probabilities, distances = self._rbf.run(None, {"vectors": vectors})
        return probabilities, distances

    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        # Stage by stage, so that each finds its code and weights still in the processor's cache.
        vectors = [self.vectors(ink) for ink in strips]
        classified = [self.classify(each) for each in vectors]
        return [self.interpret(ink, *each) for ink, each in zip(strips, classified, strict=True)]

    def interpret(self, ink: Ink, probabilities: Array, distances: Array) -> Reading:
        if self._allowed is not None:
            # "Between glyphs" keeps its share; a glyph's share goes to the likeliest allowed ones.
            glyphs = probabilities[:, 1:] * self._allowed[1:] + self._allowed[1:] * 1e-30
            glyphs[:, self._space - 1] = 0
            kept = probabilities[:, [0, self._space]]
            glyphs *= (1 - kept.sum(axis=1, keepdims=True)) / glyphs.sum(axis=1, keepdims=True)
            probabilities = np.hstack((kept[:, :1], glyphs))
            probabilities[:, self._space] = kept[:, 1]
        decoded = self._decoder.decode(probabilities)
        if not decoded.units:
            return Reading(())
        far, span, away = self._far, self._far - self._near, distances.tolist()
        nearness = [
            1.0 if (share := (far - away[at]) / span) > 1 else max(share, 0.0) for at in decoded.positions
        ]
        inked = (ink[11:24:2].max(axis=0) > 0.45).tobytes()
        spans = self._spans(decoded, nearness, inked)
        glyphs = [
            (0.5 + 0.5 * n) * s
            for n, s, u in zip(nearness, decoded.sureness, decoded.units, strict=True)
            if u != self._space
        ]
        # Ink that no glyph accounts for counts against the reading, as glyphs read with no confidence would.
        return Reading(
            spans, tuple(decoded.units), sum(glyphs) / max(len(glyphs), inked.count(1) / _WIDEST_GLYPH, 1)
        )

    def _spans(self, decoded: Decoded, nearness: list[float], inked: bytes) -> tuple[Span, ...]:
        units, at = decoded.units, decoded.positions
        # A gap before a mark that needs a letter is a gap within a word, as metal type leaves them.
        gaps = [
            i for i, u in enumerate(units[:-1]) if u == self._space and units[i + 1] not in self._dependent
        ]
        gaps, spans, width = _true_gaps(gaps, [at[i] * STRIDE + 2 for i in gaps], inked), [], len(inked)
        for before, after in zip([-1, *gaps], [*gaps, len(units)], strict=True):
            own = [i for i in range(before + 1, after) if units[i] != self._space]
            if text := compose(mend([self.units[units[i]] for i in own], self.script), self.script):
                start = max(
                    at[before] * STRIDE + STRIDE // 2 if before >= 0 else 0, at[own[0]] * STRIDE - _REACH
                )
                end = min(
                    at[after] * STRIDE + STRIDE // 2 if after < len(units) else width,
                    at[own[-1]] * STRIDE + _REACH,
                )
                sure = prod(decoded.sureness[max(before, 0) : after + 1])
                spans.append(
                    Span(text, start, end, max(sure, 0.0) * (0.8 + 0.2 * min(nearness[i] for i in own)))
                )
        return tuple(spans)

    def familiarity(self, reading: Reading) -> float:
        return min(max((_FOREIGN - self._judge.cost(reading.units[:60])) / (_FOREIGN - _FLUENT), 0.0), 1.0)


def _true_gaps(gaps: list[int], columns: list[int], inked: bytes) -> list[int]:
    """Where a line's spaces are wide, a much narrower gap lies within a word. The window is too short to see that."""
    if len(gaps) < 3:
        return gaps
    widths = [
        max(inked.find(1, x) - inked.rfind(1, 0, x) for x in (at - STRIDE, at, at + STRIDE)) for at in columns
    ]
    usual = sorted(widths)[len(widths) // 2]
    return [
        gap for gap, width in zip(gaps, widths, strict=True) if usual < _WIDE_SPACE or width > _NARROW * usual
    ]
