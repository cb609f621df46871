"""Lone letters pasted onto sheets, so that they can be read through the whole engine."""

from collections.abc import Sequence

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from ...engine import Model, Reader, reading_order
from ...engine.arrays import Grey, Ink

# Letters on one sheet.
_A_SHEET = 144


def paste_sheet(pictures: Sequence[Ink], columns: int = 12, boxed: bool = False, zoom: float = 2.0) -> Grey:
    """Letters set apart in rows, as on a chart or a form."""
    pitch = round(1.7 * zoom * max(max(picture.shape) for picture in pictures))
    sheet = np.full(((-(-len(pictures) // columns) + 2) * pitch, (columns + 2) * pitch), 255, np.uint8)
    for i, picture in enumerate(pictures):
        grey = 255 - cv2.convertScaleAbs(
            cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC).clip(0), alpha=230
        )
        top, left = (i // columns + 1) * pitch, (i % columns + 1) * pitch
        y, x = top + (pitch - len(grey)) // 2, left + (pitch - grey.shape[1]) // 2
        sheet[y : y + len(grey), x : x + grey.shape[1]] = grey
        if boxed:
            cv2.rectangle(sheet, (left, top), (left + pitch, top + pitch), (40,), 2)
    return sheet


def sheet_errors(model: Model, pictures: Sequence[Ink], labels: Sequence[str], boxed: bool = False) -> int:
    """A letter that is missed, split or unknown counts as wrong."""
    reader, errors = Reader(model), 0
    order = np.random.default_rng(0).permutation(len(labels)).tolist()
    for start in range(0, len(order), _A_SHEET):
        chosen = order[start : start + _A_SHEET]
        lines = reading_order(
            reader.feed(paste_sheet([pictures[i] for i in chosen], boxed=boxed)) + reader.end_page()
        )
        errors += Levenshtein.distance(
            [word.text for line in lines for word in line.words], [labels[i] for i in chosen]
        )
    return errors
