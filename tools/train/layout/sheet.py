"""A piece of a page at the map's scale, with the answers that the map should give for it."""

import math
import random
from enum import IntEnum

import cv2
import numpy as np

from ....engine.arrays import Array
from .stock import FACE_BODY, FACE_CENTRE, Typeface

SIZE_STEPS = 48
"""Counts of the `SIZE` plane for each unit of the body's natural log."""
LARGEST_CORE = 20.0
"""Pixels of body. The network sees too little below a larger line to find its middle."""
# Pixels of body from which a line is marked for the coarse map.
_HEADLINE_BODY = 14.0
# The core is broken at gaps of more bodies than this, since any of them may be a gutter.
_CORE_GAP = 0.42


class Label(IntEnum):
    CORE = 0
    SIZE = 1
    LIGHT = 2
    LARGE = 3
    LEVEL_RULE = 4
    UPRIGHT_RULE = 5
    PICTURE = 6
    TURNED = 7


def between(rng: random.Random, low: float, high: float) -> float:
    """Evenly spread on a log scale."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def clouds(rng: random.Random, rows: int, columns: int, grain: float) -> Array:
    """Smooth noise with a deviation near 1."""
    knots = np.random.default_rng(rng.getrandbits(32)).standard_normal(
        (int(rows / grain) + 2, int(columns / grain) + 2), np.float32
    )
    return cv2.resize(knots, (columns, rows), interpolation=cv2.INTER_CUBIC)


def _area(x0: float, y0: float, x1: float, y1: float) -> tuple[slice, slice]:
    x, y = round(x0), round(y0)
    return np.s_[max(y, 0) : max(round(y1), y + 1, 0), max(x, 0) : max(round(x1), x + 1, 0)]


class Sheet:
    """`grey` is float32 from 0 (black) to 1. `planes` is uint8, (len(Label), rows, columns)."""

    def __init__(self, rows: int, columns: int, paper: float, ink: float) -> None:
        self.paper, self.ink = paper, ink
        self.grey: Array = np.full((rows, columns), paper, np.float32)
        self.planes: Array = np.zeros((len(Label), rows, columns), np.uint8)

    def paint(self, cover: Array, x: float, y: float, shade: float | Array) -> None:
        """Lay `shade` over the sheet, as thickly at each pixel as `cover` says, from 0 to 1."""
        left, top = round(x), round(y)
        under = self.grey[_area(left, top, left + cover.shape[1], top + len(cover))]
        part = np.s_[max(-top, 0) : max(-top, 0) + len(under), max(-left, 0) : max(-left, 0) + under.shape[1]]
        under += cover[part] * ((shade[part] if isinstance(shade, np.ndarray) else shade) - under)

    def fill(self, x0: float, y0: float, x1: float, y1: float, shade: float) -> None:
        self.grey[_area(x0, y0, x1, y1)] = shade

    def label(self, plane: Label, x0: float, y0: float, x1: float, y1: float, value: int = 255) -> None:
        self.planes[plane][_area(x0, y0, x1, y1)] = value

    def rule(self, x0: float, y0: float, x1: float, y1: float, shade: float, weight: float) -> None:
        """A level or upright line, `weight` pixels thick."""
        level, thick = x1 - x0 > y1 - y0, math.ceil(weight)
        shape = (thick, max(round(x1 - x0), 1)) if level else (max(round(y1 - y0), 1), thick)
        self.paint(np.full(shape, weight / thick, np.float32), x0, y0, shade)
        if level:
            self.label(Label.LEVEL_RULE, x0, y0 + thick / 2 - 2, x1, y0 + thick / 2 + 2)
        else:
            self.label(Label.UPRIGHT_RULE, x0 + thick / 2 - 2, y0, x0 + thick / 2 + 2, y1)

    def mark(self, spans: list[tuple[float, float]], y: float, body: float, light: bool = False) -> None:
        """Label words, given by their left and right, whose middle is on row `y`."""
        if body > _HEADLINE_BODY:
            self.label(Label.LARGE, spans[0][0], y - 0.55 * body, spans[-1][1], y + 0.55 * body)
        if body > LARGEST_CORE:
            return
        half = max(body / 4, 0.9)
        rows = np.arange(max(int(y - half - 1), 0), min(int(y + half + 2), len(self.grey)))
        core = (np.clip(half + 0.5 - np.abs(rows + 0.5 - y), 0, 1) * 255).astype(np.uint8)[:, None]
        for i, (left, right) in enumerate(spans if len(rows) else ()):
            joined = i + 1 < len(spans) and spans[i + 1][0] - right < _CORE_GAP * body
            # A thin sign gets a core as wide as a narrow letter's, or it would vanish between columns.
            spare = max(0.55 * body - (right - left), 0) / 2
            area = _area(left - spare, rows[0], spans[i + 1][0] if joined else right + spare, rows[-1] + 1)
            np.maximum(self.planes[Label.CORE][area], core, out=self.planes[Label.CORE][area])
            self.planes[Label.SIZE][area] = round(SIZE_STEPS * math.log(body))
            self.planes[Label.LIGHT][area] = 255 * light


class Type:
    """A face with a width, a weight and a word space."""

    def __init__(self, face: Typeface, rng: random.Random, display: bool = False) -> None:
        self.face, self._rng = face, rng
        self._stretch = between(rng, 0.6, 1.35) if display else between(rng, 0.72, 1.35)
        self._space = FACE_BODY * between(rng, 0.25, 1.5)
        self._weight = rng.choice((0, 0, 2, 2, 3) if display else (0, 0, 0, 0, 0, 2))
        self._hollow = display and rng.random() < 0.1
        self._slant = rng.uniform(0.1, 0.3) * (rng.random() < 0.06)

    def line(
        self, width: float, body: float, justify: bool = False, lone: bool = False
    ) -> tuple[Array, list[tuple[float, float]]]:
        """As many words as fit in `width`, but at least one: their cover, and each one's left and right."""
        rng, across = self._rng, body / FACE_BODY * self._stretch
        pictures, room = self.face.lone if lone else self.face.words, width / across
        words = [rng.choice(pictures)]
        used = float(words[0].shape[1])
        if used > max(room, 2 * FACE_BODY):
            words[0] = words[0][:, : round(max(room, 2 * FACE_BODY))]
        while not lone and (used := used + self._space + (word := rng.choice(pictures)).shape[1]) <= room:
            words.append(word)
        widths = [word.shape[1] for word in words]
        space = (
            min((room - sum(widths)) / (len(words) - 1), 4 * FACE_BODY)
            if justify and len(words) > 1
            else self._space
        )
        lefts = [round(sum(widths[:i]) + i * space) for i in range(len(words))]
        ink: Array = np.zeros((len(words[0]), lefts[-1] + widths[-1]), np.uint8)
        for left, word in zip(lefts, words, strict=True):
            ink[:, left : left + word.shape[1]] = word
        if self._weight:
            ink = cv2.dilate(
                ink, np.ones((self._weight, self._weight), np.uint8), anchor=(1, self._weight // 2)
            )
        if self._hollow:
            ink = cv2.morphologyEx(
                cv2.dilate(ink, np.ones((2, 2), np.uint8)), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)
            )
        if self._slant:
            ink = cv2.warpAffine(
                ink, np.array([[1, -self._slant, self._slant * FACE_CENTRE], [0, 1, 0]]), ink.shape[::-1]
            )
        size = max(round(ink.shape[1] * across), 1), max(round(len(ink) * body / FACE_BODY), 1)
        cover = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if body < FACE_BODY else cv2.INTER_LINEAR)
        return cover / np.float32(255), [
            (a * across, (a + w) * across) for a, w in zip(lefts, widths, strict=True)
        ]

    def print(
        self,
        sheet: Sheet,
        x0: float,
        x1: float,
        y: float,
        body: float,
        shade: float,
        align: str = "left",
        lone: bool = False,
        light: bool = False,
    ) -> list[tuple[float, float]]:
        """Set and label a line between `x0` and `x1`, with its middle on row `y`. Gives each word's place."""
        cover, spans = self.line(x1 - x0, body, align == "justify", lone)
        x = round(x0 + (x1 - x0 - cover.shape[1]) * {"centre": 0.5, "right": 1}.get(align, 0))
        middle = len(cover) * FACE_CENTRE / len(self.face.words[0])
        sheet.paint(cover, x, top := round(y - middle), shade)
        sheet.mark(spans := [(x + a, x + b) for a, b in spans], top + middle, body, light)
        return spans
