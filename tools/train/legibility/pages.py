"""Prints drawn layouts in real type, among pictures, ornaments, dirt, show-through and scripts that no model reads."""

import itertools
import random
import string
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ....engine.arrays import Array, Grey
from ....engine.order.graph import WordKind
from ....engine.order.words import kind_of
from ....engine.scripts import SCRIPTS
from ..layout import pictures
from ..layout.sheet import Sheet, Type, between, clouds
from ..layout.stock import Stock, Typeface, gather, is_foreign, other_face
from ..order.pages import draw_page
from ..render import figures, fittings
from ..render.corpus import Corpus
from ..render.fonts import DRAWN_BODY, load_fonts
from ..render.handwriting import Handwriting
from ..render.style import MIDDLE, ROWS
from ..render.typeset import Typesetter

UNREADABLE = "\ufffd"
# A larger page is cut to this many pixels each way.
_SIDE = 1000


class Sort(NamedTuple):
    text: str
    ink: Array
    """uint8, `ROWS` high, with a body of `DRAWN_BODY`."""


class Printed(NamedTuple):
    text: str
    left: float
    right: float
    y: float
    body: float


_Case = dict[WordKind, list[Sort]]
"""Words in one typeface and script."""


@dataclass(frozen=True)
class Supplies:
    stock: Stock
    readable: list[_Case]
    unreadable: list[_Case]
    primers: list[_Case]
    """Words of a few letters that are in no language, as a primer has them."""


def _case(sorts: Sequence[Sort]) -> _Case:
    kinds = {kind: [sort for sort in sorts if kind_of(sort.text) is kind] for kind in WordKind}
    kinds[WordKind.LETTERS] += kinds[WordKind.SENTENCE_END]
    return {kind: own or list(sorts) for kind, own in kinds.items()}


def _lone_figures(case: _Case) -> list[Sort]:
    sorts = case[WordKind.NUMBER] + case[WordKind.SIGN]
    return [sort for sort in sorts if len(sort.text) == 1 and (sort.text.isdigit() or sort.text in "=+×-")]


def _unreadable(face: Typeface) -> _Case:
    return _case([Sort(UNREADABLE, cv2.resize(word, None, fx=2, fy=2)) for word in face.words])


def _filled_in(sorts: Sequence[Sort], hand: Handwriting | None, rng: random.Random) -> list[Sort]:
    """For some typefaces, numbers as a form has them: in boxes, or in a hand."""
    kind, digits = rng.random(), [sort for sort in sorts if len(sort.text) == 1 and sort.text.isdigit()]
    if hand and kind < 0.4:
        numbers = ("".join(rng.choices(hand.digits, k=rng.randint(1, 6))) for _ in range(120))
        return [Sort(number, hand.run(number, rng)) for number in numbers]
    runs = (rng.choices(digits, k=rng.randint(2, 7)) for _ in range(60 if digits and kind > 0.88 else 0))
    return [Sort("".join(s.text for s in run), fittings.comb([s.ink for s in run], rng)) for run in runs]


def _primer(setter: Typesetter, rng: random.Random) -> _Case:
    s, style = setter.script, rng.random()
    firsts = rng.choice((s.vowels, s.vowels + s.consonants, s.consonants))
    words = (
        rng.choice(firsts)
        + "".join(
            c + rng.choice(s.signs) * (rng.random() < 0.3)
            for c in rng.choices(s.consonants, k=rng.randint(0, 3))
        )
        for _ in range(100)
    )
    return _case([Sort(w, p) for w in words for p in setter.word_pictures([w], random.Random(style))])


def supplies(
    fonts: Sequence[Path],
    texts: Sequence[Path],
    english: Sequence[Path],
    letters: Sequence[Path],
    photographs: Sequence[Path],
    count: int,
    seed: int,
) -> Supplies:
    """With `count` typefaces for each script."""
    stock, rng, every = (
        gather(fonts, texts, english, letters, photographs, 2, seed),
        random.Random(seed),
        load_fonts(fonts, ""),
    )
    own = {s: [f for f in every if f.chars.issuperset(s.consonants[:5])] for s in SCRIPTS.values()}
    rest = [font for font in every if not any(font in each for each in own.values())]
    latin, readable = [f for f in rest if not is_foreign(f) and f.chars.issuperset("aZ9")], []
    hand, primers = Handwriting(letters) if letters else None, list[_Case]()
    for script in (script for script in own if own[script]):
        corpus = Corpus(script, texts, english)
        setter = Typesetter(script, own[script], latin, corpus.sample_line())
        for _ in range(count):
            style, digits = rng.random(), rng.choice((script.digits, string.digits))
            short = [
                str(rng.randrange(10 ** rng.randint(1, 4))) + rng.choice(("", "", ".", ")"))
                for _ in range(24)
            ]
            short += [
                "{}{}{}={}".format(*map(rng.choice, ("123456789", "×+-", "123456789", range(80))))
                for _ in range(3)
            ]
            short += rng.choices(string.digits, k=8)
            words = [
                *itertools.islice(corpus.words(rng), 110),
                *(word.translate(str.maketrans(string.digits, digits)) for word in short),
                *(figures.number(digits, rng) for _ in range(12)),
                *(
                    rng.choice(("{}", "{}", "({})", "{})")).format(c)
                    for c in rng.choices(script.consonants + script.vowels, k=10)
                ),
                *"--====+×:।॥•()",
            ]
            sorts = [Sort(w, p) for w in words for p in setter.word_pictures([w], random.Random(style))]
            readable.append(
                _case(sorts + _filled_in(sorts, hand if hand and hand.digits == script.digits else None, rng))
            )
        primers += (_primer(setter, random.Random(f"{seed} {n}")) for n in range(count // 3 + 1))
    faces = [other_face(font, rng) for font in rest * 3 if is_foreign(font)]
    return Supplies(stock, readable, [_unreadable(face) for face in (*faces, *stock.hands * 6)], primers)


class _Printer:
    def __init__(self, stores: Supplies, rng: random.Random, tally: bool) -> None:
        self._stores, self._rng, self._tally = stores, rng, tally
        self._body = between(rng, 11, 32) if rng.random() < 0.82 else between(rng, 5.5, 11)
        paper = rng.choice((1, rng.uniform(0.55, 1)))
        layouts = (draw_page(rng.getrandbits(60)) for _ in itertools.count())
        self._layout = layout = next(
            each for each in layouts if not tally or 2 * (each.owners[:, 2] >= 0).sum() > len(each.words)
        )
        width, height = (
            layout.width * self._body,
            (layout.words[:, 2].max(initial=0) + rng.uniform(3, 12)) * self._body,
        )
        # The scan's edge may cut the print.
        self._left = rng.uniform(0, max(width - _SIDE, 0)) * (rng.random() < 0.5)
        self._top = rng.uniform(0, max(height - _SIDE, 0)) * (rng.random() < 0.5)
        ink = paper * (rng.uniform(0, 0.4) if rng.random() < 0.88 else rng.uniform(0.4, 0.75))
        self._usual = self._any_case(0.1)
        self._reversed = rng.randrange(10)  # which of the large headings are light on dark
        self._sheet = Sheet(int(min(height, _SIDE)), int(min(width, _SIDE)), paper, ink)

    def _any_case(self, foreign: float) -> _Case:
        strange = self._stores.unreadable and self._rng.random() < foreign
        return self._rng.choice(self._stores.unreadable if strange else self._stores.readable)

    def _words(self, sheet: Sheet, shade: float, mixed: float) -> list[Printed]:
        rng, usual, cases, printed = self._rng, self._usual, dict[int, _Case](), []
        (rows, columns), marks = sheet.grey.shape, self._layout.marks.tolist()
        coloured, shades = rng.choice((0, 0, 0.15, 0.4)), dict[int, float]()
        for (left, right, y, size, kind), (paragraph, table) in zip(
            self._layout.words.tolist(), self._layout.owners[:, 1:3], strict=True
        ):
            x, y, width, body = (
                left * self._body - self._left,
                y * self._body - self._top,
                (right - left) * self._body,
                size * self._body,
            )
            if not (-width < x < columns and -body < y < rows + body):
                continue
            if paragraph not in cases:
                cases[paragraph] = self._any_case(0.25) if rng.random() < mixed else usual
                shades[paragraph] = shade + (sheet.paper - shade) * rng.uniform(0, 0.72) * (
                    rng.random() < coloured
                )
            k, sorts = body / DRAWN_BODY, cases[paragraph][WordKind(int(kind))]
            if self._tally and table >= 0 and rng.random() < (0.2 if kind == WordKind.LETTERS else 0.8):
                sorts = [rng.choice(_lone_figures(cases[paragraph]) or sorts)]
            text, ink = min(rng.choices(sorts, k=14), key=lambda sort: abs(sort.ink.shape[1] * k - width))
            width = min(max(width, 0.85 * k * ink.shape[1]), 1.15 * k * ink.shape[1])
            if width > (right - left + 0.3) * self._body + body / 2:
                continue
            cover = cv2.resize(ink, (max(round(width), 1), round(ROWS * k)), interpolation=cv2.INTER_AREA)
            reverse = sheet is self._sheet and paragraph % 7 == self._reversed and size > 1
            if reverse:
                sheet.fill(
                    x - 0.2 * body, y - 1.1 * body, x + width + 1.5 * body, y + 1.3 * body, shade * 1.3
                )
            sheet.paint(
                cover / np.float32(255), x, y - MIDDLE * k, sheet.paper if reverse else shades[paragraph]
            )
            if any(m[4] and m[0] < left < m[2] and m[1] < (y + self._top) / self._body < m[3] for m in marks):
                continue  # a banner in a photograph is no part of the text
            if (
                min(x + width, columns) - max(x, 0) > min(0.8 * width, 2 * body)
                and body / 2 < y < rows - body / 2
            ):
                printed.append(Printed(text, max(x, 0), min(x + width, columns), y, body))
        return printed

    def _initials(self, words: list[Printed]) -> None:
        """Drop capitals, before some lines that have room on their left. For a few, room is made within the text."""
        rng, sheet = self._rng, self._sheet
        for number, word in enumerate(rng.sample(words, min(len(words), 40)) if rng.random() < 0.7 else ()):
            body, y = word.body * rng.uniform(2, 4.2), word.y + word.body * rng.uniform(0.8, 1.6)
            letters = [sort for sort in self._usual[WordKind.LETTERS] if len(sort.text) <= 2]
            text, ink = rng.choice(letters or self._usual[WordKind.NUMBER])
            cover = cv2.resize(ink, None, fx=body / DRAWN_BODY, fy=body / DRAWN_BODY) / np.float32(255)
            left = word.left - word.body * rng.uniform(0.2, 0.8) - cover.shape[1]
            beside = [w for w in words if w.right > left and w.left < word.left - 2]
            hidden = [w for w in beside if abs(w.y - y) < 0.8 * body + w.body]
            if left > 0 and word in words and (number < 9 or not hidden):
                for w in hidden:
                    sheet.fill(w.left - 1, w.y - 1.1 * w.body, w.right + 1, w.y + 1.2 * w.body, sheet.paper)
                    words.remove(w)
                sheet.paint(cover, left, y - MIDDLE * body / DRAWN_BODY, sheet.ink)
                words.append(Printed(text, left, left + cover.shape[1], y, body))

    def _subscripts(self, words: Sequence[Printed]) -> None:
        """Metal type has some that are as large as a letter, and hang clear of their line. They are no line."""
        rng, sheet = self._rng, self._sheet
        letters = [sort for sort in self._usual[WordKind.LETTERS] if len(sort.text) == 1]
        for word in rng.sample(words, min(len(words), 12)) if letters and rng.random() < 0.5 else ():
            k = word.body * rng.uniform(0.65, 1) / DRAWN_BODY
            cover = cv2.resize(rng.choice(letters).ink, None, fx=k, fy=k) / np.float32(255)
            x, y = (
                rng.uniform(word.left, word.right) - word.body / 2,
                word.y + word.body * rng.uniform(1, 1.5),
            )
            others = (w for w in words if w is not word and w.left - 2 * w.body < x < w.right + w.body)
            if len(word.text) > 2 and not any(abs(w.y - y) < 0.95 * w.body for w in others):
                sheet.paint(cover, x, y - MIDDLE * k, sheet.ink)

    def _furniture(self) -> None:
        rng, sheet, body = self._rng, self._sheet, self._body
        rows, columns = sheet.grey.shape
        shift = np.array([self._left, self._top] * 2)
        for *box, pictured in self._layout.marks.tolist():
            x0, y0, x1, y1 = (np.array(box) * body - shift).clip(-9, [columns + 9, rows + 9] * 2).tolist()
            if pictured and min(x1 - x0, y1 - y0) > 12:
                if max(x1 - x0, y1 - y0) < 14 * body and rng.random() < 0.7:
                    pictures.logo(sheet, x0, y0, min(x1 - x0, y1 - y0), rng)
                else:
                    pictures.picture(sheet, self._stores.stock, x0, y0, x1, y1, rng)
            elif not pictured and rng.random() < 0.15:
                self._border(x0, y0, x1, y1, rng.choice((0.15, 0.15, 0.25, rng.uniform(0.4, 0.8))))
            elif not pictured:
                sheet.rule(x0, y0, x1, y1, sheet.ink, max(body * rng.uniform(0.04, 0.12), 0.7))

    def _border(self, x0: float, y0: float, x1: float, y1: float, size: float) -> None:
        """One dot or ornament, over and over."""
        rng, side = self._rng, max(round(size * self._body), 2)
        figure = Sheet(side, side, 0, 1)
        pictures.logo(figure, 0, 0, side, rng) if side > 8 else figure.fill(0, 0, side, side, 1)
        steps = int(max(x1 - x0, y1 - y0) / side / rng.uniform(1, 2.6)) + 1
        for x, y in zip(np.linspace(x0, x1, steps), np.linspace(y0, y1, steps), strict=True):
            self._sheet.paint(figure.grey, x - side / 2, y - side / 2, self._sheet.ink)

    def _dirt(self, words: Sequence[Printed]) -> None:
        """Ornaments, pen strokes and specks, mostly where there is no print."""
        rng, sheet, body = self._rng, self._sheet, self._body
        rows, columns = sheet.grey.shape
        for _ in range(rng.choice((0, 2, 6, 16))):
            x, y, kind = rng.uniform(0, columns), rng.uniform(0, rows), rng.random()
            reach = body * rng.uniform(3, 20) * (kind < 0.15)
            if any(
                w.left - 2 * body - reach < x < w.right + body and abs(w.y - y) < 2.2 * body for w in words
            ):
                continue
            if kind < 0.15:
                self._border(x, y, x + reach, y, rng.uniform(0.7, 1.8))
            elif kind < 0.35:
                pictures.logo(sheet, x, y - body, body * between(rng, 0.8, 4), rng)
            elif kind < 0.6:
                knots = np.array(
                    [
                        (x + rng.gauss(0, body / 2), y + rng.gauss(0, body / 2))
                        for _ in range(rng.randint(2, 4))
                    ]
                )
                path = cv2.resize(knots, (2, 20), interpolation=cv2.INTER_CUBIC).astype(np.int32)
                cv2.polylines(
                    sheet.grey, [path], False, rng.uniform(sheet.ink, 0.8 * sheet.paper), rng.randint(1, 3)
                )
            else:
                side = max(round(body * between(rng, 0.2, 1.6)), 3)
                blot = clouds(rng, side, side, side / 2.5 + 1) * np.outer(*[np.hanning(side)] * 2) > 0.25
                sheet.paint(blot * np.float32(rng.uniform(0.4, 1)), x, y, sheet.ink)
        small = Sheet(max(rows // 2, 8), max(columns // 2, 8), 1, 0)
        for _ in range(rng.choice((0, 0, 1, 3))):
            pictures.signature(small, rng)
        for word in rng.sample(words, min(rng.choice((0, 0, 0, 8)), len(words))):  # boxes to tick
            box = cv2.resize(fittings.pointer([], rng), None, fx=(k := word.body / DRAWN_BODY), fy=k)
            x = word.right + word.body * rng.uniform(1, 6)
            if not any(
                w.left - 3 * body < x < w.right + body and abs(w.y - word.y) < 2 * body for w in words
            ):
                sheet.paint(box / np.float32(255), x, word.y - MIDDLE * k, sheet.ink)
        if rng.random() < 0.15:
            pictures.stamp(small, Type(rng.choice(self._stores.stock.faces), rng), rng)
        if rng.random() < 0.1:
            pictures.watermark(small, Type(rng.choice(self._stores.stock.faces), rng), rng)
        sheet.paint(1 - cv2.resize(small.grey, (columns, rows)), 0, 0, sheet.ink)

    def _show_through(self, least: float, most: float) -> None:
        """The limits are those of its darkness, as shares of the ink's."""
        rng, sheet, body = self._rng, self._sheet, self._body
        rows, columns = sheet.grey.shape
        self._words(back := Sheet(rows, columns, 0, 1), 1, 0)
        cover = cv2.GaussianBlur(back.grey[:, ::-1].copy(), (0, 0), body * rng.uniform(0.02, 0.1))
        sheet.paint(cover * rng.uniform(least, most), 0, body * rng.uniform(0, 9), sheet.ink)

    def blank(self) -> Grey:
        """The back of a sheet, which has nothing but show-through."""
        self._show_through(0.06, 0.3)
        rows, columns = self._sheet.grey.shape
        noise = clouds(self._rng, rows, columns, 1) * between(self._rng, 0.001, 0.015)
        return _scanned(self._sheet.grey + noise, self._rng)

    def page(self) -> tuple[Grey, list[Printed]]:
        rng, sheet, body = self._rng, self._sheet, self._body
        rows, columns = sheet.grey.shape
        if rng.random() < 0.3:
            self._show_through(0.08, 0.4)
        self._furniture()
        words = self._words(sheet, sheet.ink, rng.choice((0, 0.05, 0.3)))
        self._initials(words)
        self._subscripts(words)
        self._dirt(words)
        grey = sheet.grey
        if rng.random() < 0.7:  # letters of other shapes than any that the models were trained on
            y, x = np.mgrid[:rows, :columns].astype(np.float32)
            reach, grain = body * rng.uniform(0.02, 0.075), body * rng.uniform(0.35, 0.8) + 1
            x, y = (each + reach * clouds(rng, rows, columns, grain) for each in (x, y))
            grey = cv2.remap(grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for word in rng.sample(words, min(rng.choice((0, 0, 1, 2)), len(words))):  # a smudge
            top, reach = max(round(word.y - 1.3 * word.body), 0), rng.choice((1, 600, _SIDE))
            bottom = top + round(word.body * (rng.uniform(2.6, 9) if reach == _SIDE else 2.6))
            area = grey[top:bottom, int(word.left) * (reach < _SIDE) : int(word.right + reach)]
            area[:] = cv2.GaussianBlur(area, (0, 0), word.body * rng.uniform(0.1, 0.3))
        depth = sheet.paper - cv2.GaussianBlur(grey, (0, 0), max(body * between(rng, 0.015, 0.09), 0.3))
        if rng.random() < 0.5:  # uneven, broken or heavy strokes
            depth = depth * (
                1 + rng.uniform(0.05, 0.4) * clouds(rng, rows, columns, body * between(rng, 0.08, 0.5) + 1)
            )
        if rng.random() < 0.3:
            full = sheet.paper - sheet.ink
            depth = full * ((depth / full - rng.uniform(0.3, 0.6)) * between(rng, 1.5, 8) + 0.5).clip(0, 1)
        grey = (
            sheet.paper
            - depth
            + clouds(rng, rows, columns, 1) * between(rng, 0.002, 0.04) * (sheet.paper - sheet.ink)
        )
        grey = 1 - grey if rng.random() < 0.04 else grey
        return _scanned(grey, rng), words


def _scanned(grey: Array, rng: random.Random) -> Grey:
    levels = (255 * grey).clip(0, 255).astype(np.uint8)
    data = cv2.imencode(".jpg", levels, (cv2.IMWRITE_JPEG_QUALITY, rng.randint(35, 95)))
    return np.asarray(cv2.imdecode(data[1], 0))


def blank_page(stores: Supplies, rng: random.Random) -> Grey:
    return _Printer(stores, rng, False).blank()


def print_page(stores: Supplies, rng: random.Random, tally: bool = False) -> tuple[Grey, list[Printed]]:
    """Nothing on a page that lies on its side, or in a mirror, is to be read as it lies.

    A `tally` is mostly tables, and many of their cells hold one digit or sign.
    """
    grey, words = _Printer(stores, rng, tally).page()
    if rng.random() < 0.04:
        width = grey.shape[1]
        return grey[:, ::-1], [
            Printed(UNREADABLE, width - w.right, width - w.left, w.y, w.body) for w in words
        ]
    return (np.rot90(grey, rng.choice((1, 3))), []) if rng.random() < 0.05 else (grey, words)
