"""Where a line runs on the page."""

from collections.abc import Callable
from dataclasses import dataclass

from .arrays import Array


@dataclass(frozen=True, slots=True)
class Track:
    """Where a stretch of a line runs, in source pixels: y = offset + slope * x, plus any bend."""

    left: float
    right: float
    offset: float
    slope: float
    body: float
    blot: float = 0.0
    """The usual height of its blots."""
    bend: tuple[Array, Array] | None = None
    light: bool = False
    pictured: bool = False
    """Whether a picture's ink lies close around it."""
    halves: "Callable[[], list[Track]] | None" = None
    """Gives its parts on the two sides of its widest gap, in case one is text and the other is not."""

    def y(self, x: float) -> float:
        return self.offset + self.slope * x
