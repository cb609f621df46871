"""A page on which words are set as boxes, in the order in which they are to be read. Lengths are in bodies."""

import random
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias, TypeVar

from ....engine.order.graph import WordKind

Token: TypeAlias = tuple[float, WordKind]
"""A word's width and kind."""
Choice = TypeVar("Choice")
# The table, row and cell of a word that is in none.
NO_CELL = (-1, -1, -1)


class Measure(NamedTuple):
    left: float
    right: float

    @property
    def width(self) -> float:
        return self.right - self.left

    def part(self, start: float, end: float) -> "Measure":
        """By shares of its width."""
        return Measure(self.left + start * self.width, self.left + end * self.width)

    def inset(self, left: float, right: float = 0.0) -> "Measure":
        """Never less than a third of it is left."""
        scale = min(2 * self.width / 3 / max(left + right, 1e-6), 1)
        return Measure(self.left + scale * left, self.right - scale * right)


Part: TypeAlias = Callable[["BoxSheet", Measure, float], float]
"""Draws something from a y down, and gives the y below it."""


class BoxSheet:
    def __init__(self, rng: random.Random) -> None:
        self.rng, self.ids = rng, count()
        self.words: list[tuple[float, ...]] = []
        """Each has the columns of a `Layout`'s words, and then of its owners."""
        self.marks: list[tuple[float, float, float, float, int]] = []
        self.cell = NO_CELL
        """The table, row and cell that is being filled."""
        self.usual_word, self.space = rng.uniform(2.4, 6.8), rng.uniform(0.3, 1.25)
        self.pitch = rng.triangular(1.6, 4.2, 2.3)
        self.justified, self.indent = self.odds(0.7), self.pick(0, 0, 1.5, 2.5, 4, 6)
        self.paragraph_space = self.pick(0, 0, 0.2, 0.5, 1) * self.pitch
        self.signs, self.numbers = self.pick(0, 0.02, 0.02, 0.1), self.pick(0.005, 0.02, 0.02, 0.12)
        self.evenness, self.stops = max(rng.uniform(-0.1, 0.35), 0), self.pick(0, 0.03, 0.1, 0.1, 0.1, 0.2)
        self.typed = self.odds(0.12)
        """Whether each letter is as wide as a space. Words then line up by chance, and are broken to fill a line."""
        if self.typed:
            self.space, self.evenness = rng.uniform(0.6, 1.2), 0

    def odds(self, chance: float) -> bool:
        return self.rng.random() < chance

    def pick(self, *options: Choice) -> Choice:
        return self.rng.choice(options)

    def between(self, low: float, high: float) -> float:
        return self.rng.uniform(low, high)

    def some(self, low: int, high: int) -> int:
        return self.rng.randint(low, max(high, low))

    def number(self, widest: float = 6.0) -> Token:
        return self.between(0.5, max(widest, 0.6)), WordKind.NUMBER

    def word(self) -> Token:
        luck = self.rng.random()
        if luck < self.signs:  # a danda or a dash that is set apart
            return self.between(0.15, 1), WordKind.SIGN
        if luck < self.signs + self.numbers:
            return self.number()
        width = max(0.9 * self.usual_word * self.rng.lognormvariate(0, 0.55), 0.8)
        width = self.space * round(width / self.space) if self.typed else width
        return width, WordKind.SENTENCE_END if luck > 1 - self.stops else WordKind.LETTERS

    def phrase(self, width: float, size: float = 1.0) -> list[Token]:
        """Words that nearly fill `width`. The last may be broken."""
        tokens, room = list[Token](), width / size
        while room > 0.5 or not tokens:
            own, kind = self.word()
            if own > room:
                if tokens and (room < 2.5 or (room < 7 and self.odds(0.6))):
                    break
                own = max(room, 0.6)
            tokens.append((own, kind))
            room -= own + self.space
        return tokens

    def put(
        self,
        tokens: Sequence[Token],
        span: Measure,
        y: float,
        align: str = "left",
        paragraph: int | None = None,
        size: float = 1.0,
    ) -> float:
        """Set one line with its middle at `y`, and give the x of its end."""
        vary = self.rng.lognormvariate
        gaps = [self.space * size * vary(0, self.evenness) for _ in tokens[1:]]
        spare = span.width - size * sum(width for width, _ in tokens) - sum(gaps)
        if align == "justify" and self.typed:
            tokens = [*tokens[:-1], (max(tokens[-1][0] + spare / size, 0.6), tokens[-1][1])]
        elif align == "justify":
            shares = [
                vary(0, self.evenness) * (1 + 0.5 * (k is WordKind.SENTENCE_END)) for _, k in tokens[:-1]
            ]
            gaps = [max(g + spare * share / sum(shares), 0.25) for g, share in zip(gaps, shares, strict=True)]
        x = span.left + max(spare, 0) * {"centre": 0.5, "right": 1}.get(align, 0)
        owners = next(self.ids), next(self.ids) if paragraph is None else paragraph, *self.cell
        for (width, kind), gap in zip(tokens, [*gaps, 0], strict=True):
            self.words.append((x, x + width * size, y, size, kind, *owners))
            x += width * size + gap
        return x

    def block(
        self,
        span: Measure,
        y: float,
        lines: int,
        align: str,
        size: float = 1.0,
        least: float = 0.35,
        pitch: float = 0.0,
    ) -> float:
        """Short lines that belong together, each filling at least the share `least` of the span."""
        paragraph, pitch = next(self.ids), (pitch or self.pitch) * size
        for line in range(lines):
            tokens = self.phrase(span.width * self.between(least, 1), size)
            self.put(tokens, span, y + (line + 0.5) * pitch, align, paragraph, size)
        return y + lines * pitch

    def paragraph(
        self,
        spans: Sequence[Measure],
        y: float,
        size: float = 1.0,
        ends: bool = True,
        number: int | None = None,
    ) -> float:
        """Running text, with a line in each span."""
        number = next(self.ids) if number is None else number
        for line, span in enumerate(spans):
            last = ends and line + 1 == len(spans)
            tokens = self.phrase(span.width * (min(self.between(0.1, 1.25), 1) if last else 1), size)
            if last and self.odds(0.8 if self.stops else 0.2):
                apart = self.signs > 0.05 and len(tokens) > 1
                tokens[-1] = (0.25, WordKind.SIGN) if apart else (tokens[-1][0], WordKind.SENTENCE_END)
            is_full = not last or sum(width + self.space for width, _ in tokens) * size > span.width - 3
            align = "justify" if self.justified and is_full else "left"
            self.put(tokens, span, y + (line + 0.5) * self.pitch * size, align, number, size)
        return y + len(spans) * self.pitch * size

    def rule(self, span: Measure, y: float) -> None:
        self.marks.append((span.left, y, span.right, y, 0))

    def upright(self, x: float, top: float, bottom: float) -> None:
        self.marks.append((x, top, x, bottom, 0))

    def frame(self, span: Measure, top: float, bottom: float) -> None:
        for x, y in zip(span, (top, bottom), strict=True):
            self.rule(span, y)
            self.upright(x, top, bottom)

    def picture(self, span: Measure, top: float, bottom: float) -> None:
        """Lettering in it may be read as a word or two."""
        self.marks.append((span.left, top, span.right, bottom, 1))
        for y in sorted(self.between(top + 1, bottom - 1) for _ in range(self.pick(0, 0, 0, 0, 0, 1, 1, 3))):
            start, size = self.between(0, 0.7), self.between(0.6, 1.6)
            own = span.part(start, start + 0.3)
            self.put(self.phrase(min(own.width, self.between(1, 9)), size), own, y, size=size)
