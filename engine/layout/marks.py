"""What the map sees besides text: rules, pictures, and print that lies on its side."""

import cv2
import numpy as np

from ..arrays import MID_PIXEL
from ..track import Mark
from .textmap import CELL, Patch, Plane

# The chance from which a cell holds a mark. A thin rule fills only a part of one.
_CHANCE = 0.4
# The least width of a picture or a level rule, in cells. Less is a blot, a dash or a part of a letter.
_NARROWEST = 4
# The least width of each kind of mark, in the order of the planes.
_LEAST_WIDTH = {
    Plane.LEVEL_RULE: _NARROWEST,
    Plane.UPRIGHT_RULE: 1,
    Plane.PICTURE: _NARROWEST,
    Plane.TURNED: 2,
}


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
            slope, is_area = 0.0, kind >= Plane.PICTURE
            if not is_area:  # a rule has no thickness, and lies where its chances centre
                rows, columns = np.nonzero(labels[y : y + height, x : x + width] == label)
                weights = patch.cells[kind, rows + y, columns + x]
                weights /= weights.sum()
                row, column = float(weights @ rows), float(weights @ columns)
                if kind is Plane.LEVEL_RULE:
                    top = bottom = y + row + MID_PIXEL
                    across = columns - column
                    slope = float((weights * across) @ rows / ((weights * across) @ across))
                else:
                    left = right = x + column + MID_PIXEL
            marks.append(
                Mark(
                    left * side,
                    patch.top + top * side,
                    right * side,
                    patch.top + bottom * side,
                    is_area,
                    slope,
                    kind is Plane.TURNED,
                )
            )
    return marks
