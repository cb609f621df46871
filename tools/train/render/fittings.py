"""What stands among the words of a form or a table. Each is ink of `ROWS` rows, and gives no text of its own."""

import random
from collections.abc import Sequence

import cv2
import numpy as np

from ....engine.arrays import Array
from . import sorts
from .fonts import DRAWN_BODY, Font
from .style import MIDDLE, ROWS

_POINTERS = "☐☑☒✓✔✗➢➤►▶→⇒➔❖◆◇■□▪★✦☞"


def _blank(bodies: float) -> Array:
    return np.zeros((ROWS, max(round(bodies * DRAWN_BODY), 1)), np.uint8)


def _row(bodies: float) -> int:
    """The row that lies so far below the middle."""
    return round(MIDDLE + bodies * DRAWN_BODY)


def leader(rng: random.Random) -> Array:
    """Dots, dashes or a line, to write on or to lead the eye."""
    pitch = rng.uniform(0.17, 0.4) if rng.random() < 0.7 else rng.uniform(0.4, 0.9)
    count = rng.choice((4, 5, 6, 9, 14, 25)) - (pitch < 0.3)
    ink, y, kind = _blank(count * pitch), _row(rng.uniform(0.35, 0.58)), rng.random()
    radius = max(min(rng.uniform(1.3, 3.4), pitch * DRAWN_BODY / 3), 1)
    for x in ((np.arange(count) + 0.5) * pitch * DRAWN_BODY).tolist():
        if kind < 0.8:
            cv2.circle(ink, (round(8 * x), 8 * y), round(8 * radius), 255, -1, cv2.LINE_AA, 3)
        else:
            half = round(pitch * DRAWN_BODY * (0.3 if kind < 0.9 else 0.6))
            cv2.line(ink, (round(x) - half, y), (round(x) + half, y), 255, 2)
    return ink


def cell_edge(rng: random.Random) -> Array:
    """An upright rule, which is taller than any danda, with a little room on each side."""
    ink, weight = _blank(room := rng.uniform(0.25, 1.6)), rng.randint(1, 4)
    x = round(rng.uniform(0.15, 0.85) * room * DRAWN_BODY)
    top, bottom = _row(-rng.uniform(0.9, 2.5)), _row(rng.uniform(1, 2.5))
    cv2.line(ink, (x, top), (x + rng.randint(-1, 1), bottom), 255, weight)
    for y in (top, bottom):
        cv2.line(ink, (0, y), (ink.shape[1], y), 255, weight)
    return ink


def pointer(fonts: Sequence[Font], rng: random.Random) -> Array:
    """A box to tick, an arrow, or a bullet that is not round."""
    sign, size = rng.choice(_POINTERS), rng.uniform(0.75, 1.5)
    having = [font for font in fonts if sign in font.chars]
    if having and rng.random() < 0.6 and (bitmap := rng.choice(having).bitmap(sign)).size:
        scale = size * DRAWN_BODY / max(bitmap.shape)
        bitmap = sorts.resized(bitmap, scale, scale)
    else:
        side, weight = round(size * DRAWN_BODY), rng.randint(1, 4)
        bitmap = np.zeros((side, round(side * rng.choice((1, 1, 1, 1.3, 1.8)))), np.uint8)
        cv2.rectangle(bitmap, (1, 1), (bitmap.shape[1] - 2, side - 2), 255, weight)
        cross = [(0.2, 0.2), (0.8, 0.8), (0.5, 0.5), (0.8, 0.2), (0.2, 0.8)]
        tick = [(0.2, 0.5), (0.4, 0.8), (0.85, 0.2)]
        if rng.random() < 0.5:
            path = (np.array(rng.choice((cross, tick, tick))) * bitmap.shape[::-1]).astype(np.int32)
            cv2.polylines(bitmap, [path], False, 255, rng.randint(2, 4), cv2.LINE_AA)
    top = _row(rng.uniform(-0.2, 0.1)) - len(bitmap) // 2
    return np.pad(bitmap, ((top, ROWS - top - len(bitmap)), (0, 0)))


def comb(signs: Sequence[Array], rng: random.Random) -> Array:
    """A box round each of `signs`, which are trimmed pictures of `ROWS` rows. More boxes may stay empty."""
    pitch = max(round(rng.uniform(1.1, 2.3) * DRAWN_BODY), *(sign.shape[1] + 7 for sign in signs))
    count, weight = len(signs) + rng.choice((0, 0, 0, 1, 3)), rng.randint(1, 4)
    apart, shake = rng.choice((0, 0, 0, rng.randint(4, 10))), rng.choice((0, 0.2, 1))
    ink = np.zeros((ROWS, count * (pitch + apart) + 4), np.uint8)
    top, bottom = _row(-(half := rng.uniform(0.8, 1.3))), _row(half * rng.uniform(0.85, 1.2))
    toothed = rng.random() < 0.15
    for place in range(count):
        x = 2 + place * (pitch + apart)
        corners = [(x, bottom - 16 if toothed else top), (x, bottom), (x + pitch, bottom)]
        corners.append((x + pitch, corners[0][1]))
        cv2.polylines(ink, [np.array(corners, np.int32)], not toothed, 255, weight)
        for sign in signs[place : place + 1]:
            x += round((pitch - sign.shape[1]) * (0.5 + shake * rng.uniform(-0.25, 0.25)))
            np.maximum(area := ink[:, x : x + sign.shape[1]], sign, out=area)
    # A strip may start or end within the outer boxes.
    start, end = (rng.choice((0, 0, 5)) for _ in range(2))
    return ink[:, start : ink.shape[1] - end]
