"""Runs the networks that turn a strip into glyph vectors, and finds the places that deserve a second look."""

from pathlib import Path

import cv2
import numpy as np

from ..arrays import Array, Ink
from ..model import open_network
from .strip import STRIDE

# Strip columns that go through the extractor at a time, to bound memory.
_COLUMNS_A_RUN = 1024
# Strip columns by which those pieces overlap.
_RUN_OVERLAP = 48
# The chance of another text at a position, from which it gets a second look.
_SECOND_LOOK = 0.15
# The positions to each side of a doubtful one whose vectors the second look changes.
_CHANGED = 2
# The positions to each side that it is shown.
_SHOWN = 6


class Extractor:
    def __init__(self, path: Path) -> None:
        self._network = open_network(path)

    def __call__(self, ink: Ink) -> Array:
        """The glyph vector of each position of a (40, columns) strip: float32, (columns / 4, 64)."""
        parts = []
        for start in range(0, ink.shape[1], _COLUMNS_A_RUN):
            left = max(start - _RUN_OVERLAP, 0)
            piece = np.ascontiguousarray(ink[None, None, :, left : start + _COLUMNS_A_RUN + _RUN_OVERLAP])
            skip = (start - left) // STRIDE
            parts.append(self._network.run(None, {"ink": piece})[0][skip : skip + _COLUMNS_A_RUN // STRIDE])
        return np.concatenate(parts)

    def around(self, ink: Ink, doubtful: Array) -> tuple[Array, Array]:
        """A mask of the positions near the `doubtful` ones, and their vectors. All their ink goes in as one strip."""
        changed, shown = _widened(doubtful, _CHANGED), _widened(doubtful, _SHOWN)
        return changed, self(ink.compress(shown.repeat(STRIDE), axis=1))[changed[shown]]


def _widened(mask: Array, reach: int) -> Array:
    wider = cv2.dilate(mask.view(np.uint8)[None], np.ones((1, 2 * reach + 1), np.uint8))
    return np.asarray(wider[0], bool)


def in_doubt(probabilities: Array) -> Array:
    """A mask of the positions that may hold another glyph, or none. Doubt of where a glyph stands is no such doubt."""
    at, glyphs = np.arange(len(probabilities)), probabilities[:, 1:].argmax(1) + 1
    before, own, after = (probabilities[(at + step) % len(at), glyphs] for step in (-1, 0, 1))
    another, none = 1 - probabilities[:, 0] - own, np.minimum(own, 1 - before - own - after)
    return np.asarray(np.maximum(another, none) > _SECOND_LOOK)
