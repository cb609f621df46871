"""Pictures of what the engine found, for --debug-dir."""

from pathlib import Path

import cv2
import numpy as np

from ...engine import Event, Line, PageEnd
from ...engine.arrays import Array, Grey
from ...engine.model import Reading
from ...engine.text.cut import Strip
from .sinks import make_folder, write_file

_COLOURS = ((0, 150, 0), (220, 90, 0), (160, 0, 160), (0, 140, 220))  # by block
_MOST_PIXELS = 40_000_000  # of an endless stream, only the start is drawn


def strip_picture(strip: Strip) -> Grey:
    return np.asarray(255 - cv2.convertScaleAbs(strip.ink, alpha=255))


class DebugPictures:
    """Writes NAME-pN.png with each line boxed, and NAME-pN/ with each strip and its reading."""

    def __init__(self, folder: Path) -> None:
        make_folder(folder)
        self._folder, self._names = folder, set[str]()
        self.start_page(Path("scan"), 0, False)

    def start_page(self, source: Path, page: int, swept: bool) -> None:
        self._name, self._swept = f"{source.stem}-p{page}", swept
        while self._name in self._names:
            self._name += "+"
        self._names.add(self._name)
        self._rows: list[Grey] = []
        self._lines: list[Line] = []
        self._notes: list[str] = []
        self._pixels = 0

    def rows(self, rows: Grey) -> None:
        self._pixels += rows.size
        if self._pixels < _MOST_PIXELS:
            self._rows.append(rows.copy())

    def strip(self, strip: Strip, reading: Reading, kept: bool) -> None:
        name = f"{len(self._notes) + 1:04}{'' if kept else '-rejected'}.png"
        make_folder(self._folder / self._name)
        _save(self._folder / self._name / name, strip_picture(strip))
        self._notes.append(
            f"{name}\t{reading.quality:.2f}\t{' '.join(span.text for span in reading.spans)}\n"
        )

    def event(self, event: Event) -> None:
        if isinstance(event, Line):
            self._lines.append(event)
        elif isinstance(event, PageEnd) and self._rows:
            grey = np.vstack(self._rows)
            page = cv2.cvtColor(np.ascontiguousarray(grey.T) if self._swept else grey, cv2.COLOR_GRAY2BGR)
            for line in self._lines:
                colour = _COLOURS[line.block % len(_COLOURS)]
                for box, weight in ((line.box, 2), *((word.box, 1) for word in line.words)):
                    cv2.rectangle(page, box[:2], box[2:], colour, weight * (1 + page.shape[1] // 2000))
            _save(self._folder / f"{self._name}.png", page)
            if self._notes:
                write_file(self._folder / self._name / "readings.tsv", "".join(self._notes).encode())


def _save(path: Path, picture: Array) -> None:
    write_file(path, cv2.imencode(".png", picture)[1].tobytes())
