"""A text model that has been taught a typeface: a k-NN on the glyph vectors is consulted beside the RBF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..model import open_array, open_network
from .recognise import TextModel

SURE = 0.9995
"""Where the RBF is this sure that a position is between glyphs, nothing taught is used."""
ADAPTATION_FILE = "nudge.npy"
"""float32, (65, classes): a linear term for each class's log score, with its constant as the last row."""
# Where the adapted RBF is surer than this, the k-NN could not overrule it, and is not asked.
_OVERRULABLE = 0.98
# The k-NN's weight under which the adaptation is trusted less too.
_FULL_WEIGHT = 1 / 3
# Positions voted on at a time, which bounds the table of distances.
_VOTED_AT_ONCE = 128
# Keeps a row of zeros from being divided by its sum.
_TINY = 1e-9


def mix(
    probabilities: Array,
    vectors: Array,
    adaptation: Array,
    vote: Callable[[Array], Array],
    known: Array,
    weight: float,
) -> Array:
    """The RBF's `probabilities`, blended with the k-NN's votes for the classes `known` to it.

    `adaptation` moves each class's centres towards the typeface: to a Gaussian unit's log, that adds a linear term.
    """
    shift = (vectors @ adaptation[:-1] + adaptation[-1]) * min(weight / _FULL_WEIGHT, 1)
    moved: Array = (probabilities + _TINY) * np.exp(shift - shift.max(axis=1, keepdims=True))
    moved /= moved.sum(axis=1, keepdims=True)
    doubted = np.flatnonzero(moved.max(axis=1) < _OVERRULABLE)
    for start in range(0, len(doubted), _VOTED_AT_ONCE):
        rows = doubted[start : start + _VOTED_AT_ONCE]
        shares, own = vote(vectors[rows])[:, :-1].clip(0) ** 2 + _TINY, moved[rows[:, None], known]
        # Only the known classes' probability is shared out again, so a letter that was never taught is not harmed.
        shares *= own.sum(axis=1, keepdims=True) / shares.sum(axis=1, keepdims=True)
        moved[rows[:, None], known] = own + weight * (shares - own)
    return moved


class TaughtModel(TextModel):
    """Its folder holds a copy of its base model's files, so an upgrade of lipiscan cannot change its vectors."""

    def __init__(
        self,
        folder: Path,
        card: dict[str, Any],
        chars: str | None = None,
        ngram: bool = True,
        fast: bool = False,
    ) -> None:
        super().__init__(folder, card, chars, ngram, fast)
        self._weight, self._known = float(card["weight"]), np.array(card["taught"], int)
        self._adaptation = open_array(folder / ADAPTATION_FILE)
        self._neighbours = open_network(folder / "knn.onnx")

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        probabilities, distances = super().classify(vectors)
        asked = np.flatnonzero(probabilities[:, 0] < SURE)
        if self._weight:
            probabilities[asked] = mix(
                probabilities[asked], vectors[asked], self._adaptation, self._vote, self._known, self._weight
            )
        return probabilities, distances

    def _vote(self, vectors: Array) -> Array:
        return np.asarray(self._neighbours.run(None, {"features": vectors})[0])
