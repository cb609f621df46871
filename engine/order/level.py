"""Takes a page's skew and turn out of the places of its words and marks."""

from collections.abc import Sequence

from ..events import Word
from ..track import Mark, Track
from .words import PageWord, kind_of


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

    def words(self, track: Track, words: Sequence[Word], lang: str) -> list[PageWord]:
        x = (track.left + track.right) / 2
        y, start = self._point(x, track.y(x))[1], self._point(0, track.y(0))[0]
        stretch = 1 + self._skew * track.slope
        # A large skew widens the upright box of each word.
        trim = abs(track.slope) * track.body / 2
        sides = ((start + stretch * w.box[0] + trim, start + stretch * w.box[2] - trim) for w in words)
        return [
            PageWord(left, max(right, left + 1), y, track.body, kind_of(word.text), word, lang, track)
            for word, (left, right) in zip(words, sides, strict=True)
        ]

    def mark(self, mark: Mark) -> Mark:
        middle = (mark.left + mark.right) / 2, (mark.top + mark.bottom) / 2
        dx, dy = (a - b for a, b in zip(self._point(*middle), middle, strict=True))
        return Mark(mark.left + dx, mark.top + dy, mark.right + dx, mark.bottom + dy, mark.pictured)

    def turned_word(self, word: PageWord, height: float) -> PageWord:
        """As it stands once a page of this height is turned by 180°."""
        return word._replace(left=self._width - word.right, right=self._width - word.left, y=height - word.y)

    def turned_mark(self, mark: Mark, height: float) -> Mark:
        left, top, right, bottom, pictured, *_ = mark
        return Mark(self._width - right, height - bottom, self._width - left, height - top, pictured)
