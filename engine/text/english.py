"""Reading English alone, with the Latin letters that every text model has."""

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from .language.decode import POSSIBLE
from .recognise import TextModel


class EnglishModel(TextModel):
    """A shape that could only be an Indic letter is left unread, so that its line is reported and not invented."""

    def __init__(
        self,
        folder: Path,
        card: dict[str, Any],
        chars: str | None = None,
        ngram: bool = True,
        fast: bool = False,
    ) -> None:
        super().__init__(folder, card, chars, ngram, fast)
        self.name = self.lang = "en"
        self._latin = np.array([not "\u0900" <= unit <= "\u0d7f" for unit in self.units], np.float32)

    def classify(self, vectors: Array) -> tuple[Array, Array]:
        probabilities, distances = super().classify(vectors)
        probabilities *= self._latin
        probabilities[:, 0] += POSSIBLE * (1 - probabilities.sum(axis=1))
        return probabilities / probabilities.sum(axis=1, keepdims=True), distances
