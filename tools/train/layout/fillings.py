"""What is filled into a form. However far apart its digits stand, each number is one word."""

import random

import cv2
import numpy as np

from ....engine.arrays import Array
from .sheet import Label, Sheet, Type
from .stock import FACE_BODY, FACE_CENTRE, Typeface


def _signs(face: Typeface, body: float, count: int, rng: random.Random) -> list[Array]:
    narrow = [
        sign
        for sign in face.lone
        if sign.shape[1] < 1.5 * FACE_BODY and sign.any(axis=1).sum() > 0.9 * FACE_BODY
    ] or [face.lone[0][:, : round(FACE_BODY)]]
    sizes = (
        (sign, (max(round(sign.shape[1] * body / FACE_BODY), 1), round(len(sign) * body / FACE_BODY)))
        for sign in rng.choices(narrow, k=count)
    )
    return [cv2.resize(sign, size, interpolation=cv2.INTER_AREA) / np.float32(255) for sign, size in sizes]


def comb(
    sheet: Sheet,
    face: Typeface,
    x0: float,
    x1: float,
    y: float,
    body: float,
    weight: float,
    rng: random.Random,
) -> None:
    """A row of boxes with a sign in each. Their sides are no rules, since they part no cells."""
    pitch, half = body * rng.uniform(1.4, 2.6), body * rng.uniform(0.85, 1.35)
    apart, count = rng.choice((0, 0, 0, 0.25 * body)), max(min(rng.randint(2, 12), int((x1 - x0) / pitch)), 2)
    signs, uprights = (
        _signs(face, body, max(count - rng.choice((0, 0, 0, 2, count)), 0), rng),
        sheet.planes[Label.UPRIGHT_RULE].copy(),
    )
    for place in range(count):
        left, right = x0 + place * pitch, x0 + (place + 1) * pitch - apart
        for edges in (
            (left, y - half, right, y - half),
            (left, y + half, right, y + half),
            (left, y - half, left, y + half),
        ):
            sheet.rule(*edges, sheet.ink, weight)
        if apart or place + 1 == count:
            sheet.rule(right, y - half, right, y + half, sheet.ink, weight)
        for sign in signs[place : place + 1]:
            sheet.paint(
                sign, (left + right - sign.shape[1]) / 2, y - FACE_CENTRE * body / FACE_BODY, sheet.ink
            )
    sheet.planes[Label.UPRIGHT_RULE] = uprights
    if signs:
        sheet.mark([(x0 + 0.2 * pitch, x0 + (len(signs) - 0.2) * pitch)], y, body)


def written(
    sheet: Sheet,
    face: Typeface,
    x0: float,
    x1: float,
    y: float,
    body: float,
    weight: float,
    rng: random.Random,
) -> None:
    """A number in a hand, which is larger than the print, and perhaps on a line."""
    if rng.random() < 0.5:
        sheet.rule(x0, y + 1.1 * body, x1, y + 1.1 * body, sheet.ink, weight)
    body, gap = body * rng.uniform(0.9, 1.6), body * rng.uniform(-0.3, 0.3)
    x = start = x0 + body * rng.uniform(0, 2)
    for sign in _signs(face, body, rng.randint(1, 7), rng):
        sheet.paint(sign, x, y - FACE_CENTRE * body / FACE_BODY, sheet.ink)
        x += sign.shape[1] + gap
        if x > x1 - 2 * body:
            break
    sheet.mark([(start, x - gap)], y, body)


def turned_headings(
    sheet: Sheet, text: Type, x0: float, x1: float, y: float, body: float, weight: float, rng: random.Random
) -> float:
    """Words that run up the page, over a table's narrow columns or alone in a margin. Gives their height."""
    height, pitch, ruled = body * rng.uniform(4, 12), body * rng.uniform(2, 6), rng.random() < 0.7
    quarters, x = rng.choice((1, 1, 1, 3)), x0 + (x1 - x0) * rng.uniform(0, 0.4)
    for _ in range(max(min(rng.choice((1, 4, 9)), int((x1 - x) / pitch)), 1)):
        cover = np.rot90(text.line(height * rng.uniform(0.3, 0.9), body)[0], quarters)
        top, middle = y + (height - len(cover)) * rng.choice((0.5, 0.9)), x + pitch / 2
        centre = FACE_CENTRE * body / FACE_BODY
        sheet.paint(cover, middle - (centre if quarters == 1 else cover.shape[1] - centre), top, sheet.ink)
        sheet.label(Label.TURNED, middle - 0.55 * body, top, middle + 0.55 * body, top + len(cover))
        box = (x, y, x, y + height), (x + pitch, y, x + pitch, y + height), (x, y, x + pitch, y)
        for edges in (*box, (x, y + height, x + pitch, y + height)) if ruled else ():
            sheet.rule(*edges, sheet.ink, weight)
        x += pitch
    return height + body / 2
