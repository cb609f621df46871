"""A text model that has been taught a typeface: a k-NN on the glyph vectors is consulted beside the RBF."""

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..model import open_array, open_network
from .recognise import TextModel

SURE = 0.9995
"""Where the RBF is this sure that a position is between glyphs, the k-NN is not asked."""
ADAPTATION_FILE = "nudge.npy"
"""float32, (65, classes): a linear term for each class's log score, with its constant as the last row."""
_FULL_WEIGHT = 1 / 3  # of the k-NN; at a lower weight, the adaptation is trusted less too
_BATCH = 128  # positions; bounds the table of distances


def mix(
    probabilities: Array, vectors: Array, adaptation: Array, votes: Array, known: Array, weight: float
) -> Array:
    """The RBF's `probabilities`, blended with the k-NN's `votes` for the classes `known` to it.

    `adaptation` moves each class's centres towards the typeface: to a Gaussian unit's log, that adds a linear term.
    """
    shift = (vectors @ adaptation[:-1] + adaptation[-1]) * min(weight / _FULL_WEIGHT, 1)
    moved = (probabilities + 1e-9) * np.exp(shift - shift.max(axis=1, keepdims=True))
    moved /= moved.sum(axis=1, keepdims=True)
    shares = votes.clip(0) ** 2 + 1e-9
    # Only the known classes' probability is shared out again, so a letter that was never taught is not harmed.
    taught = moved[:, known].sum(axis=1, keepdims=True)
    moved[:, known] += weight * (taught * shares / shares.sum(axis=1, keepdims=True) - moved[:, known])
    return np.asarray(moved)


class TaughtModel(TextModel):
    """Its folder holds a copy of its base model's files, so an upgrade of lipiscan cannot change its vectors."""

    def __init__(
        self, folder: Path, card: dict[str, Any], chars: str | None = None, ngram: bool = True
    ) -> None:
        super().__init__(folder, card, chars, ngram)
        self._weight, self._known = float(card["weight"]), np.array(card["taught"], int)
        self._adaptation = open_array(folder / ADAPTATION_FILE)
        self._neighbours = open_network(folder / "knn.onnx")

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        probabilities, distances = super().classify(vectors)
        asked = np.flatnonzero(probabilities[:, 0] < SURE)
        for start in range(0, len(asked) if self._weight else 0, _BATCH):
            rows = asked[start : start + _BATCH]
            votes = self._neighbours.run(None, {"features": vectors[rows]})[0][:, :-1]
            probabilities[rows] = mix(
                probabilities[rows], vectors[rows], self._adaptation, votes, self._known, self._weight
            )
        return probabilities, distances
