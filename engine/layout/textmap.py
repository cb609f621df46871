"""The text map: a small network that marks where lines run, how large they are, and what else is on the page."""

from enum import IntEnum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ...models import FOLDER
from ..arrays import Array, Grey, shrink
from ..model import open_network, read_card

ALIGN = 16
"""Map pixels. The network halves its input four times, so it takes rows and columns by this many."""
CELL = 4
"""Map pixels each way, for one answer of each `Plane`."""
CORE_COLUMN = 2
"""Map pixels across, for one answer of the core."""
NO_GREY = 192
"""The grey that is 0 to the network, and so stands for all that lies beyond the page."""
# The most map pixels in one run. The network takes some 40 bytes of memory for each.
_PIXELS_A_RUN = 20_000


class Plane(IntEnum):
    """The answers for each cell. All but the first are chances, from 0 to 1."""

    SIZE = 0  # the natural log of the body, in map pixels
    LIGHT = auto()  # the print is light on dark
    LARGE = auto()  # there is print that is better seen on a coarser map
    LEVEL_RULE = auto()  # leaders and underlines too
    UPRIGHT_RULE = auto()
    PICTURE = auto()
    TURNED = auto()  # print that runs up or down the page


class Patch(NamedTuple):
    """Some rows of the map."""

    core: Array
    """float32, (rows, columns / 2): the chance that a pixel is in the middle half of a word's body."""
    cells: Array
    """float32, (len(Plane), rows / 4, columns / 4)."""
    top: int
    """The source row at which it starts."""
    factor: int
    """Source pixels for each map pixel."""

    @property
    def bottom(self) -> int:
        return self.top + len(self.core) * self.factor


class TextMap:
    def __init__(self, folder: Path) -> None:
        card = read_card(folder)
        self.network = open_network(folder / "map.onnx")
        self.delay: int = card["delay"]
        self.states: list[list[int]] = card["states"]


@cache
def shipped_map() -> TextMap:
    return TextMap(FOLDER / "layout")


class MapStream:
    """Maps a page at one scale, from source row `top` down. The map does not depend on how the rows are divided."""

    def __init__(self, text_map: TextMap, width: int, factor: int, top: int) -> None:
        self._map, self.factor = text_map, factor
        self.fed = self._done = top  # source rows: the next to take, and the next to answer for
        self._columns = max(width // factor, 1)
        self._padded = -(-self._columns // ALIGN) * ALIGN
        self._states = {
            f"in{i}": np.full((1, rows, self._padded // narrower, channels), 0 if i else NO_GREY, np.uint8)
            for i, (channels, rows, narrower) in enumerate(text_map.states)
        }
        self._edge: Grey | None = None  # the last rows taken

    def add(self, rows: Grey, last: bool) -> Patch | None:
        """Take as many of `rows`, which start at `fed`, as make whole steps, or all if they are the `last`."""
        count = len(rows) // self.factor if last else len(rows) // self.factor // ALIGN * ALIGN
        answers = self._mapped(rows, count, last)
        self.fed += count * self.factor
        if not answers or not len(answers[0]):
            return None
        patch = Patch(*answers, self._done, self.factor)
        self._done = patch.bottom
        return patch

    def _mapped(self, rows: Grey, count: int, last: bool) -> tuple[Array, Array] | None:
        parts, skip, delay = [], 0, self._map.delay
        if count:
            parts = [small := self._shrunk(rows, count)]
            if self._edge is None:
                parts, skip = [_paper(small[:CELL], delay), small], 2 * delay
            self._edge = small[-CELL:]
        if last and self._edge is not None:
            parts.append(_paper(self._edge, -count % ALIGN + delay))
        if not parts:
            return None
        core, cells = self._run(np.concatenate(parts))
        return core[skip:], cells[:, skip // CELL :]

    def _shrunk(self, rows: Grey, count: int) -> Grey:
        """The first `count` map rows of source `rows`."""
        whole = rows[: count * self.factor, : self._columns * self.factor]
        power_of_two = self.factor & -self.factor  # the largest that divides it
        return cv2.resize(shrink(whole, power_of_two), (self._columns, count), interpolation=cv2.INTER_AREA)

    def _run(self, small: Grey) -> tuple[Array, Array]:
        grey = cv2.copyMakeBorder(small, 0, 0, 0, self._padded - self._columns, cv2.BORDER_REPLICATE)
        parts, most = [], max(_PIXELS_A_RUN // self._padded // ALIGN, 1) * ALIGN
        for top in range(0, len(grey), most):
            inputs = {"grey": grey[None, top : top + most, :, None], **self._states}
            core, cells, *states = self._map.network.run(None, inputs)
            self._states = dict(zip(self._states, states, strict=True))
            parts.append((core, cells))
        cores, planes = zip(*parts, strict=True)
        return np.concatenate(cores), np.concatenate(planes, axis=1)


def _paper(edge: Grey, rows: int) -> Grey:
    """Blank rows to stand beyond the `edge` of a page, in its shade."""
    return np.full((rows, edge.shape[1]), np.sort(edge, axis=None)[edge.size // 2], np.uint8)
