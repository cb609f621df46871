"""Words and marks in, as they are found; placed lines out, in reading order."""

from collections.abc import Iterable, Sequence
from math import inf

from ..events import Word
from ..track import Mark, Track
from .dropcaps import join_drop_caps
from .level import Level
from .network import shipped_order
from .places import Placed, Places
from .sequence import MOST_WAITING, Sequencer
from .words import PageWord


class PageOrder:
    def __init__(self, width: int, chart: bool = False) -> None:
        self.level = Level(width)
        self._sequencer, self._places = Sequencer(shipped_order(), width, chart), Places()
        self._words: list[PageWord] = []
        self._marks: list[Mark] = []

    def add_words(self, track: Track, words: Sequence[Word], lang: str) -> None:
        self._words += self.level.words(track, words, lang)

    def add_marks(self, marks: Iterable[Mark]) -> None:
        self._marks = [*self._marks[-MOST_WAITING:], *map(self.level.mark, marks)]

    def release(self, horizon: float, flipped: bool, height: int) -> list[Placed]:
        """No more words will come above source row `horizon`. An upside-down page waits for its top, if it can."""
        words, marks, horizon = self._words, self._marks, self.level.horizon(horizon)
        if flipped:
            if horizon < inf and len(words) < MOST_WAITING:
                return []
            words = [self.level.turned_word(word, height) for word in words]
            marks, horizon = [self.level.turned_mark(mark, height) for mark in marks], inf
        sequencer, self._words, self._marks = self._sequencer, [], []
        sequencer.waiting, sequencer.marks = (
            join_drop_caps(sequencer.waiting + words),
            sequencer.marks + marks,
        )
        marks = sequencer.marks
        return self._places.add(sequencer.release(horizon), marks, last=horizon == inf)
