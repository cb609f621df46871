"""Training pieces: drawn or real sheets, as a scanner or a phone would see them."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ....device.files.folders import list_images
from ....device.files.images import open_pages
from ....engine import Reader, load_model
from ....engine.arrays import Array, Grey
from ....engine.model import Reading
from ....engine.text.cut import Strip
from .drawn import COLUMNS, SHEET_ROWS, Drawer
from .sheet import SIZE_STEPS, Label, Sheet, between, clouds
from .stock import Stock

# The height of a training piece, in map pixels.
PIECE_HEIGHT = 192
# Its width.
PIECE_WIDTH = 256
# The share of the pieces that are cut from real pages.
_REAL_SHARE = 0.2
UNLABELLED = 1
"""In a plane of rules or pictures, marks a cell that has no label."""


@dataclass(frozen=True)
class RealPage:
    grey: Grey
    words: list[tuple[float, float, float, float]]
    """The left, right, middle row and body of each word. They are model-labelled, by the engine itself."""


def real_pages(folders: Iterable[Path]) -> Iterator[RealPage]:
    words: list[tuple[float, float, float, float]] = []

    def note(strip: Strip, reading: Reading, kept: bool) -> None:
        track = strip.track
        for x0, _, x1, _ in (word.box for word in strip.words(reading.spans) if kept):
            words.append((x0, x1, track.middle((x0 + x1) / 2), track.body))

    reader = Reader(load_model(), observer=note)
    for page in (page for folder in folders for image in list_images(folder) for page in open_pages(image)):
        words.clear()
        reader.feed(page)
        reader.end_page()
        if words:
            yield RealPage(page, words.copy())


def _real_sheet(page: RealPage, rng: random.Random) -> Sheet:
    usual = float(np.median([body for *_, body in page.words]))
    k = (between(rng, 4.4, 10) if rng.random() < 0.85 else between(rng, 2.5, 16)) / usual
    rows, columns = page.grey.shape
    x, y = (
        rng.uniform(-40, max(side * k - own + 40, -39))
        for side, own in ((columns, COLUMNS), (rows, SHEET_ROWS))
    )
    left, top = max(int(x / k), 0), max(int(y / k), 0)
    part = page.grey[top : top + round(SHEET_ROWS / k), left : left + round(COLUMNS / k)]
    size = max(round(part.shape[1] * k), 1), max(round(len(part) * k), 1)
    small = cv2.resize(part, size, interpolation=cv2.INTER_AREA) / np.float32(255)
    sheet = Sheet(SHEET_ROWS, COLUMNS, float(np.median(small)), 0)
    dx, dy = max(round(-x), 0), max(round(-y), 0)
    sheet.paint(np.ones_like(small), dx, dy, small)
    across, down = size[0] / part.shape[1], size[1] / len(part)
    for x0, x1, middle, body in page.words:
        if -body < middle - top < len(part) + body and x1 > left:
            sheet.mark(
                [((x0 - left) * across + dx, (x1 - left) * across + dx)], (middle - top) * down + dy, body * k
            )
    return sheet


def _on_its_side(sheet: Sheet, quarters: int) -> tuple[Array, Array]:
    """Its print has no core, so that nothing is read in it as it lies."""
    old, planes = sheet.planes, np.zeros((len(Label), SHEET_ROWS, COLUMNS), np.uint8)
    body = np.exp(np.median(old[Label.SIZE][old[Label.SIZE] > 0].tolist() or 0) / SIZE_STEPS)
    words = cv2.dilate(old[Label.CORE], np.ones((round(body / 2) * 2 + 1, 1), np.uint8))

    def turned(image: Array) -> Array:
        return cv2.resize(np.rot90(image, quarters), (COLUMNS, SHEET_ROWS))

    planes[Label.TURNED], planes[Label.PICTURE] = turned(words), turned(old[Label.PICTURE])
    planes[Label.LEVEL_RULE], planes[Label.UPRIGHT_RULE] = map(
        turned, old[[Label.UPRIGHT_RULE, Label.LEVEL_RULE]]
    )
    return turned(sheet.grey), planes


def _bent(sheet: Sheet, rng: random.Random) -> tuple[Array, Array]:
    """A window of the sheet that is skewed, curled, stretched as by a hand scanner, and perhaps turned."""
    grey, planes, turn = sheet.grey, sheet.planes, rng.random()
    if turn < 0.06:
        grey, planes = _on_its_side(sheet, rng.choice((1, 3)))
    elif turn < 0.1:
        grey, planes = grey[::-1, ::-1], planes[:, ::-1, ::-1]
    y, x = np.mgrid[-PIECE_HEIGHT // 2 : PIECE_HEIGHT // 2, -PIECE_WIDTH // 2 : PIECE_WIDTH // 2].astype(
        np.float32
    )
    straight = rng.random() < 0.3
    slope = (
        0 if straight else min(max(rng.gauss(0, rng.choice((0.012, 0.012, 0.05, 0.05, 0.15))), -0.25), 0.25)
    )
    map_x, map_y = x - slope * y + COLUMNS // 2, y + slope * x + SHEET_ROWS // 2 - rng.choice((0, 24))
    if not straight and rng.random() < 0.35:
        map_y += clouds(rng, PIECE_HEIGHT, PIECE_WIDTH, 128) * rng.uniform(0, 2) + clouds(
            rng, PIECE_HEIGHT, 2, 64
        )[:, :1] * rng.uniform(0, 4)
        map_y += np.exp((x * rng.choice((-1, 1)) - PIECE_WIDTH / 2) / 40) * rng.uniform(-7, 7)
    if not straight and rng.random() < 0.16:  # into a book's spine, where letters also crowd together
        side, reach = rng.choice((-1, 1)), rng.uniform(20, 70)
        near = np.exp((x * side - PIECE_WIDTH / 2) / reach) * reach
        map_y += near * (rng.uniform(-0.45, 0.45) + rng.uniform(-0.002, 0.002) * y)
        map_x += near * side * rng.uniform(0, 0.6)
    elif not straight and rng.random() < 0.1:  # a pen's wobble
        map_y += np.sin(x / (period := rng.uniform(8, 30)) + rng.uniform(0, 7)) * min(
            0.3 * period, rng.uniform(1, 5)
        )
    maps = map_x.astype(np.float32), map_y.astype(np.float32)
    grey = cv2.remap(
        np.ascontiguousarray(grey, np.float32), *maps, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )
    moved = [
        cv2.remap(np.ascontiguousarray(p), *maps, cv2.INTER_LINEAR if i == Label.CORE else cv2.INTER_NEAREST)
        for i, p in enumerate(planes)
    ]
    return grey, np.stack(moved)


def _scanned(grey: Array, planes: Array, rng: random.Random) -> Grey:
    paper = float(np.percentile(grey[::4, ::4], 75))
    if rng.random() < 0.35:  # uneven inking
        grey = paper - (paper - grey) * (
            1 + 0.25 * clouds(rng, PIECE_HEIGHT, PIECE_WIDTH, rng.choice((2, 5, 30)))
        ).clip(0.3, 1.7)
    if rng.random() < 0.3:  # heavy print, or a copier's contrast
        grey = paper - (paper - grey) * rng.uniform(1, 1.7)
    if rng.random() < 0.3:
        grey = cv2.GaussianBlur(
            grey, (0, 0), rng.uniform(0.3, 0.8) if rng.random() < 0.9 else rng.uniform(1, 1.8)
        )
    if rng.random() < 0.5:  # a phone's uneven light
        light = clouds(rng, PIECE_HEIGHT, PIECE_WIDTH, rng.choice((64, 128, 200))) * rng.uniform(0, 0.11)
        grey = grey * (1.03 + light - light.max())
    if rng.random() < 0.75:
        grey = (
            grey
            + clouds(rng, PIECE_HEIGHT, PIECE_WIDTH, rng.choice((1, 1, 2)))
            * between(rng, 0.003, 0.04)
            * min(3 * float(np.ptp(grey)) + 0.1, 1) ** 2
        )
    if rng.random() < 0.06:
        grey, planes[Label.LIGHT] = 1 - grey * rng.uniform(0.4, 1), 255 - planes[Label.LIGHT]
    return np.asarray((grey * 255).clip(0, 255), np.uint8)


def piece(stock: Stock, pages: list[RealPage], rng: random.Random) -> tuple[Grey, Array, Array]:
    """Grey (rows, columns); its core (rows, columns / 2); and the other planes, (7, rows / 4, columns / 4)."""
    real = bool(pages) and rng.random() < _REAL_SHARE
    grey, planes = _bent(_real_sheet(rng.choice(pages), rng) if real else Drawer(stock, rng).draw(), rng)
    grey = _scanned(grey, planes, rng)
    core = planes[Label.CORE] * (planes[Label.SIZE] > 0) / np.float32(255)

    def cells(plane: Array) -> Array:
        return cv2.resize(
            plane.astype(np.float32), (PIECE_WIDTH // 4, PIECE_HEIGHT // 4), interpolation=cv2.INTER_AREA
        )

    means = [cells(planes[i] * core) / (cells(core) + 1e-6) for i in (Label.SIZE, Label.LIGHT)]
    rest = np.stack([*means, *(cells(plane) for plane in planes[Label.LARGE :])]).round().astype(np.uint8)
    if real:  # its rules and pictures have no labels
        rest[Label.LEVEL_RULE - 1 : Label.PICTURE] = UNLABELLED
    else:
        rest[Label.LEVEL_RULE - 1 :][rest[Label.LEVEL_RULE - 1 :] == UNLABELLED] = 0
    return (
        grey,
        cv2.resize(planes[Label.CORE], (PIECE_WIDTH // 2, PIECE_HEIGHT), interpolation=cv2.INTER_AREA),
        rest,
    )
