"""Turns cleanly set type into what a scanner sees: warped, worn or over-inked, on imperfect paper."""

import random

import cv2
import numpy as np

from ....engine.arrays import Array, Grey
from ....engine.text.strip import CENTRE, HEIGHT
from ....engine.track import measure
from .fonts import DRAWN_BODY
from .style import MIDDLE, ROWS
from .typeset import stamp

# The rows and columns of the noise from which each line takes a part.
_FIELD = (256, 4096)
# The share of drawn lines that look like e-papers, screenshots and pictures sent through chat apps.
_SCREEN_SHARE = 0.2
# The share of the others that look like old books, where some letters fill while their neighbours break up.
_BLOTCHY_SHARE = 0.17
# The share of drawn lines that are hollow or shadowed titles.
_TITLE_SHARE = 0.03
# The share that are faint photocopies.
_FAINT_SHARE = 0.06
# The share of the lines in Latin letters that are as crisp as a PDF gives them, since rn and m differ only then. The
# other lines are so a fifth as often.
_CRISP_SHARE = 0.3
# The share of the lines whose size and place are twice as far out, as when subscripts or a rule mislead the engine.
_MISMEASURED_SHARE = 0.12


class Press:
    """Prints and scans lines that are `width` strip columns wide."""

    def __init__(self, width: int, seed: int) -> None:
        self.width = width
        noise = np.random.default_rng(seed)
        # Noise of several grain sizes is made once; each line takes a random window of it.
        self._fields: dict[float, Array] = {}
        for grain in (0.6, 1.2, 2.2, 4.5, 9, 30):
            field = cv2.GaussianBlur(noise.standard_normal(_FIELD, np.float32), (0, 0), grain)
            self._fields[grain] = field / field.std()
        self._y, self._x = np.mgrid[: 2 * HEIGHT, : 2 * width].astype(np.float32)

    def _noise(self, grain: float, like: Array, rng: random.Random) -> Array:
        rows, columns = like.shape
        y, x = rng.randrange(_FIELD[0] - rows), rng.randrange(_FIELD[1] - columns)
        return self._fields[grain][y : y + rows, x : x + columns]

    def scan(
        self, type_: Array, other: Array, rng: random.Random, printed: bool = False, latin: bool = False
    ) -> Grey:
        """A strip of `type_`, squeezed or stretched to the width.

        `other` is the lines around and behind it. Type that is already `printed` is not worn again.
        A line that is all `latin` has no other letters by which the engine would size it.
        """
        astray = 2 if rng.random() < _MISMEASURED_SHARE else 1
        middle, body = MIDDLE, DRAWN_BODY * rng.lognormvariate(0, 0.075 * astray)
        if rng.random() < (0.7 if latin else 0.15):  # as the engine places a word that stands alone
            middle, own = measure(type_.sum(axis=1))
            least, most = (0.68, 1.5) if latin else (0.8, 1.3)
            body = min(max(own * rng.lognormvariate(0, 0.04), least * DRAWN_BODY), most * DRAWN_BODY)
        elif latin:  # beside the page's script, and scaled by that
            body *= rng.lognormvariate(0.04, 0.18)
        titled = not printed and rng.random() < _TITLE_SHARE
        page = _as_title(type_, rng) if titled else type_.copy()
        for side in (-1, 1):
            if rng.random() < 0.55:
                stamp(page, other, rng.uniform(-200, 200), side * rng.uniform(1.55, 2.7) * DRAWN_BODY)
        _clutter(page, type_, rng)
        crisp = not printed and rng.random() < _CRISP_SHARE * (1 if latin else 0.2)
        middle += rng.gauss(0, 1.8 * astray)
        ink: Array = self._warp(page, middle, body, rng, crisp).astype(np.float32) / 255
        if crisp:
            ink = cv2.resize(ink, (self.width, HEIGHT), interpolation=cv2.INTER_AREA)
            return np.asarray(255 - cv2.GaussianBlur(ink, (3, 3), rng.uniform(0.2, 0.6)) * 250, np.uint8)
        on_screen = not printed and rng.random() < _SCREEN_SHARE
        printed, weight = printed or titled, rng.random()
        if not printed and weight < 0.06:  # a headline's weight
            ink = cv2.dilate(ink, np.ones((rng.randint(1, 3), rng.randint(2, 4)), np.uint8))
        faint = not printed and weight > 1 - _FAINT_SHARE
        if faint:
            ink = self._starved(ink, rng)
        blotchy = not (printed or on_screen or faint) and rng.random() < _BLOTCHY_SHARE
        if not (printed or on_screen or faint):
            ink = self._print(ink, blotchy, rng)
        ink = cv2.resize(ink, (self.width, HEIGHT), interpolation=cv2.INTER_AREA)
        if rng.random() < 0.07:
            _overprint(ink, other, rng)
        return _screenshot(ink, rng) if on_screen else self._paper(ink, other, blotchy, rng)

    def _warp(self, page: Array, middle: float, body: float, rng: random.Random, crisp: bool) -> Array:
        y = (self._y[:, :1] - 2 * CENTRE) * np.float32(body / DRAWN_BODY)
        # Typefaces differ most in how far their marks reach above and below the body.
        y += np.minimum(y + 0.5 * body, 0) * np.float32(rng.uniform(-0.3, 0.2))
        y += np.maximum(y - 0.55 * body, 0) * np.float32(rng.uniform(-0.25, 0.25))
        slant = rng.uniform(0.1, 0.3) if rng.random() < 0.06 else rng.gauss(0, 0.035)
        x = self._x * np.float32(page.shape[1] / (2 * self.width)) + y * np.float32(slant)
        grain, amount = (9, 0.5) if crisp else rng.choice(((4.5, 0.75), (9, 1.5), (9, 1.5)))
        x += self._noise(grain, x, rng) * np.float32(rng.uniform(0, amount))
        y = y + self._noise(grain, x, rng) * np.float32(rng.uniform(0, amount * 0.8))
        y += self._noise(30, y[:1], rng) * np.float32(rng.uniform(0, 1.2)) + np.float32(middle)
        return cv2.remap(page, x, y, cv2.INTER_LINEAR)

    def _starved(self, ink: Array, rng: random.Random) -> Array:
        """A photocopy with too little toner: hairlines, which fade in patches."""
        blurred = cv2.GaussianBlur(ink, (7, 7), 1.2)
        ridge = np.maximum(cv2.dilate(blurred, np.ones((5, 5), np.uint8)), np.float32(0.45))
        thin = np.clip((blurred / ridge - np.float32(rng.uniform(0.5, 0.75))) * 5, 0, 1)
        fade = self._noise(rng.choice((1.2, 2.2, 4.5)), ink, rng) * np.float32(rng.uniform(0.08, 0.28))
        return np.asarray(thin * np.clip(0.75 + fade, 0.1, 1))

    def _print(self, ink: Array, blotchy: bool, rng: random.Random) -> Array:
        if not blotchy and rng.random() < 0.12:
            return ink
        # Unequal blur, then a threshold, thins or thickens upright and level strokes differently.
        blurred = cv2.GaussianBlur(ink, (7, 7), rng.uniform(0.6, 1.8), sigmaY=rng.uniform(0.6, 1.8))
        peak = max(float(blurred[24:48:4].max(axis=0).mean()) * 1.25, 0.5)
        wear = rng.choice((0.25, 0.35) if blotchy else (0.02, 0.05, 0.08, 0.12, 0.2, 0.3)) * rng.uniform(
            0.6, 1.1
        )
        ink = blurred * (1 + np.float32(wear) * self._noise(rng.choice((1.2, 2.2, 2.2, 4.5)), ink, rng))
        ink -= np.float32(rng.uniform(0.2, 0.6) * min(peak, 1))
        uneven = rng.uniform(0.07, 0.18) if blotchy else rng.uniform(0, 0.06)
        ink += np.float32(uneven) * self._noise(9, ink, rng) * (blurred > 0.05)
        ink = np.clip(ink * np.float32(rng.uniform(2, 6)) + 0.4, 0, 1) * (blurred > 0.02)
        if rng.random() < 0.4:  # uneven pressure
            fade = self._noise(rng.choice((2.2, 4.5, 9)), ink, rng) * np.float32(rng.uniform(0.05, 0.3))
            ink *= np.clip(0.85 + fade, 0.12, 1)
        return ink

    def _paper(self, ink: Array, other: Array, blotchy: bool, rng: random.Random) -> Grey:
        size = (self.width, HEIGHT)
        kind = rng.random()
        if kind < (0.5 if blotchy else 0.12):  # a 1-bit scan
            fine = cv2.resize(ink, None, fx=(zoom := rng.uniform(0.9, 1.8)), fy=zoom)
            hard = (fine > rng.uniform(0.3, 0.55) * float(fine.max())).astype(np.float32)
            ink = cv2.resize(hard, size, interpolation=cv2.INTER_AREA)
        elif kind < 0.28:  # a coarse one
            coarse = cv2.resize(
                ink, None, fx=(zoom := rng.uniform(0.55, 0.9)), fy=zoom, interpolation=cv2.INTER_AREA
            )
            ink = cv2.resize(coarse, size)
        elif kind < 0.65:
            ink = cv2.GaussianBlur(ink, (5, 5), rng.uniform(0.35, 0.85))
        depth = rng.uniform(0.4, 1)
        if rng.random() < 0.3:  # the other side of the leaf
            top = rng.randrange(ROWS - 2 * HEIGHT)
            back = cv2.blur(cv2.resize(other[top : top + 2 * HEIGHT, ::-1], size), (3, 3))
            ink = np.maximum(
                ink, np.roll(back, rng.randrange(HEIGHT), 0) * np.float32(rng.uniform(0.05, 0.33) / 255)
            )
        if rng.random() < 0.05:  # a stain or a watermark
            ink = np.maximum(ink, (self._noise(4.5, ink, rng) > 1) * np.float32(rng.uniform(0.1, 0.35)))
        grey = 1 - ink * np.float32(depth)
        grey += self._noise(rng.choice((0.6, 0.6, 1.2)), ink, rng) * np.float32(
            rng.uniform(0, 0.055) * depth * rng.random()
        )
        return np.asarray(np.clip(grey * np.float32(rng.uniform(130, 270)), 0, 255), np.uint8)


def _as_title(type_: Array, rng: random.Random) -> Array:
    """Hollow letters, or letters with a shadow, or both."""

    def disc(size: int) -> Array:
        return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (size, size))

    face = cv2.dilate(type_, disc(3)) if rng.random() < 0.6 else type_
    outer = cv2.dilate(face, disc(rng.choice((3, 3, 5))))
    shadow = np.roll(outer, (rng.randint(1, 4), rng.choice((-3, 2, 3, 4))), (0, 1))
    kind, fill = rng.random(), rng.choice((0, 0, 0, 0.3))
    if kind < 0.25:
        return np.maximum(face, (shadow * rng.uniform(0.3, 0.65)).astype(np.uint8))
    return cv2.subtract(
        np.maximum(outer, shadow) if kind < 0.45 else outer, (face * (1 - fill)).astype(np.uint8)
    )


def _screenshot(ink: Array, rng: random.Random) -> Grey:
    """Unworn type with a body of 6 to 12 pixels, compressed, and enlarged again as the engine does."""
    zoom = rng.uniform(0.38, 0.75)
    small: Array = cv2.resize(ink, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA) ** np.float32(
        rng.uniform(0.7, 1.4)
    )
    if rng.random() < 0.3:
        small = cv2.GaussianBlur(small, (3, 3), rng.uniform(0.3, 0.6))
    grey = cv2.convertScaleAbs(1 - small * np.float32(rng.uniform(0.55, 1)), alpha=rng.uniform(190, 255))
    if rng.random() < 0.7:
        packed = cv2.imencode(".jpg", grey, (cv2.IMWRITE_JPEG_QUALITY, rng.randint(30, 90)))[1]
        grey = np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
    return cv2.resize(grey, ink.shape[::-1], interpolation=rng.choice((cv2.INTER_LINEAR, cv2.INTER_CUBIC)))


def _overprint(ink: Array, other: Array, rng: random.Random) -> None:
    """Add a watermark's large pale letters, or a stamp's rings and slanting words, across a line."""
    rows, width = ink.shape
    x, turn = rng.uniform(0, width), rng.choice((-1, 1)) * rng.uniform(12, 60)
    watermark = rng.random() < 0.4
    matrix = cv2.getRotationMatrix2D(
        (100.0, MIDDLE), turn, rng.uniform(1, 3) if watermark else rng.uniform(0.3, 0.55)
    )
    matrix[:, 2] = matrix[:, 2] + np.array((x - 100, rows / 2 - MIDDLE))
    mark = cv2.warpAffine(other[:, : rng.randint(150, 400)], matrix, (width, rows))
    if not watermark:
        mark *= rng.random() < 0.6
        radius = rng.randint(30, 90)
        centre = round(x), rng.randint(-radius, rows + radius)
        for share in (1, 0.9, 0.72)[: rng.randint(1, 3)]:
            cv2.circle(mark, centre, round(radius * share), 255, rng.choice((1, 1, 2)), cv2.LINE_AA)
    strength = rng.uniform(0.15, 0.4) if watermark else rng.uniform(0.35, 0.8)
    ink += (1 - ink) * mark * np.float32(strength / 255)


def _clutter(page: Array, type_: Array, rng: random.Random) -> None:
    """Add what is ink but not text: rules, underlines, specks and bits of pictures."""
    rows, width = page.shape
    if rng.random() < 0.13:
        y = (
            MIDDLE
            + rng.choice((rng.uniform(0.6, 1.4), rng.uniform(0.6, 1.4), -rng.uniform(0.8, 1.1))) * DRAWN_BODY
        )
        ends = (0, width) if rng.random() < 0.6 else sorted((rng.randrange(width), rng.randrange(width)))
        cv2.line(page, (ends[0], round(y)), (ends[1], round(y + rng.uniform(-3, 3))), 255, rng.randint(1, 4))
    if rng.random() < 0.3:
        for _ in range(rng.choice((1, 2, 4, 12))):
            cv2.circle(
                page,
                (rng.randrange(width), rng.randrange(rows)),
                rng.choice((0, 1, 1, 1, 2)),
                rng.randint(120, 255),
                -1,
            )
    inked = np.flatnonzero(type_.any(axis=0))
    margins = [(0, int(inked[0]) - 12), (int(inked[-1]) + 14, width)] if len(inked) else [(0, width)]
    for left, right in margins:
        if right - left > 8 and rng.random() < (0.2 if len(inked) else 0.9):
            _scribble(page[:, left:right], rng)


def _scribble(area: Array, rng: random.Random) -> None:
    rows, width = area.shape
    kind = rng.random()
    if kind < 0.35 or width < 50:  # a column rule or the page's edge
        x = rng.randrange(width)
        cv2.line(area, (x, 0), (x + rng.randint(-3, 3), rows), 255, rng.randint(1, 7))
    elif kind < 0.45 and width > 200:
        cv2.line(
            area, (0, round(MIDDLE)), (width, round(MIDDLE) + rng.randint(-5, 5)), 255, rng.randint(1, 5)
        )
    elif kind < 0.7:  # a drawing
        for _ in range(rng.randint(1, 2 + width // 10)):
            axes = (rng.randint(1, 70), rng.randint(15, 70))
            at = (rng.randrange(width), rng.randrange(rows))
            cv2.ellipse(area, at, axes, rng.uniform(0, 360), 0, rng.uniform(40, 220), 255, rng.randint(1, 4))
    else:  # a halftone
        grain = rng.uniform(2, 14)
        noise = np.random.default_rng(rng.getrandbits(32)).random(
            (int(rows / grain) + 2, int(width / grain) + 2)
        )
        area[cv2.resize(noise, (width, rows), interpolation=cv2.INTER_CUBIC) > rng.uniform(0.45, 0.9)] = 255
