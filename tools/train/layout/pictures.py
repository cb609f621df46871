"""Ink that is not text: photographs, drawings, logos, stamps, signatures and watermarks."""

import random

import cv2
import numpy as np

from ....engine.arrays import Array
from .sheet import Label, Sheet, Type, between, clouds
from .stock import Stock


def _photograph(stock: Stock, width: int, height: int, rng: random.Random) -> Array:
    if not stock.photographs:
        return np.asarray(0.5 + sum(0.15 * clouds(rng, height, width, grain) for grain in (3, 9, 30)))
    photo = np.rot90(rng.choice(stock.photographs), rng.choice((0, 0, 0, 1, 2)))[:, :: rng.choice((1, -1))]
    rows, columns = (rng.randint(side // 4, side) for side in photo.shape)
    top, left = rng.randint(0, len(photo) - rows), rng.randint(0, photo.shape[1] - columns)
    small = cv2.resize(
        photo[top : top + rows, left : left + columns], (width, height), interpolation=cv2.INTER_AREA
    )
    return np.asarray((small / np.float32(255)) ** between(rng, 0.5, 1.8))


def _scene(stock: Stock, width: int, height: int, rng: random.Random) -> Array:
    """A photograph, often with a row of people, whose heads repeat as letters do, and a banner."""
    image: Array = _photograph(stock, width, height, rng).astype(np.float32)
    if rng.random() < 0.4:
        banner, body = Sheet(height, width, 0, 0), between(rng, 2, 7)
        banner.grey = image
        x, y, shade = rng.uniform(0, 0.5) * width, rng.uniform(0.1, 0.6) * height, rng.random()
        banner.fill(x, y, x + 0.45 * width, y + body * rng.uniform(3, 7), shade)
        for row in range(rng.randint(1, 2)):
            face = Type(rng.choice(stock.faces), rng, display=True)
            face.print(banner, x + 2, x + 0.4 * width, y + (1.3 + 2 * row) * body, body, (shade + 0.45) % 1)
        tilt = cv2.getRotationMatrix2D((width / 2, height / 2), rng.uniform(-8, 8), 1.1)
        image = cv2.warpAffine(image, tilt, (width, height), borderMode=cv2.BORDER_REFLECT)
    for _ in range(rng.choice((0, 0, 1, 1, 2))):
        head, level, at = between(rng, 1.5, 8), rng.uniform(0.2, 0.6) * height, rng.uniform(0, 10)
        while at < width:
            x, y, r = round(at), round(level + rng.gauss(0, head / 2)), round(head)
            cv2.ellipse(
                image, (x, y + 5 * r), (2 * r, 4 * r), 0, 0, 360, rng.choice((0.95, rng.random())), -1
            )
            cv2.circle(image, (x, y - r // 3), r, rng.uniform(0, 0.2), -1)
            cv2.circle(image, (x, y + r // 4), max(r - 1, 1), rng.uniform(0.3, 0.65), -1)
            at += head * rng.uniform(2.5, 5)
        image = cv2.GaussianBlur(image + 0.06 * clouds(rng, height, width, 2), (3, 3), 0.6)
    return image


def _drawing(width: int, height: int, rng: random.Random) -> Array:
    """The cover of a line drawing or an engraving, made at twice the size."""
    ink = np.zeros((2 * height, 2 * width), np.uint8)
    fine = rng.choice((2, 2, 5, 12))
    for _ in range(rng.randint(4, 12) * fine):
        at = round(rng.gauss(width, width / 2.5)), round(rng.gauss(height, height / 2.5))
        axes = rng.randint(0, 2 * width // fine + 2), rng.randint(1, 2 * height // fine + 2)
        weight = rng.choice((1, 1, 1, 2, 3, -1 if fine > 2 else 1))
        cv2.ellipse(
            ink, at, axes, rng.uniform(0, 180), 0, rng.uniform(40, 360), rng.randint(130, 255), weight
        )
    return cv2.resize(ink, (width, height), interpolation=cv2.INTER_AREA) / np.float32(255)


def picture(
    sheet: Sheet, stock: Stock, x0: float, y0: float, x1: float, y1: float, rng: random.Random
) -> None:
    width, height = max(round(x1 - x0), 6), max(round(y1 - y0), 6)
    kind = rng.random()
    if kind < 0.25:
        sheet.paint(_drawing(width, height, rng), x0, y0, sheet.ink)
    else:
        image = _scene(stock, width, height, rng).clip(0, 1)
        if kind < 0.4:  # dithered, or scanned in one bit
            image = cv2.blur(
                (image + rng.uniform(0, 0.25) * clouds(rng, height, width, 1) > 0.5) * 1.0, (2, 1)
            )
        cover = np.ones((height, width), np.float32)
        if rng.random() < 0.12:
            cover = np.zeros_like(cover)
            cv2.ellipse(cover, ((width / 2, height / 2), (width, height), 0), 1, -1)
        sheet.paint(cover, x0, y0, image * sheet.paper)
    sheet.label(Label.PICTURE, x0, y0, x1, y1)


def logo(sheet: Sheet, x: float, y: float, side: float, rng: random.Random) -> None:
    """An emblem: a figure that is the same left and right, or all the way round."""
    n = max(round(side), 8)
    field = clouds(rng, 2 * n, 2 * n, between(rng, 2.5, n / 2 + 3))
    field = field + field[:, ::-1] if rng.random() < 0.7 else field + field.T + field[::-1, ::-1]
    radius = np.hypot(*np.mgrid[-n:n, -n:n]) / n + rng.uniform(0, 0.08) * field
    figure = ((field > rng.uniform(-1.2, 0.8)) | (radius > rng.uniform(0.8, 1.3))) & (radius < 0.97)
    cover = cv2.resize(figure.astype(np.float32), (n, n), interpolation=cv2.INTER_AREA)
    sheet.paint(cover * rng.uniform(0.6, 1), x, y, sheet.ink)
    sheet.label(Label.PICTURE, x, y, x + n, y + n)


def _turned(cover: Array, degrees: float) -> Array:
    side = max(cover.shape)
    matrix = cv2.getRotationMatrix2D((cover.shape[1] / 2, len(cover) / 2), degrees, 1)
    matrix[:, 2] += (side - cover.shape[1]) / 2, (side - len(cover)) / 2
    return cv2.warpAffine(cover, matrix, (side, side))


def _anywhere(sheet: Sheet, cover: Array, rng: random.Random) -> None:
    rows, columns = sheet.grey.shape
    x, y = rng.uniform(0.15, 0.85) * columns, rng.uniform(0.15, 0.85) * rows
    sheet.paint(cover, x - cover.shape[1] / 2, y - len(cover) / 2, sheet.ink)


def stamp(sheet: Sheet, face: Type, rng: random.Random) -> None:
    radius = rng.randint(16, 60)
    cover: Array = np.zeros((2 * radius + 4,) * 2, np.float32)
    middle = radius + 2, radius + 2
    if rng.random() < 0.75:
        ring = np.zeros((radius, 6 * radius), np.float32)
        words = face.line(5 * radius, 0.15 * radius)[0][: radius * 6 // 10, : 6 * radius]
        ring[: len(words), : words.shape[1]] = words
        polar = np.ascontiguousarray(ring[::-1].T)
        cover = cv2.warpPolar(
            polar, cover.shape, middle, radius, cv2.WARP_INVERSE_MAP | cv2.WARP_FILL_OUTLIERS | 1
        )
        for share in rng.sample((1, 0.93, 0.8, 0.55), rng.randint(1, 3)):
            cv2.circle(cover, middle, round(share * radius), 1, 1)
    else:
        cv2.rectangle(cover, (4, radius * 2 // 3), (2 * radius, radius * 4 // 3), 1, 1)
    words = face.line(1.3 * radius, 0.2 * radius)[0][: len(cover), : len(cover)]
    top, left = (len(cover) - len(words)) // 2, (len(cover) - words.shape[1]) // 2
    cover[top : top + len(words), left : left + words.shape[1]] += words
    turn = rng.choice((-1, 1)) * rng.uniform(14, 70)
    _anywhere(sheet, _turned(np.nan_to_num(cover).clip(0, 1), turn) * rng.uniform(0.35, 0.85), rng)


def signature(sheet: Sheet, rng: random.Random) -> None:
    width, height, count = rng.randint(50, 180), rng.randint(25, 80), rng.randint(8, 24)
    knots = [
        (width * (0.15 + 0.7 * i / count + rng.gauss(0, 0.09)), rng.gauss(height, height / 3.5))
        for i in range(count)
    ]
    ink = np.zeros((2 * height, width), np.uint8)
    path = cv2.resize(np.array(knots), (2, 10 * count), interpolation=cv2.INTER_CUBIC)
    cv2.polylines(ink, [path.astype(np.int32)], False, 255, rng.randint(1, 2), cv2.LINE_AA)
    cover = cv2.resize(ink, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) / np.float32(255)
    _anywhere(sheet, _turned(cover, rng.uniform(-10, 50)) * rng.uniform(0.5, 1), rng)


def watermark(sheet: Sheet, face: Type, rng: random.Random) -> None:
    cover = _turned(face.line(330, between(rng, 10, 55))[0], rng.choice((-1, 1, 1)) * rng.uniform(15, 60))
    _anywhere(sheet, cover * rng.uniform(0.08, 0.42), rng)
