"""The largest page that a file may hold."""

from ...engine import InputError
from ...engine.reader import MAX_WIDTH

MAX_PIXELS = 320_000_000
"""Of one decoded page. A3 at 1200 dpi has 279 million."""
LARGE_PAGE = 20_000_000
"""Pixels from which a page in colour would crowd a small board, and is decoded by parts."""


def check_size(name: object, width: int, height: int) -> None:
    if width > MAX_WIDTH or width * height > MAX_PIXELS:
        limits = f"{MAX_WIDTH} pixels a row and {MAX_PIXELS // 10**6} million a page"
        raise InputError(
            f"{name}: {width} × {height} pixels is beyond the limit of {limits}; scan at a lower resolution"
        )
