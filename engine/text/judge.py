"""Decides, from a page's first lines, which model reads it and whether it is upside down."""

from collections.abc import Callable

from ..model import Model, Reading
from .cut import Strip

# Evidence is glyphs read, weighted by how far their quality is above that of a wrong guess.
# Measured on real lines: the right model gives 0.9 to 1, a sister script's about 0.85, and all else less.
_CHANCE = 0.72
_FLUKE = 4  # glyphs that any scrap of ink may be read as, such as a sideways page's
_PLAIN = 0.955  # only the right model reaches this, so no other need be tried
_ENOUGH, _LEAD = 3.5, 1.8
_MOST_LONG_LINES = 6  # print so poor that this many prove nothing is read by the leader
_SHORT = 90  # strip columns: too few glyphs to judge by
_MOST_COLUMNS = 12_000  # of strips tried every way; beyond this, only promising ones are

Choice = tuple[Model, bool]
"""A model, and whether it reads the page turned by 180°."""


class Judge:
    def __init__(self, model: Model, last_lang: str, turns: bool = True) -> None:
        self._model, self._last_lang = model, last_lang
        self._turns = turns and model.turns
        self.first: Choice = (next(model.choices(last_lang)), False)
        self.choice: Choice | None = None if self._turns or model.lang == "auto" else self.first
        self.verdict = self.first  # the choice that was used, even if the evidence was thin
        self._evidence: dict[Choice, float] = {self.first: 0.0}
        self._columns = self._long_lines = 0

    def hear(self, cut: Callable[[bool], Strip], reading: Reading) -> float:
        """Weigh one line, which `first` read as `reading`. Gives the best quality that any choice finds in it."""
        if len(reading.units) < 3 and cut(False).ink.shape[1] < _SHORT:
            return reading.quality
        best = self._note(self.first, reading)
        self._columns += cut(False).ink.shape[1]
        if self._columns < _MOST_COLUMNS or (len(reading.units) > 15 and self._columns < 3 * _MOST_COLUMNS):
            for flipped in (False, True) if self._turns else (False,):
                for model in self._model.choices(self._last_lang) if best < _PLAIN else ():
                    if (model, flipped) != self.first:
                        best = max(best, self._note((model, flipped), model.read([cut(flipped).ink])[0]))
        ranked = sorted(self._evidence.values(), reverse=True)
        self._long_lines += len(reading.units) >= 25 and best > _CHANCE
        proven = ranked[0] >= _ENOUGH and (len(ranked) == 1 or ranked[0] - ranked[1] >= _LEAD)
        if proven or self._long_lines >= _MOST_LONG_LINES:
            self.choice = self.leader
        return best

    def _note(self, choice: Choice, reading: Reading) -> float:
        quality = reading.quality
        if quality > _CHANCE:  # otherwise that language's n-gram need not be brought into memory
            quality *= 0.8 + 0.2 * choice[0].familiarity(reading)
        # Digits and English read alike in every model, so they say nothing of the script.
        own = sum(not c.isascii() for span in reading.spans for c in span.text)
        weight = own + 0.15 * len(reading.units)
        gain = (weight - _FLUKE) * (quality - _CHANCE) if weight > _FLUKE and quality > _CHANCE else 0
        self._evidence[choice] = self._evidence.get(choice, 0.0) + gain + 0.01 * weight * quality
        return quality if own >= 8 else min(quality, _PLAIN - 0.01)

    @property
    def leader(self) -> Choice:
        """The best choice so far. Without a clear lead, a page is upright."""
        return max(
            self._evidence,
            key=lambda c: self._evidence[c] * (0.7 if c[1] else 1) - 0.5 * c[1] + 0.01 * (c == self.first),
        )

    @property
    def evidence(self) -> float:
        return max(self._evidence.values())
