"""A text model that has been taught a typeface: a k-NN on the glyph vectors is consulted beside the RBF."""

from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array
from .model import open_network
from .recognise import TextModel

SURE = 0.9995
"""Where the RBF is this sure that a position is between glyphs, the k-NN is not asked."""
_BATCH = 128  # bounds the table of distances


def mix(probabilities: Array, votes: Array, known: Array, weight: float) -> Array:
    """Reweigh the RBF's `probabilities` by the k-NN's `votes` for the classes that it `known`s.

    A class that was never taught is neither helped nor harmed.
    """
    boost = np.ones_like(probabilities)
    boost[:, known] = (votes.clip(0, 1) + 0.03) ** weight
    untaught = np.ones(probabilities.shape[1], bool)
    untaught[known] = False
    boost[:, untaught] = 0.4**weight
    mixed = (probabilities + 1e-5) ** (1 / (1 + 0.3 * weight)) * boost
    return np.asarray(mixed / mixed.sum(axis=1, keepdims=True))


class TaughtModel(TextModel):
    """Its folder holds a copy of its base model's files, so an upgrade of lipiscan cannot change its vectors."""

    def __init__(self, folder: Path, card: dict[str, Any], chars: str | None = None, ngram: bool = True) -> None:
        super().__init__(folder, card, chars, ngram)
        self._weight, self._known = float(card["weight"]), np.array(card["taught"], int)
        self._neighbours = open_network(folder / "knn.onnx")

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        probabilities, distances = super().classify(vectors)
        asked = np.flatnonzero(probabilities[:, 0] < SURE)
        for start in range(0, len(asked) if self._weight else 0, _BATCH):
            rows = asked[start : start + _BATCH]
            votes = self._neighbours.run(None, {"features": vectors[rows]})[0][:, :-1]
            probabilities[rows] = mix(probabilities[rows], votes, self._known, self._weight)
        return probabilities, distances
