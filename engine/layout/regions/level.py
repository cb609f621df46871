"""Takes a page's skew and turn out of the places of its words and marks."""

from collections.abc import Sequence

from ...events import Word
from ...track import Track
from ..marks import Mark
from .rows import Item


class Level:
    """The skew may change down the page, so the sideways shift that it causes is summed as the rows go by."""

    def __init__(self, width: int) -> None:
        self._width, self._skew = width, 0.0
        self._row = self._shift = 0.0  # a source row, and the shift there

    def follow(self, skew: float, row: float) -> None:
        """Use `skew` from source row `row` on."""
        self._shift, self._row = self._shift + self._skew * (row - self._row), row
        self._skew = skew

    def _point(self, x: float, y: float) -> tuple[float, float]:
        return x + self._shift + self._skew * (y - self._row), y - self._skew * (x - self._width / 2)

    def horizon(self, row: float) -> float:
        """The least y of anything at or below source row `row`."""
        return row - abs(self._skew) * self._width / 2

    def items(self, track: Track, words: Sequence[Word], lang: str) -> list[Item]:
        x = (track.left + track.right) / 2
        y, start = self._point(x, track.y(x))[1], self._point(0, track.y(0))[0]
        stretch = 1 + self._skew * track.slope
        # A large skew widens the upright box of each word.
        trim = abs(track.slope) * track.body / 2
        return [
            Item(
                start + stretch * w.box[0] + trim,
                start + stretch * w.box[2] - trim,
                y,
                track.body,
                w,
                lang,
                track,
            )
            for w in words
        ]

    def mark(self, mark: Mark) -> Mark:
        x, y = self._point(mark.x, mark.y)
        dx, dy = x - mark.x, y - mark.y
        return Mark(mark.kind, mark.left + dx, mark.top + dy, mark.right + dx, mark.bottom + dy)

    def turned_items(self, items: Sequence[Item]) -> list[Item]:
        """As they stand once the page is turned by 180°."""
        return [
            Item(self._width - i.right, self._width - i.left, -i.y, i.body, i.word, i.lang, i.track)
            for i in items
        ]

    def turned_mark(self, mark: Mark) -> Mark:
        return Mark(mark.kind, self._width - mark.right, -mark.bottom, self._width - mark.left, -mark.top)
