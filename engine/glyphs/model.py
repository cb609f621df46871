"""A glyph model on the stream."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Ink
from ..errors import UsageError
from ..model import Mending, Model, Reading, Span, open_network
from ..scripts import SCRIPTS
from ..scripts.compose import compose, mend
from .boxes import BoxEraser
from .cutting import Cutter, Fragment, Zone
from .recipe import Describer

UNKNOWN = "\ufffd"
ZOOM = 3
"""The papers' features want letters of about 48 pixels, three times a text model's."""
# The most pieces of one letter.
_MOST_PIECES = 5
# The width of the widest letter in bodies, as of ಋ.
_WIDEST_LETTER = 2.6
# Where letters stand apart, pieces within this many times their height are one letter.
_WIDEST_APART = 1.7
# The least height of a word in bodies. Anything lower is a rule or dirt.
_LOWEST_WORD = 0.35
# The width and the height in bodies under either of which a piece is a stem or a dot.
_SCRAP = (0.2, 0.45)
# The cost of a letter read with no confidence, where 1 is a body's width of a shape at the limit of the known.
_DOUBT_COST = 0.5
# The cost of each letter on that scale, so that ties join pieces.
_LETTER_COST = 0.12
# The quality of a shape that is near a class.
_KNOWN_QUALITY = 0.9
# The quality of a shape that is near none.
_UNKNOWN_QUALITY = 0.6


class Answer(NamedTuple):
    label: str
    confidence: float
    strangeness: float
    """1 at the limit beyond which a shape is unknown."""


class GlyphModel(Model):
    """The classifier gives a score for each class and, last, the distance to the nearest shape it knows."""

    zoom = ZOOM
    turns = False
    forms = True

    def __init__(self, folder: Path, card: dict[str, Any], chars: str | None = None) -> None:
        self.name, self.lang = card["name"], card["lang"]
        self._script, self._describe = SCRIPTS[self.lang], Describer(card["recipe"])
        self._network = open_network(folder / "classifier.onnx")
        self._farthest, self._weakest = float(card["reject"]["distance"]), float(card["reject"]["score"])
        self._running = bool(card["recipe"].get("running"))
        self._apart = bool(card["recipe"].get("apart"))
        # A running model's classes are a zone and glyph units, parted by spaces.
        self.labels: list[str] = card["glyphs"]
        texts = [label.split()[1:] if self._running else [label] for label in self.labels]
        self._allowed = np.array([chars is None or set("".join(text)) <= set(chars) for text in texts])
        self._zones = {zone: np.array([label.startswith(zone) for label in self.labels]) for zone in Zone}
        if not self._allowed.any():
            raise UsageError(f"--chars: model {self.name} knows none of {chars!r}")

    def classify(self, letters: Sequence[Ink], among: Array | None = None) -> list[Answer]:
        """Each picture's likeliest class. `among` masks the classes, for all pictures or for each."""
        out = self._network.run(None, {"features": np.array([self._describe(letter) for letter in letters])})[
            0
        ]
        scores = np.where(self._allowed if among is None else among & self._allowed, out[:, :-1], -np.inf)
        answers = []
        for best, top, peak, distance in zip(
            scores.argmax(axis=1), scores.max(axis=1), out[:, :-1].max(axis=1), out[:, -1], strict=True
        ):
            strangeness = (
                max(distance / self._farthest, self._weakest / max(peak, 1e-6))
                if np.isfinite(top)
                else np.inf
            )
            confidence = min(max(top, 0), 1) * (1 - min(distance / self._farthest, 1) ** 4 / 2)
            answers.append(Answer(self.labels[best], float(confidence), float(strangeness)))
        return answers

    def mending(self, width: int) -> Mending | None:
        """Streaks are left in, since a tall handwritten stem could pass for one."""
        return BoxEraser(width).add if self.forms else None

    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        return [self._read(Cutter(ink, self._script.subscripts)) for ink in strips]

    def _read(self, cutter: Cutter) -> Reading:
        spans, answers = [], list[Answer]()
        for word in cutter.words():
            text, found = (
                self._running_word(cutter, word) if self._running else self._lone_letters(cutter, word)
            )
            if text:
                whole = reduce(add, word)
                spans.append(
                    Span(
                        text,
                        whole.left,
                        whole.right,
                        min(a.confidence if a.strangeness <= 1 else 0.0 for a in found),
                    )
                )
                answers += found
        # A shape that is no letter still counts as text, so that it is reported rather than dropped.
        quality = sum(_KNOWN_QUALITY if a.strangeness <= 1 else _UNKNOWN_QUALITY for a in answers) / max(
            len(answers), 1
        )
        return Reading(tuple(spans), (1,) * len(answers), quality)

    def _running_word(self, cutter: Cutter, word: list[Fragment]) -> tuple[str, list[Answer]]:
        answers = self.classify(
            [cutter.picture(p) for p in word], np.array([self._zones[p.zone] for p in word])
        )
        units = [unit for a in answers for unit in (a.label.split()[1:] if a.strangeness <= 1 else [UNKNOWN])]
        return compose(mend(units, self._script), self._script), answers

    def _lone_letters(self, cutter: Cutter, word: list[Fragment]) -> tuple[str, list[Answer]]:
        """Group neighbouring pieces into the letters that look most familiar."""
        pieces = [piece for piece in word if piece.zone is not Zone.BELOW]
        if not pieces or reduce(add, pieces).height < _LOWEST_WORD * cutter.body:
            return "", []
        runs = {
            (a, b): reduce(add, pieces[a:b])
            for a in range(len(pieces))
            for b in range(a + 1, min(a + _MOST_PIECES, len(pieces)) + 1)
        }
        runs = {
            (a, b): run
            for (a, b), run in runs.items()
            if b - a == 1 or run.width < _WIDEST_LETTER * cutter.body
        }
        if self._apart and (whole := reduce(add, pieces)).width < _WIDEST_APART * max(
            cutter.body, whole.height
        ):
            runs = {(0, len(pieces)): whole}
        best: dict[int, tuple[float, list[Answer]]] = {0: (0.0, [])}
        for ((a, b), run), answer in zip(
            runs.items(), self.classify([cutter.picture(run) for run in runs.values()]), strict=True
        ):
            # A dot or a stem is no letter, however like one it looks when enlarged.
            scrap = run.height < _SCRAP[1] * cutter.body or run.width < _SCRAP[0] * cutter.body
            cost = (
                best[a][0]
                + (min(answer.strangeness, 2) ** 2 + _DOUBT_COST * (1 - answer.confidence))
                * run.width
                / cutter.body
                + _LETTER_COST
                + scrap
            )
            if b not in best or cost < best[b][0]:
                best[b] = cost, [*best[a][1], answer]
        answers = best[len(pieces)][1]
        return "".join(a.label if a.strangeness <= 1 else UNKNOWN for a in answers), answers
