"""What real hands make of a line or a page: pens with and without a wheel, hand scanners, and cameras."""

from collections.abc import Collection, Iterator, Sequence

import cv2
import numpy as np

from ...engine import UsageError
from ...engine.arrays import Array, Grey

HABITS = {
    "free-pen": ("even", "backwards", "inverted", "window", "wobble", "slow", "fast", "lurch"),
    "camera-pen": ("even", "backwards", "wobble"),
    "camera": ("even", "askew", "turned", "curled", "from-below", "from-side", "mirrored"),
}
"""By device. `even` is none at all."""
# The rows of a wide window, which sees the lines above and below.
_WINDOW = 160
# Pixels in a millimetre, at 300 dpi.
_MILLIMETRE = 11.8
# The rows and columns of a camera pen's frame.
_FRAME_SHAPE = (96, 160)


def chosen_habits(device: str, given: Sequence[str], seed: int) -> set[str]:
    """If none is given, a hand has one or two, by its seed."""
    known = HABITS.get(device, ())
    if wrong := [habit for habit in given if habit not in known]:
        raise UsageError(f"{device} has no habit {wrong[0]!r}; it has: {', '.join(known) or 'none'}")
    rng = np.random.default_rng(seed)
    return set(given or (known and rng.choice(known, rng.integers(1, 3), replace=False).tolist()))


def _paper(grey: Grey) -> tuple[float]:
    return (float(np.median(grey)),)


def _wave(count: int, shortest: float, longest: float, rng: np.random.Generator) -> Array:
    return np.sin(np.arange(count) * 2 * np.pi / rng.uniform(shortest, longest) + rng.uniform(0, 7))


def roll_by_hand(page: Grey, seed: int = 0) -> Grey:
    """The page as a hand scanner sees it: speed drifting by ±25%, sideways wander and dead pixels."""
    rng = np.random.default_rng(seed)
    height, width = page.shape
    y = np.cumsum(1 + 0.25 * _wave(2 * height, 500, 1100, rng)) - 1
    y = y[y < height - 0.5].clip(0)
    wander = 12 * _wave(len(y), 600, 1200, rng) + 2 * _wave(len(y), 150, 300, rng)
    map_x = (np.arange(width)[None] + wander[:, None]).astype(np.float32)
    map_y = np.repeat(y.astype(np.float32)[:, None], width, axis=1)
    rolled = cv2.remap(page, map_x, map_y, cv2.INTER_LINEAR, borderValue=_paper(page))
    for shade in (0, 0, 0, 255, 255):
        x = rng.integers(width)
        rolled[:, x : x + rng.integers(1, 3)] = shade
    return rolled


def _among_lines(line: Grey, rng: np.random.Generator) -> Grey:
    """The line, with its own words again above and below it, as near as a page sets them."""
    inked = np.flatnonzero((line < (int(line.min()) + _paper(line)[0]) / 2).any(axis=1))
    pitch = max(round(np.ptp(inked) * rng.uniform(1, 1.2)), 8) if len(inked) else len(line)
    count = _WINDOW // pitch + 1
    page = np.full((2 * count * pitch + len(line), line.shape[1]), _paper(line)[0], np.uint8)
    for place in range(2 * count + 1):
        area = page[place * pitch : place * pitch + len(line)]
        np.minimum(area, line if place == count else np.roll(line, rng.integers(line.shape[1]), 1), out=area)
    return page


def sweep_by_hand(line: Grey, habits: Collection[str], seed: int) -> Grey:
    """A line as a pen sees it. The columns are in the order in which they come."""
    rng, width = np.random.default_rng(seed), line.shape[1]
    seen = _among_lines(line, rng) if "window" in habits else line
    rows = _WINDOW if "window" in habits else len(line) + round(2 * _MILLIMETRE) * ("wobble" in habits)
    speed = np.full(8 * width, 1 / 3 if "slow" in habits else 1 / 0.6 if "fast" in habits else 1.0)
    x = np.cumsum(speed * (1 + 0.5 * ("lurch" in habits) * _wave(len(speed), 300, 700, rng))) - speed[0]
    x = x[x < width - 0.5]
    rise = _MILLIMETRE * ("wobble" in habits) * _wave(width, 350, 800, rng)[x.astype(int)]
    map_y = np.arange(rows)[:, None] + (len(seen) - rows) // 2 + rise
    maps = np.broadcast_to(x, map_y.shape).astype(np.float32), map_y.astype(np.float32)
    swept = cv2.remap(seen, *maps, cv2.INTER_LINEAR, borderValue=_paper(line))
    return swept[:: -1 if "inverted" in habits else 1, :: -1 if "backwards" in habits else 1]


def frames_by_hand(line: Grey, habits: Collection[str], seed: int) -> Iterator[Grey]:
    """A camera pen's pictures, which move by 4 to 40 pixels, and are darker at their edges and a little noisy."""
    rng, (rows, columns) = np.random.default_rng(seed), _FRAME_SHAPE
    seen = _among_lines(line, rng)
    x = np.cumsum(
        (22 + 14 * _wave(line.shape[1], 15, 40, rng) + rng.uniform(-4, 4, line.shape[1])).clip(4, 40)
    )
    x = x[x < line.shape[1] + columns / 2] - 0.8 * columns
    rise = (_MILLIMETRE if "wobble" in habits else 2) * _wave(len(x), 16, 36, rng)
    y, across = np.mgrid[-1 : 1 : rows * 1j, -1 : 1 : columns * 1j]
    lamp = 0.95 - 0.1 * (y * y + across * across)
    for left, up in list(zip(x, rise, strict=True))[:: -1 if "backwards" in habits else 1]:
        matrix = np.array([[1, 0, -left], [0, 1, up - (len(seen) - rows) / 2]])
        frame = cv2.warpAffine(seen, matrix, (columns, rows), borderValue=_paper(line))
        yield (frame * lamp + rng.normal(0, 3, frame.shape)).clip(0, 255).astype(np.uint8)


def photograph(page: Grey, habits: Collection[str], seed: int) -> Grey:
    """A page on a darker desk."""
    rng, (height, width) = np.random.default_rng(seed), page.shape
    side = int(rng.choice((-1, 1)))
    if "curled" in habits:
        page = _curled(page, side, rng)
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    seen = corners - (width / 2, height / 2)
    seen[:2, 0] *= 0.8 if "from-below" in habits else 1
    seen[[1, 2] if side > 0 else [0, 3], 1] *= 0.8 if "from-side" in habits else 1
    degrees = (
        rng.uniform(15, 45) if "turned" in habits else 9 if "askew" in habits else 4 * ("curled" in habits)
    )
    seen = seen @ cv2.getRotationMatrix2D((0, 0), degrees * float(rng.choice((-1, 1))), 1)[:, :2]
    seen += 0.04 * width - seen.min(axis=0)
    size = tuple((seen.max(axis=0) + 0.04 * width).astype(int).tolist())
    grain = cv2.resize(rng.normal(rng.uniform(60, 130), 8, (size[1] // 6 + 1, size[0] // 90 + 1)), size)
    matrix = cv2.getPerspectiveTransform(corners, seen.astype(np.float32))
    desk = cv2.warpPerspective(
        page, matrix, size, grain.astype(np.uint8), cv2.INTER_CUBIC, cv2.BORDER_TRANSPARENT
    )
    return np.ascontiguousarray(desk[:, ::-1]) if "mirrored" in habits else desk


def _curled(page: Grey, side: int, rng: np.random.Generator) -> Grey:
    """Towards the spine the lines bend, the letters crowd, and the paper darkens."""
    height, width = page.shape
    y, x = np.mgrid[:height, :width].astype(np.float32)
    near = np.exp((side * (x[:1] - width / 2) - width / 2) / (0.14 * width))
    bend = width * (rng.uniform(0.02, 0.045) + 0.04 * (y / height - 0.5))
    bent = cv2.remap(
        page,
        (x + side * 0.05 * width * near).astype(np.float32),
        (y + near * bend).astype(np.float32),
        cv2.INTER_CUBIC,
        borderValue=_paper(page),
    )
    return np.asarray(bent * (1 - 0.4 * near), np.uint8)
