"""Connected blots of ink."""

import cv2
import numpy as np

from ..arrays import Array

_JOIN = np.ones((1, 3), np.uint8)  # mends broken strokes without joining lines


class Blots:
    """The connected components of the map, as parallel arrays."""

    def __init__(self, ink: Array) -> None:
        joined = cv2.dilate(ink, _JOIN)
        _, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
        self.labels: Array = labels
        self.left, self.top, self.width, self.height, self.area = stats.T.copy()
        self.right, self.bottom = self.left + self.width, self.top + self.height

    def erase(self, ink: Array, chosen: Array) -> None:
        indices = np.flatnonzero(chosen)
        if len(indices) > 12:
            top, bottom = self.top[indices].min(), self.bottom[indices].max()
            ink[top:bottom] *= (~chosen).view(np.uint8).take(self.labels[top:bottom])
            return
        for i in indices.tolist():
            area = np.s_[self.top[i] : self.bottom[i], self.left[i] : self.right[i]]
            ink[area] *= self.labels[area] != i

    def typical_height(self, chosen: Array, share: float = 0.45) -> float:
        """The height below which `share` of the chosen blots' width lies."""
        total = np.bincount(self.height[chosen], self.width[chosen]).cumsum()
        return float(total.searchsorted(share * total[-1]))
