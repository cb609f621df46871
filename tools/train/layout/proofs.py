"""Draws whole pages whose reading order is known, for `lipiscan eval`. No model is trained on them.

python -m lipiscan.tools.train.layout.proofs LANG FONTS TEXT COUNT FOLDER
"""

import random
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import cv2
import numpy as np

from ....engine.arrays import Grey
from ....engine.scripts import SCRIPTS
from ..render.corpus import Corpus
from ..render.draw import draw_text
from ..render.fonts import Font, load_fonts
from .sheet import clouds
from .standalone import run_alone

# The height of the canvas, which is trimmed afterwards.
_CANVAS_ROWS = 6000


class Proof:
    """One page. Each block is drawn between two xs from a row down, adds to `truth`, and gives its last row."""

    def __init__(self, font: Font, words: Sequence[str], lang: str, rng: random.Random) -> None:
        self._font, self._lang, self._rng = font, lang, rng
        self._words = [
            word for word in words if font.chars.issuperset(word) and len(word) < 12 and "।" not in word
        ]
        self._at = rng.randrange(len(self._words))
        self.body = rng.uniform(11, 22)
        self._pitch, self._space = self.body * rng.uniform(1.9, 2.7), self.body * rng.uniform(0.55, 0.8)
        self._justified = rng.random() < 0.7
        self._ink = np.zeros((_CANVAS_ROWS, round(self.body * rng.uniform(56, 80))), np.uint8)
        self.truth: list[str] = []
        self._size = 0.0
        self._fit(self.body)

    def _fit(self, body: float) -> None:
        if body != self._size:
            self._font.fit(" ".join(self._words[:40]), body)
        self._size = body

    def _width(self, word: str) -> float:
        return sum(glyph.advance for glyph in self._font.shape(word, self._lang))

    def _fill(self, width: float) -> list[str]:
        """The next words that fit."""
        line: list[str] = []
        space = self._space * self._size / self.body
        while True:
            word = self._words[self._at % len(self._words)]
            if (own := self._width(word)) > width and line:
                return line
            self._at += 1
            if own <= width or width < 2 * self._size:
                line, width = [*line, word], width - own - space

    def _set(self, words: Sequence[str], x0: float, x1: float, y: float, align: str = "left") -> str:
        widths, space = [self._width(word) for word in words], self._space * self._size / self.body
        spare = x1 - x0 - sum(widths) - space * (len(words) - 1)
        if align == "justify" and len(words) > 1:
            space += min(spare / (len(words) - 1), 3 * self.body)
        x = x0 + spare * {"centre": 0.5, "right": 1}.get(align, 0)
        for word in words:
            x = draw_text(self._ink, self._font, word, x, y, self._lang) + space
        return " ".join(words)

    def _rule(self, x0: float, y0: float, x1: float, y1: float) -> None:
        cv2.line(
            self._ink, (round(x0), round(y0)), (round(x1), round(y1)), (255,), max(round(self.body / 12), 1)
        )

    def _number(self) -> str:
        return str(self._rng.randint(2, 10 ** self._rng.randint(1, 4)))

    def prose(self, x0: float, x1: float, y: float, lines: int, ends: bool = True) -> float:
        indent = 0.0
        for line in range(lines):
            last = ends and (line + 1 == lines or self._rng.random() < 0.12)
            words = self._fill((x1 - x0 - indent) * (self._rng.uniform(0.4, 1) if last else 1))
            align = "justify" if self._justified and not last else "left"
            self.truth.append(self._set(words, x0 + indent, x1, y + (line + 0.5) * self._pitch, align))
            indent = 1.6 * self.body * last
        return y + lines * self._pitch

    def heading(self, x0: float, x1: float, y: float, most: float = 3.5) -> float:
        self._fit(size := min(self.body * self._rng.uniform(1.3, most), (x1 - x0) / 9))
        words = self._fill((x1 - x0) * self._rng.uniform(0.85, 1))
        self.truth.append(self._set(words, x0, x1, y + 1.3 * size, "centre"))
        self._fit(self.body)
        return y + 2.8 * size

    def picture(self, x0: float, x1: float, y: float, lines: int, caption: bool = True) -> float:
        area = self._ink[
            round(y + self.body / 2) : round(y := y + lines * self._pitch), round(x0) : round(x1)
        ]
        shades = np.sum([clouds(self._rng, len(area), area.shape[1], grain) for grain in (6, 25, 70)], axis=0)
        area[:] = (140 + 35 * shades).clip(0, 255)
        if caption:
            self._fit(0.85 * self.body)
            self.truth.append(self._set(self._fill(0.9 * (x1 - x0)), x0, x1, y + 0.6 * self._pitch, "centre"))
            self._fit(self.body)
        return y + self._pitch * 1.5 * caption

    def _spans(self, x0: float, x1: float, count: int) -> list[tuple[float, float]]:
        gutter = self.body * self._rng.uniform(0.8 if self._justified else 1.3, 3)
        return [(a, b - gutter) for a, b in pairwise(np.linspace(x0, x1 + gutter, count + 1).tolist())]

    def columns(self, x0: float, x1: float, y: float) -> float:
        rng, lines = self._rng, self._rng.randint(8, 14)
        spans, ruled = self._spans(x0, x1, rng.randint(2, 4)), rng.random() < 0.25
        for left, right in spans:
            lower = rng.choice((0, 0, 0, 4))
            top = self.picture(left, right, y, lower, rng.random() < 0.6) if lower else y
            self.prose(
                left, right, top + rng.choice((0, 0, 0.4)) * self._pitch, lines - lower - 2 * bool(lower)
            )
        for (_, left), (right, _) in pairwise(spans) if ruled else ():
            self._rule((left + right) / 2, y, (left + right) / 2, y + lines * self._pitch)
        return y + (lines + 0.5) * self._pitch

    def part_headline(self, x0: float, x1: float, y: float) -> float:
        (first, second, third) = self._spans(x0, x1, 3)
        bottom, top = self.prose(*first, y, 14), self.heading(second[0], third[1], y, 2.2)
        for span in (second, third):
            self.prose(*span, top, int((bottom - top) / self._pitch))
        return bottom

    def wrap(self, x0: float, x1: float, y: float) -> float:
        text, picture = self._rng.sample(self._spans(x0, x1, 2), 2)
        self.picture(*picture, y, 6, caption=False)
        return self.prose(x0, x1, self.prose(*text, y, 7, ends=False), 4)

    def box(self, x0: float, x1: float, y: float) -> float:
        edge, pad = x0 + (x1 - x0) * self._rng.uniform(0.5, 0.65), self.body
        bottom = self.prose(x0, edge - pad, y, 10)
        end = self.prose(edge + pad, x1 - pad, y + pad, self._rng.randint(4, 8)) + pad / 2
        for corners in ((edge, y, x1, y), (edge, end, x1, end), (edge, y, edge, end), (x1, y, x1, end)):
            self._rule(*corners)
        return bottom

    def table(self, x0: float, x1: float, y: float) -> float:
        rng, body = self._rng, self.body
        worded = [False, True, *(rng.random() < 0.4 for _ in range(rng.randint(1, 3)))]
        shares = list(accumulate([0, *(2.6 if each else 1 for each in worded)]))
        edges = [x0 + (x1 - x0) * share / shares[-1] for share in shares]
        level, upright = rng.choice(((True, True), (True, True), (True, False), (False, False)))
        pad, top = body * (0.6 if upright else 1.2), (y := y + body)
        for row in range(rng.randint(4, 8)):
            cells, tall = [], rng.choice((1, 1, 2, 3))
            for column, (left, right) in enumerate(pairwise(edges)):
                count, room = rng.choice((1, tall)) if worded[column] else 1, right - left - 2 * pad
                lines = [self._fill(room * (1 if i + 1 < count else 0.7)) for i in range(count)]
                lines = lines if worded[column] else [[self._number() if column else str(row + 1)]]
                ys = (y + 0.2 * body + (i + 0.5) * self._pitch for i in range(count))
                cells.append(
                    [self._set(line, left + pad, right - pad, at) for line, at in zip(lines, ys, strict=True)]
                )
            self.truth.append("\t".join(map(" ".join, cells)))
            bottom = y + max(map(len, cells)) * self._pitch + 0.6 * body
            for at in (y, bottom) if level else ():
                self._rule(x0, at, x1, at)
            y = bottom
        for x in edges if upright else ():
            self._rule(x, top, x, y)
        return y + body

    def contents(self, x0: float, x1: float, y: float) -> float:
        for _ in range(6):
            y, title, page = (
                y + 1.2 * self._pitch,
                self._fill((x1 - x0) * self._rng.uniform(0.2, 0.5)),
                self._number(),
            )
            self.truth.append(f"{self._set(title, x0, x1, y)} {self._set([page], x0, x1, y, 'right')}")
            start = x0 + sum(self._width(word) + self._space for word in title)
            for x in np.arange(start, x1 - self._width(page) - self._space, 0.5 * self.body).tolist():
                cv2.circle(
                    self._ink, (round(x), round(y + 0.4 * self.body)), round(self.body / 13), (255,), -1
                )
        return y + self._pitch

    def numbered(self, x0: float, x1: float, y: float) -> float:
        for number in range(1, 5):
            mark, first = self._set([f"{number}."], x0, x1, y + self._pitch / 2), len(self.truth)
            y = self.prose(x0 + 2.6 * self.body, x1, y, self._rng.randint(1, 3))
            self.truth[first] = f"{mark} {self.truth[first]}"
        return y

    def verse(self, x0: float, x1: float, y: float) -> float:
        for line in range(8):
            y += self._pitch * (1 if line % 2 else 1.5)
            said = self._set(self._fill((x1 - x0) * self._rng.uniform(0.5, 0.7)), x0 + 3 * self.body, x1, y)
            self.truth.append(
                f"{said} {self._set([str(20 + line // 2)], x0, x1, y, 'right')}" if line % 2 else said
            )
        return y + self._pitch

    def plain(self, x0: float, x1: float, y: float) -> float:
        return self.prose(x0, x1, y, 12)

    def facing(self, x0: float, x1: float, y: float) -> float:
        middle, margin = (x0 + x1) / 2, self.body * self._rng.uniform(3, 5)
        self.prose(x0, middle - margin, y, 12)
        return self.prose(middle + margin, x1, y + self._rng.uniform(0, self._pitch), 12)

    def draw(self, kind: str) -> Grey:
        rng, x0, x1 = self._rng, 3 * self.body, self._ink.shape[1] - 3 * self.body
        block: Callable[[float, float, float], float] = getattr(self, kind)
        y, alone = 4 * self.body, kind == "facing"
        y = self.heading(x0, x1, y, 6) if not alone and rng.random() < 0.6 else y
        y = (
            self.prose(x0, x1, y, 3) + self._pitch * rng.uniform(0.4, 1)
            if not alone and rng.random() < 0.4
            else y
        )
        y = block(x0, x1, y)
        y = (
            self.prose(x0, x1, y + self._pitch * rng.uniform(0.4, 1), 3)
            if not alone and rng.random() < 0.5
            else y
        )
        page = 255 - self._ink[: round(y + 5 * self.body)]
        turn = cv2.getRotationMatrix2D(
            (page.shape[1] / 2, len(page) / 2), rng.choice((0, rng.uniform(-2, 2))), 1
        )
        return cv2.GaussianBlur(cv2.warpAffine(page, turn, page.shape[::-1], borderValue=(255,)), (0, 0), 0.5)


KINDS = (
    "columns",
    "table",
    "part_headline",
    "wrap",
    "columns",
    "box",
    "table",
    "contents",
    "numbered",
    "verse",
    "facing",
)


def main(lang: str, fonts: Path, text: Path, count: int, folder: Path) -> None:
    script = SCRIPTS[lang]
    faces = load_fonts([fonts], script.consonants[:5] + "0123456789.")
    words = max(Corpus(script, [text], []).texts, key=len)[:20_000]
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        rng, kind = random.Random(f"{lang} {number}"), KINDS[number % len(KINDS)]
        proof, stem = Proof(rng.choice(faces), words, lang, rng), folder / f"{kind}-{lang}-{number}"
        cv2.imwrite(f"{stem}.png", proof.draw(kind))
        Path(f"{stem}.gt.txt").write_text("\n".join(proof.truth) + "\n", "utf-8")


if __name__ == "__main__":
    run_alone(main, __doc__, lang=[*SCRIPTS])
