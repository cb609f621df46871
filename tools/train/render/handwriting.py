"""Handwritten numbers and words, put together from public sets of lone characters."""

import random
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from ....engine import InputError
from ....engine.arrays import Array
from .fonts import DRAWN_BODY
from .style import MIDDLE, ROWS

# Every so-manyth writer, in the order of their names, is never trained on.
_KEPT_ASIDE = 4


class Handwriting:
    def __init__(self, paths: Sequence[Path], aside: bool = False) -> None:
        """`aside` takes the writers that training leaves out, and a set's own test part."""
        self._sets = [_samples(path, aside) for path in paths]
        self.digits = "".join(sorted({c for each in self._sets for c in each if c.isdigit()}))

    def signs(self, text: str, rng: random.Random) -> list[Array]:
        """A picture of `ROWS` rows for each digit, all with one pen. Any other character becomes some letter."""
        samples = rng.choice(self._sets)
        letters = [label for label in samples if not label.isdigit()] or list(samples)
        size, wider, pen = rng.uniform(0.95, 1.55), rng.uniform(0.75, 1.15), rng.uniform(1.6, 5)
        chosen = (rng.choice(samples[c if c in samples else rng.choice(letters)]) for c in text)
        return [_written(image, size * rng.uniform(0.85, 1.1), wider, pen, rng) for image in chosen]

    def run(self, text: str, rng: random.Random) -> Array:
        """The characters side by side. The letters of a word touch, and hang from one stroke."""
        signs, word = self.signs(text, rng), not text.isdigit()
        gap = -2 if word else rng.uniform(0, rng.choice((0.2, 0.5))) * DRAWN_BODY
        ink, x = np.zeros((ROWS, sum(sign.shape[1] + 24 for sign in signs)), np.uint8), 0
        for sign in signs:
            np.maximum(area := ink[:, x : x + sign.shape[1]], sign, out=area)
            x = max(x + sign.shape[1] + round(gap + rng.uniform(-3, 3)), 0)
        left, top, width, _ = cv2.boundingRect(ink)
        if word and rng.random() < 0.6:
            cv2.line(ink, (left, top + rng.randint(2, 8)), (left + width, top + rng.randint(2, 8)), 255, 2)
        return ink[:, left : left + max(width, 1)]


def _samples(path: Path, aside: bool) -> dict[str, list[Array]]:
    try:
        with np.load(path) as data:
            images, labels = data["images"], data["labels"].tolist()
            if "writer" in data:
                apart = np.unique(data["writer"], return_inverse=True)[1] % _KEPT_ASIDE == 0
            else:
                apart = data["split"] == "test" if "split" in data else np.zeros(len(labels), bool)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: not an .npz file with images and labels ({error})") from error
    images = 255 - images if np.median(images[:99]) > 127 else images
    samples = defaultdict[str, list[Array]](list)
    for number in np.flatnonzero(apart == aside).tolist():
        samples[labels[number]].append(images[number])
    if not samples:
        raise InputError(f"{path}: no writer is left once some are kept aside")
    return dict(samples)


def _written(image: Array, size: float, wider: float, pen: float, rng: random.Random) -> Array:
    """`size` is its height in bodies, and `pen` the width in pixels that its strokes should come near."""
    ink = cv2.normalize(image, image.copy(), 0, 255, cv2.NORM_MINMAX)
    x, y, width, height = cv2.boundingRect((ink > 90).view(np.uint8))
    scale = size * DRAWN_BODY / max(height, 0.8 * width, 1)
    lean = rng.gauss(0, 0.1) * scale
    matrix = np.array([[scale * wider, -lean, 0], [rng.gauss(0, 0.05) * scale, scale, 0]])
    matrix[:, 2] = (ROWS / 2, MIDDLE + rng.gauss(0, 2)) - matrix[:, :2] @ (x + width / 2, y + height / 2)
    ink = cv2.warpAffine(ink, matrix, (ROWS, ROWS), flags=cv2.INTER_CUBIC)
    strokes = (ink > 110).view(np.uint8)
    edges = cv2.countNonZero(strokes - cv2.erode(strokes, np.ones((2, 2), np.uint8)))
    # Strokes are thinned by a higher threshold, which cannot break them as far as erosion would.
    heavy = 1.3 * cv2.countNonZero(strokes) / max(edges, 1) / pen
    ink = cv2.GaussianBlur(ink, (0, 0), 1.0 + 0.4 * min(heavy, 2))
    ridge = cv2.dilate(ink, np.ones((7, 7), np.uint8)).astype(np.float32).clip(110)
    share = float(np.clip(0.25 + 0.27 * heavy, 0.35, 0.78))
    ink = ((ink / ridge - share) * 1200 + 128).clip(0, 255).astype(np.uint8)
    left, _, width, _ = cv2.boundingRect(ink)
    return np.asarray(ink[:, left : left + max(width, 1)])
