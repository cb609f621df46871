"""Pictures of what the engine found, for --debug-dir."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

import cv2
import numpy as np

from ...engine import Event, Line, Notice, PageEnd, reading_order
from ...engine.arrays import Array, Grey
from ...engine.events import union
from ...engine.layout.textmap import Patch, Plane
from ...engine.model import Reading
from ...engine.text.cut import Strip
from .names import fitted
from .overlap import files_in, identity
from .sinks import make_folder, write_file

# Colours are blue, green and red.
_BLOCKS = ((0, 150, 0), (220, 90, 0), (160, 0, 160), (0, 140, 220))
# The colour of unread print, as blue, green and red.
_UNREAD_COLOUR = (0, 0, 255)
# The colour of the text map's core.
_CORE_COLOUR = (0, 0, 255)
# How thickly the map is laid over the page.
_OPACITY = 0.6
# Of an endless stream, only this many pixels at the start are drawn.
_MOST_DRAWN = 40_000_000
_PLANES = {
    Plane.PICTURE: (255, 120, 255),
    Plane.TURNED: (0, 140, 255),
    Plane.LARGE: (0, 220, 255),
    Plane.LEVEL_RULE: (255, 80, 0),
    Plane.UPRIGHT_RULE: (0, 170, 0),
}
_NAME_ROOM = "-p99999++++.png"  # what may follow an input's stem


def strip_picture(strip: Strip) -> Grey:
    return np.asarray(255 - cv2.convertScaleAbs(strip.ink, alpha=255))


class DebugPictures:
    """Writes NAME-pN.png with the lines and regions, and NAME-pN/ with the map, each strip and its reading."""

    def __init__(self, folder: Path, inputs: Iterable[Path] = ()) -> None:
        make_folder(folder)
        self._inputs = {identity(path) for path in inputs} - {None}
        self._folder, self._names = folder, set[str]()
        self.start_page(Path("scan"), 0, False)

    def start_page(self, source: Path, page: int, swept: bool) -> None:
        self._name, self._swept = f"{fitted(self._folder / source.stem, _NAME_ROOM).name}-p{page}", swept
        while self._name in self._names or self._holds_input(self._folder / self._name):
            self._name += "+"
        self._names.add(self._name)
        self._rows: list[Grey] = []
        self._events: list[Event] = []
        self._patches: list[Patch] = []
        self._notes: list[str] = []
        self._pixels = 0

    def _holds_input(self, stem: Path) -> bool:
        return any(identity(path) in self._inputs for path in (Path(f"{stem}.png"), stem, *files_in(stem)))

    def rows(self, rows: Grey) -> None:
        self._pixels += rows.size
        if self._pixels < _MOST_DRAWN:
            self._rows.append(rows.copy())

    def patch(self, patch: Patch) -> None:
        if self._pixels < _MOST_DRAWN:
            self._patches.append(patch)

    def strip(self, strip: Strip, reading: Reading, kept: bool) -> None:
        name = f"{len(self._notes) + 1:04}{'' if kept else '-rejected'}.png"
        make_folder(self._folder / self._name)
        _save(self._folder / self._name / name, strip_picture(strip))
        self._notes.append(
            f"{name}\t{reading.quality:.2f}\t{' '.join(span.text for span in reading.spans)}\n"
        )

    def event(self, event: Event) -> None:
        if self._pixels < _MOST_DRAWN:
            self._events.append(event)
        if isinstance(event, PageEnd) and self._rows:
            grey, own = np.vstack(self._rows), self._folder / self._name
            page = cv2.cvtColor(np.ascontiguousarray(grey.T) if self._swept else grey, cv2.COLOR_GRAY2BGR)
            if self._patches:
                make_folder(own)
                _save(own / "map.png", _with_map(page, self._patches))
            _draw_regions(page, self._events)
            _save(self._folder / f"{self._name}.png", page)
            if self._notes:
                write_file(own / "readings.tsv", "".join(self._notes).encode())


def _with_map(page: Array, patches: list[Patch]) -> Array:
    picture = page.copy()
    for patch in patches:
        for chance, colour in (
            *((patch.cells[p], c) for p, c in _PLANES.items()),
            (patch.core, _CORE_COLOUR),
        ):
            under = picture[patch.top : patch.bottom]
            size = 2 * patch.core.shape[1] * patch.factor, patch.bottom - patch.top
            cover = _OPACITY * cv2.resize(chance, size)[: len(under), : under.shape[1], None]
            under = under[:, : cover.shape[1]]
            under[:] = under * (1 - cover) + cover * colour
    return picture


def _draw_regions(page: Array, events: list[Event]) -> None:
    """Box each word, line and paragraph in the colour of its block, and number the paragraphs in reading order."""
    weight = 1 + page.shape[1] // 2000
    for number, (_, group) in enumerate(groupby(reading_order(events), lambda line: line.paragraph), 1):
        lines: list[Line] = list(group)
        colour, (x0, y0, x1, y1) = _BLOCKS[lines[0].block % len(_BLOCKS)], union(line.box for line in lines)
        for box in (box for line in lines for box in (line.box, *(word.box for word in line.words))):
            cv2.rectangle(page, box[:2], box[2:], colour, weight)
        cv2.rectangle(page, (x0 - 2, y0 - 2), (x1 + 2, y1 + 2), colour, 2 * weight)
        scale = max(page.shape[1] / 1600, 0.45)
        (width, height), _ = cv2.getTextSize(str(number), cv2.FONT_HERSHEY_SIMPLEX, scale, weight)
        x, y = max(x0 - width, 0), max(y0, height)
        cv2.rectangle(page, (x, y - height), (x + width, y + 2), colour, cv2.FILLED)
        cv2.putText(page, str(number), (x, y), cv2.FONT_HERSHEY_SIMPLEX, scale, (255, 255, 255), weight)
    for event in events:
        if isinstance(event, Notice) and event.box:
            cv2.rectangle(page, event.box[:2], event.box[2:], _UNREAD_COLOUR, 3 * weight)


def _save(path: Path, picture: Array) -> None:
    write_file(path, cv2.imencode(".png", picture)[1].tobytes())
