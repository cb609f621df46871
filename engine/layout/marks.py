"""What the map sees besides text: rules and pictures."""

from dataclasses import dataclass

import cv2
import numpy as np

from .textmap import CELL, Patch, Plane

_CHANCE = 0.4  # a thin rule fills only a part of a cell
# Cells. A shorter level mark is a dash or a part of a letter, and a narrower picture is a blot.
_LEAST_WIDTH = {Plane.LEVEL_RULE: 4, Plane.UPRIGHT_RULE: 1, Plane.PICTURE: 4}


@dataclass(slots=True)
class Mark:
    """The part of a rule or a picture that lies in one patch, in source pixels."""

    kind: Plane
    left: float
    top: float
    right: float
    bottom: float
    slope: float = 0.0
    """Of a level rule."""

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2


def find_marks(patch: Patch) -> list[Mark]:
    marks, side = [], CELL * patch.factor
    seen = patch.cells[Plane.LEVEL_RULE :] > _CHANCE
    for (kind, least), mask in zip(_LEAST_WIDTH.items(), seen, strict=True):
        if not np.count_nonzero(mask):
            continue
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
        for label, (x, y, width, height, _) in enumerate(boxes.tolist()):
            if not label or width < least:
                continue
            left, top, right, bottom = x, y, x + width, y + height
            slope = 0.0
            if kind is not Plane.PICTURE:  # a rule has no thickness, and lies where its chances centre
                rows, columns = np.nonzero(labels[y : y + height, x : x + width] == label)
                weights = patch.cells[kind, rows + y, columns + x]
                weights /= weights.sum()
                row, column = float(weights @ rows), float(weights @ columns)
                if kind is Plane.LEVEL_RULE:
                    top = bottom = y + row + 0.5
                    across = columns - column
                    slope = float((weights * across) @ rows / ((weights * across) @ across))
                else:
                    left = right = x + column + 0.5
            marks.append(
                Mark(
                    kind, left * side, patch.top + top * side, right * side, patch.top + bottom * side, slope
                )
            )
    return marks
