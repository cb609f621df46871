"""Made-up pieces of pages. A new kind of page needs a few lines here, and no rule in the engine."""

import random
from collections.abc import Callable
from itertools import pairwise

import cv2
import numpy as np

from . import fillings, pictures
from .sheet import Label, Sheet, Type, between, clouds
from .stock import Stock

# The height of a drawn sheet, in map pixels.
SHEET_ROWS = 272
# Its width.
COLUMNS = 336
_Block = Callable[[float, float, float, float], float]
"""Draws between a left, a right, a top and a bottom, and gives the height that it used."""


class Drawer:
    """Draws one sheet."""

    def __init__(self, stock: Stock, rng: random.Random) -> None:
        self._stock, self._rng = stock, rng
        paper = 1.0 if rng.random() < 0.35 else rng.uniform(0.5, 1)
        faded = rng.random() < 0.1
        self._sheet = Sheet(
            SHEET_ROWS, COLUMNS, paper, paper * (rng.uniform(0.55, 0.85) if faded else rng.uniform(0, 0.45))
        )
        self._body = between(rng, 4.4, 10) if rng.random() < 0.74 else between(rng, 1.8, 19)
        self._pitch = self._body * between(rng, 1.5, 3.1)
        self._text = self._type()
        self._weight = between(rng, 0.35, 1.6)  # of rules
        self._blocks: dict[_Block, float] = {
            self._paragraph: 10,
            self._heading: 3,
            self._picture: 2.2,
            self._table: 2.5,
            self._leaders: 0.8,
            self._chart: 1,
            self._fields: 2,
            self._lone: 1.2,
            self._letterhead: 0.6,
            self._rule: 0.8,
            lambda x0, x1, y, end: fillings.turned_headings(
                self._sheet, self._text, x0, x1, y, self._body, self._weight, rng
            ): 0.8,
            lambda x0, x1, y, end: rng.uniform(1, 5) * self._pitch: 1.3,
        }

    def _type(self, display: bool = False) -> Type:
        return Type(self._rng.choice(self._stock.faces), self._rng, display)

    def _chance(self, share: float) -> bool:
        return self._rng.random() < share

    def draw(self) -> Sheet:
        rng, sheet = self._rng, self._sheet
        if self._chance(0.27):
            self._show_through()
        if self._chance(0.04):  # a tint or a security pattern
            cell = rng.randint(1, 8)
            sheet.grey *= 1 - rng.uniform(0.03, 0.14) * (
                (np.indices(sheet.grey.shape) // cell).sum(axis=0) % 2
            )
        left, right = rng.uniform(-10, 120), rng.uniform(230, COLUMNS + 10)
        y, last = rng.uniform(0, 80), SHEET_ROWS if self._chance(0.85) else rng.uniform(0, SHEET_ROWS)
        while y < last:
            y = self._section(left, right, y, y + rng.uniform(50, 280)) + self._pitch * rng.uniform(0.2, 2)
        if self._chance(0.12):
            pictures.watermark(sheet, self._type(display=True), rng)
        if self._chance(0.12):
            pictures.stamp(sheet, self._type(), rng)
        for _ in range(rng.choice((1, 1, 4)) if self._chance(0.1) else 0):
            pictures.signature(sheet, rng)
        self._edges(left, right)
        for _ in range(rng.choice((0, 0, 0, 6, 20, 120))):
            x, y, side = rng.uniform(0, COLUMNS), rng.uniform(0, SHEET_ROWS), between(rng, 0.5, 2.5)
            sheet.fill(x, y, x + side, y + side * between(rng, 0.5, 2), rng.uniform(sheet.ink, sheet.paper))
        return sheet

    def _section(self, left: float, right: float, top: float, end: float) -> float:
        rng, body = self._rng, self._body
        count = min(rng.choice((1, 1, 1, 2, 2, 3, 4)), max(int((right - left) / body / 9), 1))
        gutter, ruled, bottom = body * between(rng, 0.6, 4), self._chance(0.15), top
        for x0, x1 in pairwise(np.linspace(left, right + gutter, count + 1).tolist()):
            y = top + rng.choice((0, 0, rng.uniform(0, self._pitch)))
            while y < end - body:
                block = rng.choices(list(self._blocks), list(self._blocks.values()))[0]
                y += block(x0, x1 - gutter, y, end) + rng.choice((0, 0, 0.4)) * self._pitch
            bottom = max(bottom, y)
            if ruled:
                self._sheet.rule(x1 - gutter / 2, top, x1 - gutter / 2, end, self._sheet.ink, self._weight)
        return bottom

    def _lines(self, y: float, end: float, pitch: float) -> list[float]:
        count = max(min(self._rng.randint(2, 10), int((end - y) / pitch)), 1)
        return [y + (i + 0.45) * pitch for i in range(count)]

    def _ground(self, x0: float, y0: float, x1: float, y1: float, share: float) -> tuple[float, bool]:
        """Perhaps a tinted panel or a box. Gives the shade of the text on it, and whether that is light."""
        rng, sheet = self._rng, self._sheet
        if not self._chance(share):
            return sheet.ink, False
        x0, x1 = x0 - (pad := rng.uniform(1, 5)), x1 + pad
        if self._chance(0.2):
            for edges in ((x0, y0, x1, y0), (x0, y1, x1, y1), (x0, y0, x0, y1), (x1, y0, x1, y1)):
                sheet.rule(*edges, sheet.ink, self._weight)
            return sheet.ink, False
        light = self._chance(0.6)
        tint = sheet.paper * (rng.uniform(0, 0.72) if light else rng.uniform(0.5, 0.92))
        sheet.fill(x0, y0, x1, y1, tint)
        return (sheet.paper * rng.uniform(0.92, 1) if light else tint * rng.uniform(0, 0.5)), light

    def _paragraph(self, x0: float, x1: float, y: float, end: float) -> float:
        rng, sheet, body, pitch = self._rng, self._sheet, self._body, self._pitch
        rows = self._lines(y, end, pitch)
        shade, light = self._ground(x0, y, x1, y + len(rows) * pitch, 0.12)
        align = rng.choices(("justify", "left", "centre"), (6, 3, 0.7))[0]
        text = self._type() if self._chance(0.12) else self._text
        underlined, reversed_, indents = (
            self._chance(0.06),
            self._chance(0.07),
            [rng.choice((0, 2, 4)) * body],
        )
        if self._chance(0.14) and len(rows) > 1:  # a drop capital
            cap = text.print(
                sheet, x0, x1, y + 0.92 * pitch, body * rng.uniform(2, 3.6), shade, lone=True, light=light
            )
            indents = [cap[0][1] - x0 + body * rng.uniform(0.2, 0.7)] * 2
        for i, row in enumerate(rows):
            left, final = x0 + (indents[i] if i < len(indents) else 0), row == rows[-1]
            right = x0 + (x1 - x0) * rng.uniform(0.08, 1) if final else x1
            if reversed_ and not light and self._chance(0.5):
                left = self._reversed_words(left, right, row, shade)
            spans = text.print(sheet, left, right, row, body, shade, "left" if final else align, light=light)
            if underlined:
                under = row + body * rng.uniform(0.65, 1)
                sheet.rule(spans[0][0], under, spans[-1][1], under, shade, self._weight)
        return len(rows) * pitch

    def _reversed_words(self, left: float, right: float, row: float, shade: float) -> float:
        """Begin a line that has a few light words on a dark bar. Gives the place where the rest starts."""
        rng, sheet, body = self._rng, self._sheet, self._body
        start = self._text.print(sheet, left, left + (right - left) * rng.uniform(0, 0.4), row, body, shade)[
            -1
        ][1]
        start += body * rng.uniform(0.4, 0.8)
        stop = start + (right - left) * rng.uniform(0.15, 0.35)
        reach = min(body * rng.uniform(0.85, 1.2), self._pitch / 2)
        sheet.fill(
            start - 0.25 * body,
            row - reach,
            stop + 0.25 * body,
            row + reach,
            sheet.paper * rng.uniform(0, 0.55),
        )
        self._text.print(sheet, start, stop, row, body, sheet.paper, "justify", light=True)
        return stop + body * rng.uniform(0.4, 0.8)

    def _heading(self, x0: float, x1: float, y: float, end: float) -> float:
        rng = self._rng
        size = min(self._body * between(rng, 0.6, 3 if self._chance(0.7) else 7), 64)
        height, count, face = size * rng.uniform(1.6, 2.4), rng.choice((1, 1, 2)), self._type(display=True)
        shade, light = self._ground(x0, y, x1, y + count * height, 0.33)
        if not light and self._chance(0.25):  # in colour
            shade = max(shade, self._sheet.paper * rng.uniform(0.3, 0.72) * (shade == self._sheet.ink))
        for i in range(count):
            face.print(
                self._sheet,
                x0,
                x1,
                y + (i + 0.47) * height,
                size,
                shade,
                rng.choice(("left", "centre")),
                light=light,
            )
        return count * height

    def _picture(self, x0: float, x1: float, y: float, end: float) -> float:
        rng, height = self._rng, max(min(self._rng.uniform(25, 170), end - y), 16)
        if x1 - x0 > 20 * self._body and self._chance(0.4):  # with text that wraps round it
            edge, gap = x0 + (x1 - x0) * rng.uniform(0.35, 0.65), self._body * rng.uniform(0.5, 2)
            (a, b), (x0, x1) = rng.sample(((x0, edge - gap), (edge, x1)), 2)
            for row in np.arange(y + self._pitch / 2, y + height - self._body, self._pitch).tolist():
                self._text.print(self._sheet, a, b, row, self._body, self._sheet.ink, "justify")
        pictures.picture(self._sheet, self._stock, x0, y + 2, x1, y + height - 1, rng)
        return height

    def _table(self, x0: float, x1: float, y: float, end: float) -> float:
        rng, sheet, body = self._rng, self._sheet, self._body
        count = max(min(rng.randint(2, 7), int((x1 - x0) / body / 4)), 1)
        widths = np.cumsum([0, *(between(rng, 1, 3.5) for _ in range(count))])
        edges = (x0 + (x1 - x0) * widths / widths[-1]).tolist()
        level, upright = rng.choice(
            ((True, True), (True, True), (True, False), (False, True), (False, False))
        )
        kinds = [(self._chance(0.55), rng.choice(("left", "left", "centre", "right"))) for _ in range(count)]
        pitch, pad = max(self._pitch, 1.8 * body) * rng.uniform(1, 1.35), body * rng.uniform(0.05, 0.9)
        rows = self._lines(y, end, pitch)
        for row in rows:
            if self._chance(0.08):
                sheet.fill(
                    x0,
                    row - 0.45 * pitch,
                    x1,
                    row + 0.55 * pitch,
                    sheet.ink + 0.75 * (sheet.paper - sheet.ink),
                )
            for (a, b), (lone, align) in zip(pairwise(edges), kinds, strict=True):
                if self._chance(0.85):
                    self._text.print(sheet, a + pad + 1, b - pad, row, body, sheet.ink, align, lone)
            if level and self._chance(0.85):
                sheet.rule(x0, row - 0.45 * pitch, x1, row - 0.45 * pitch, sheet.ink, self._weight)
        bottom = y + len(rows) * pitch
        for x in edges if upright else ():
            sheet.rule(x, y, x, bottom, sheet.ink, self._weight)
        if level:
            sheet.rule(x0, bottom, x1, bottom, sheet.ink, self._weight)
        return bottom - y + body

    def _leaders(self, x0: float, x1: float, y: float, end: float) -> float:
        """A contents page, or the blanks of a form. The dots count as a rule."""
        rng, sheet, body = self._rng, self._sheet, self._body
        step, rows = max(body * between(rng, 0.25, 1.3), 1.2), self._lines(y, end, self._pitch)
        dot = np.full(
            (max(round(body / 7), 1), max(round(step * rng.choice((0.3, 0.3, 0.7))), 1)),
            rng.uniform(0.4, 1),
            np.float32,
        )
        drop, gap = body * rng.choice((0.4, 0.4, 0.4, 0.05)), body * rng.uniform(0.15, 0.8)
        for row in rows:
            start = self._text.print(sheet, x0, x0 + (x1 - x0) * rng.uniform(0.1, 0.6), row, body, sheet.ink)[
                -1
            ][1]
            stop = self._text.print(sheet, x0, x1, row, body, sheet.ink, "right", lone=True)[0][0]
            for x in np.arange(start + gap, stop - gap - 1, step).tolist():
                sheet.paint(dot, x, row + drop, sheet.ink)
            if stop - start > 2 * gap + 2:
                sheet.label(Label.LEVEL_RULE, start + gap, row + drop - 2, stop - gap, row + drop + 2)
        return len(rows) * self._pitch

    def _chart(self, x0: float, x1: float, y: float, end: float) -> float:
        """Lone letters in rows, printed or handwritten."""
        rng, hands = self._rng, self._stock.hands
        face = Type(rng.choice(hands), rng) if hands and self._chance(0.6) else self._text
        step = self._body * rng.uniform(2.2, 5)
        rows = self._lines(y, end, pitch := self._body * rng.uniform(2.2, 4.5))
        for row in rows:
            x = x0
            while x < x1 - step:
                x = max(
                    x + step,
                    face.print(self._sheet, x, x1, row, self._body, self._sheet.ink, lone=True)[0][1] + 4,
                )
        return len(rows) * pitch

    def _fields(self, x0: float, x1: float, y: float, end: float) -> float:
        """A form's labels, each with boxes to fill in, or with a number in a hand."""
        rng, sheet, body = self._rng, self._sheet, self._body
        rows = self._lines(y, end, pitch := body * rng.uniform(3, 5))[:5]
        hands, tab = self._stock.hands, x0 + max((x1 - x0) * rng.uniform(0.2, 0.45), 3.5 * body)
        hand = rng.choice(hands) if hands and self._chance(0.45) else None
        boxed = not hand or self._chance(0.4)
        for row in rows:
            self._text.print(sheet, x0, x0 + (tab - x0 - body) * rng.uniform(0.5, 1), row, body, sheet.ink)
            draw = fillings.comb if boxed else fillings.written
            draw(sheet, hand or self._text.face, tab, x1, row, body, self._weight, rng)
        return len(rows) * pitch

    def _lone(self, x0: float, x1: float, y: float, end: float) -> float:
        """A page number, or a short word on a line of its own."""
        rng, body = self._rng, self._body * between(self._rng, 0.75, 1.3)
        x, height = rng.uniform(x0, max(x1 - 4 * body, x0)), self._pitch * rng.uniform(1.3, 4)
        self._text.print(
            self._sheet, x, x + 4 * body, y + height / 2, body, self._sheet.ink, lone=self._chance(0.7)
        )
        return height

    def _letterhead(self, x0: float, x1: float, y: float, end: float) -> float:
        rng, sheet, body = self._rng, self._sheet, self._body
        side = body * rng.uniform(2.5, 9)
        x, row = rng.uniform(x0, max(x1 - side, x0)), y + side * rng.uniform(0.4, 0.9)
        pictures.logo(sheet, x, y, side, rng)
        for a, b, align in ((x0, x - 0.7 * body, "right"), (x + side + 0.7 * body, x1, "left")):
            if b - a > 4 * body and self._chance(0.7):
                self._text.print(sheet, a, b, row, body, sheet.ink, align)
        return side + body

    def _rule(self, x0: float, x1: float, y: float, end: float) -> float:
        row, weight = y + self._pitch / 2, self._weight * self._rng.choice((1, 1, 3))
        inset = self._rng.choice((0, 0, self._rng.uniform(0, 0.4))) * (x1 - x0)
        self._sheet.rule(x0 + inset, row, x1 - inset, row, self._sheet.ink, weight)
        return self._pitch

    def _show_through(self) -> None:
        rng, sheet = self._rng, self._sheet
        back, left = Sheet(SHEET_ROWS, COLUMNS, 0, 1), rng.uniform(0, 80)
        for row in np.arange(rng.uniform(0, self._pitch), SHEET_ROWS, max(self._pitch, 8)).tolist():
            self._text.print(back, left, COLUMNS, row, self._body, 1, "justify")
        cover = cv2.GaussianBlur(np.ascontiguousarray(back.grey[:, ::-1]), (0, 0), rng.uniform(0.4, 1.2))
        sheet.paint(
            cover * rng.uniform(0.04, 0.36) * (1 + 0.3 * clouds(rng, SHEET_ROWS, COLUMNS, 20)),
            0,
            0,
            sheet.ink,
        )

    def _edges(self, left: float, right: float) -> None:
        """The scanner's lid, a binding's shadow, the edges of other leaves, and punched holes."""
        rng, sheet = self._rng, self._sheet
        for edge, side in ((left, -1), (right, 1)):
            if not self._chance(0.12):
                continue
            beyond = (
                (np.arange(COLUMNS) - edge) * side
                - rng.uniform(2, 25)
                + rng.uniform(0, 1) * clouds(rng, SHEET_ROWS, COLUMNS, 5)
            )
            kind = rng.random()
            if kind < 0.7:
                sheet.grey *= 1 - rng.uniform(0.4, 1) * (beyond / between(rng, 1, 30)).clip(0, 1)
            elif kind < 0.85:
                sheet.grey *= 1 - (beyond > 0) * (0.35 * clouds(rng, 3, COLUMNS, 1.5)[1] + 0.3).clip(0, 1)
            else:
                hole = round(edge + side * rng.uniform(12, 30)), rng.randrange(SHEET_ROWS)
                cv2.circle(sheet.grey, hole, rng.randint(3, 10), rng.uniform(0, 0.4), -1)
        if self._chance(0.06):
            bottom = rng.uniform(20, 90)
            sheet.fill(0, 0, COLUMNS, bottom, rng.uniform(0, 0.5))
            sheet.planes[:, : round(bottom)] = 0
