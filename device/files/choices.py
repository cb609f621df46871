"""How files are to be read."""

import re
import sys
from dataclasses import dataclass

from ...engine import UsageError, reader

FILE_LAYOUTS = (*reader.LAYOUTS, "frames")


@dataclass(frozen=True, slots=True)
class FileChoices:
    sweep: bool = False
    dpi: float = 0.0
    """At which PDF pages are drawn; 0 to suit each page."""
    password: str = ""
    pages: tuple[range, ...] = ()
    """Those wanted, counted from 0; none for all."""
    skip: int = 0
    """Pages at the start that have been read before."""
    frames: bool = False
    """Whether each page is one frame of a camera pen."""

    @classmethod
    def of(
        cls, layout: str, dpi: float | None, password: str | None, pages: tuple[range, ...] = ()
    ) -> "FileChoices":
        if layout not in FILE_LAYOUTS:
            raise ValueError(f"layout must be one of {', '.join(FILE_LAYOUTS)}, not {layout!r}")
        return cls(layout == "sweep", dpi or 0.0, password or "", pages, frames=layout == "frames")

    def wants(self, index: int) -> bool:
        return index >= self.skip and (not self.pages or any(index in span for span in self.pages))


def parse_pages(text: str) -> tuple[range, ...]:
    """As in 2-3,7,10-"""
    spans = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:([-–])\s*(\d{0,9})\s*)?", part)
        first, last = (
            (int(found[1]), int(found[3] or sys.maxsize) if found[2] else int(found[1])) if found else (0, 0)
        )
        if not 0 < first <= last:
            raise UsageError(f"--pages {text}: give pages from 1 and rising ranges, as in 2-3,7,10-")
        spans.append(range(first - 1, last))
    return tuple(spans)
