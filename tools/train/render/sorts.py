"""Single pieces of type: resized, parted, or drawn with a pen where no open font has the form."""

import random
from dataclasses import replace

import cv2
import numpy as np

from ....engine.arrays import Array
from .fonts import DRAWN_BODY, Font, Glyph

# The calligraphic faces of Nepali offices close न and म in a loop, and open ग into a hook. Each path runs
# from 0 at the letter's left to 1 at its stem, and from 0 at the headline to 1 at the baseline.
_LOOPED = {
    "न": ((1, 0.45), (0.6, 0.4), (0.2, 0.43), (0.03, 0.7), (0.27, 0.95), (0.55, 0.76), (0.5, 0.45)),
    "ग": ((0.3, 0), (0.6, 0.22), (0.66, 0.62), (0.38, 0.95), (0.02, 0.76)),
    "म": ((0.3, 0), (0.47, 0.3), (0.47, 0.68), (0.24, 0.92), (0.03, 0.74), (0.26, 0.54), (1, 0.6)),
}
# Nepali faces knot ५ like an x, give ८ a bar, and leave ९ open. The strokes are in shares of the digit's height.
_NEPALI_DIGITS = {
    "५": (
        ((0.06, 0), (0.04, 0.24), (0.2, 0.43), (0.42, 0.42), (0.53, 0.3)),
        ((0.55, 0), (0.54, 0.35), (0.42, 0.66), (0.22, 0.76), (0.17, 0.63), (0.36, 0.64), (0.7, 1)),
    ),
    "८": (
        ((0, 0.1), (0.4, 0.1), (0.8, 0.1)),
        ((0.3, 0.1), (0.08, 0.4), (0.15, 0.74), (0.45, 0.78), (0.75, 0.9)),
    ),
    "९": (((0.5, 0.42), (0.64, 0.2), (0.4, 0.02), (0.06, 0.24), (0.2, 0.58), (0.62, 0.76), (0.6, 1)),),
}


def resized(bitmap: Array, wider: float, taller: float) -> Array:
    size = max(round(bitmap.shape[1] * wider), 1), max(round(len(bitmap) * taller), 1)
    return cv2.resize(bitmap, size) if bitmap.size else bitmap


def scaled(glyph: Glyph, wider: float, taller: float) -> Glyph:
    bitmap = resized(glyph.bitmap, wider, taller)
    return Glyph(bitmap, glyph.left * wider, glyph.top * taller, glyph.advance * wider, glyph.cluster)


def stem(glyph: Glyph) -> Glyph:
    """Only the upright stroke of a glyph."""
    upright = glyph.bitmap[len(glyph.bitmap) * 6 // 10] > 64
    return replace(glyph, bitmap=glyph.bitmap * upright, left=glyph.left - 1, advance=0.85 * glyph.advance)


def hook(low: bool, rng: random.Random) -> Array:
    """The old ra-vottu: a stem left of the letter that turns in under it. Newspapers have a `low`, short one."""
    bitmap = np.zeros((64, 40), np.uint8)
    bow, foot, bottom = rng.uniform(0, 7), rng.uniform(10, 24), rng.uniform(42, 54)
    t = np.linspace(0, 1, 12)[:, None]
    top = rng.uniform(16, 30) if low else rng.uniform(2, 12)
    knots = np.array([(4 + bow, top), (2 - bow, max(top + 10, 30)), (0, bottom + 6), (foot, bottom)])
    curve = (1 - t) ** 3 * knots[0] + 3 * t * (1 - t) * ((1 - t) * knots[1] + t * knots[2]) + t**3 * knots[3]
    cv2.polylines(bitmap, [(curve + 1).astype(np.int32)], False, 255, rng.randint(2, 4), cv2.LINE_AA)
    return bitmap


def half_ring(font: Font, cluster: int, rng: random.Random) -> Glyph:
    """Telugu's ఁ as metal type has it: a narrow bow, from half to nearly the whole height of a letter."""
    wide, tall = (round(rng.uniform(*share) * DRAWN_BODY) for share in ((0.2, 0.4), (0.24, 0.42)))
    bitmap = np.zeros((2 * tall + 6, wide + 6), np.uint8)
    cv2.ellipse(bitmap, (wide + 3, tall + 3), (wide, tall), 0, 80, 280, 255, rng.randint(2, 4), cv2.LINE_AA)
    top = font.middle + rng.uniform(0.3, 0.55) * DRAWN_BODY - len(bitmap) + 2
    return Glyph(bitmap, rng.uniform(-3, 2), top, wide + rng.uniform(1, 7), cluster)


def tipped(glyph: Glyph, font: Font, rng: random.Random) -> Glyph:
    """Kannada's ಟಿ as metal type has it: ಟ with its right arm drawn up to a dot, in place of a curl.

    That may be just what other faces print for ಟ, so the language must decide.
    """
    if "ಟ" not in font.chars or glyph.bitmap is not font.bitmap("ಟಿ") or len(font.shape("ಟಿ")) > 1:
        return glyph
    plain = font.shape("ಟ")[0]
    bitmap, side = np.pad(plain.bitmap, ((4, 0), (0, 2))), plain.bitmap.shape[1] * 2 // 3
    ys, xs = np.nonzero(bitmap[:, side:] > 127)
    tip = int(xs[0]) + side, int(ys[0])
    dot = tip[0] - rng.randint(0, 3), max(tip[1] - rng.randint(-2, 9), 3)
    cv2.line(bitmap, tip, dot, 255, rng.randint(1, 3), cv2.LINE_AA)
    cv2.circle(bitmap, dot, rng.randint(2, 4), 255, -1, cv2.LINE_AA)
    return replace(plain, bitmap=bitmap, top=plain.top - 4, cluster=glyph.cluster)


def part(bitmap: Array, loose: float, rng: random.Random) -> tuple[Array, float]:
    """Open a gap at a thin joint of a wide glyph, which metal type builds from two pieces (ಮ, ಯ, ಕಾ)."""
    width = bitmap.shape[1]
    low = int(width * rng.uniform(0.35, 0.65))
    joint = low + int(bitmap[:, low : low + width // 4].sum(axis=0).argmin())
    gap = round(rng.uniform(0.3, 1) * loose)
    blank = np.zeros((len(bitmap), gap), np.uint8)
    return np.hstack((bitmap[:, :joint], blank, bitmap[:, joint:])), float(gap)


def astray(glyph: Glyph, font: Font, most: float, rng: random.Random) -> tuple[Array, float, float]:
    """A mark with its left and top, in another size and place. One below its letter may hang clear of it."""
    size = rng.uniform(0.65, 1.1)
    bitmap = resized(glyph.bitmap, size * rng.uniform(0.7, 1.1), size)
    left = glyph.left + (glyph.bitmap.shape[1] - bitmap.shape[1]) * 0.7 + rng.uniform(-most, most) * 0.7
    if glyph.top > font.middle:
        return bitmap, left, glyph.top + rng.uniform(0, most)
    return bitmap, left, glyph.top + len(glyph.bitmap) - len(bitmap) - rng.uniform(0, most / 3)


def vedic_accent(rng: random.Random) -> tuple[Array, float, float]:
    """A stroke above a letter or a bar below it, with its left from the pen and its top from the line's middle."""
    weight, length = rng.randint(2, 4), round(rng.uniform(0.3, 0.55) * DRAWN_BODY)
    if rng.random() < 0.5:
        top = -rng.uniform(0.6, 0.9) * DRAWN_BODY - length
        return np.full((length, weight), 255, np.uint8), rng.uniform(0.3, 0.8) * DRAWN_BODY, top
    return (
        np.full((weight, length + 4), 255, np.uint8),
        0.2 * DRAWN_BODY,
        rng.uniform(0.75, 1.05) * DRAWN_BODY,
    )


def nepali_digit(glyph: Glyph, font: Font, seed: int) -> Glyph:
    """`glyph` in its Nepali form if it has one, as tall as the font's own and about as heavy."""
    digit = next((c for c in _NEPALI_DIGITS if font.bitmap(c) is glyph.bitmap), None)
    if digit is None or (digit == "९" and seed % 3):
        return glyph
    rng, height = random.Random(seed + ord(digit)), len(glyph.bitmap)
    weight = int(np.clip(glyph.bitmap.sum() / 255 / (2.3 * height) + rng.uniform(-0.5, 1), 1, 6))
    size = np.array((rng.uniform(0.85, 1.2), 1)) * (height - weight - 2)
    bitmap = np.zeros((height, round(0.85 * size[0]) + weight + 2), np.uint8)
    for stroke in _NEPALI_DIGITS[digit]:
        knots = np.array([(x + rng.gauss(0, 0.02), y + rng.gauss(0, 0.025)) for x, y in stroke])
        path = cv2.resize(knots, (2, 6 * len(knots)), interpolation=cv2.INTER_CUBIC) * size + weight / 2 + 1
        cv2.polylines(bitmap, [(path * 8).astype(np.int32)], False, 255, weight, cv2.LINE_AA, 3)
    return replace(glyph, bitmap=bitmap, left=1, advance=bitmap.shape[1] + rng.uniform(-1, 4))


def looped(glyph: Glyph, font: Font, seed: int) -> Glyph:
    """`glyph` in its calligraphic form if it has one, keeping the font's headline, stem and weight."""
    letter = next((c for c in _LOOPED if font.bitmap(c) is glyph.bitmap), None)
    if letter is None:
        return glyph
    height = len(glyph.bitmap)
    stem = np.flatnonzero(glyph.bitmap[height * 9 // 10] > 127)
    if not len(stem) or stem[0] < glyph.bitmap.shape[1] / 2:  # an italic, or a foot that is no stem
        return glyph
    rng, weight, wider = random.Random(seed + ord(letter)), min(len(stem), 6), round(0.12 * DRAWN_BODY)
    bitmap = np.pad(glyph.bitmap, ((0, 0), (wider, 0)))
    right = int(stem[0]) + wider
    bitmap[weight + 1 :, : right - 1] = 0
    bitmap[: weight + 1, : wider + 2] = bitmap[: weight + 1, wider + 2 : wider + 3]
    knots = np.array(
        [(x + rng.gauss(0, 0.035) * (x < 1), y + rng.gauss(0, 0.03)) for x, y in _LOOPED[letter]]
    )
    path = cv2.resize(knots, (2, 6 * len(knots)), interpolation=cv2.INTER_CUBIC)
    path = path * (right - weight - 1, height - weight - 1) + (weight / 2 + 2, weight / 2)
    thickness = max(weight - rng.randint(1, 2), 1)
    cv2.polylines(bitmap, [(path * 8).astype(np.int32)], False, 255, thickness, cv2.LINE_AA, 3)
    return replace(glyph, bitmap=bitmap, advance=glyph.advance + wider)
