"""Stops, strokes and dashes drawn with a pen. Fonts vary them too little, and give them too much room."""

import random

import cv2
import numpy as np

from .fonts import DRAWN_BODY, Glyph

DRAWN_SIGNS = frozenset(".,:;/-।")


def drawn_sign(sign: str, seed: int, in_number: bool) -> Glyph:
    """Its top is counted from the baseline. One seed gives one face's signs."""
    face, rng = random.Random(seed), random.Random(seed + ord(sign))
    weight, radius = face.choice((2, 2, 3, 3, 4)), face.uniform(1.7, 3.8)
    bitmap, base = np.zeros((2 * round(DRAWN_BODY), 2 * round(DRAWN_BODY)), np.uint8), 1.5 * DRAWN_BODY

    def stroke(*points: tuple[float, float], weight: int = weight) -> None:
        path = (np.array(points) * (DRAWN_BODY, -DRAWN_BODY) + (12, base)) * 8
        cv2.polylines(bitmap, [path.astype(np.int32)], False, 255, weight, cv2.LINE_AA, 3)

    def stop(up: float) -> None:
        centre = 12 * 8, round((base - radius - up * DRAWN_BODY) * 8)
        cv2.circle(bitmap, centre, round(radius * 8), 255, -1, cv2.LINE_AA, 3)

    if sign in ".,:;":
        stop(0)
    if sign in ":;":
        stop(rng.uniform(0.38, 0.6))
    if sign in ",;":
        stroke((0.05, 0.08), (0.03, -0.08), (rng.uniform(-0.14, -0.04), -rng.uniform(0.16, 0.3)), weight=2)
    if sign == "/":
        low, high = rng.uniform(-0.3, 0.08), rng.uniform(0.85, 1.35)
        stroke((0, low), ((high - low) * rng.uniform(0.28, 0.8), high), weight=rng.choice((1, 1, 2, weight)))
    if sign == "-":
        stroke((0, level := rng.uniform(0.3, 0.6)), (rng.uniform(0.16, 0.55), level), weight=min(weight, 3))
    if sign == "।":
        stroke((0, rng.uniform(-0.12, 0.08)), (0, rng.uniform(0.85, 1.15)))
    x, y, width, height = cv2.boundingRect(bitmap)
    left, right = (rng.uniform(0.02 - 0.08 * in_number, 0.16) * DRAWN_BODY for _ in range(2))
    left += rng.uniform(0, 0.4) * DRAWN_BODY * (sign == "।" and not in_number)
    return Glyph(bitmap[y : y + height, x : x + width], left, y - base, left + width + right, 0)
