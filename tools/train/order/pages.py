"""Whole pages of everyday kinds, put together from their parts."""

import random
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...measure.layouts import Layout
from . import furniture, lists, prose, tables
from .sheet import BoxSheet, Measure, Part

_BOOK = (
    *[prose.prose] * 12,
    prose.heading,
    prose.verse,
    prose.quotation,
    lists.items,
    prose.drop_capital,
    prose.picture,
)
_NEWS = (*[prose.prose] * 9, prose.heading, prose.heading, prose.picture, prose.side_box)
_IN_COLUMNS: tuple[Sequence[Part], ...] = (
    *[(prose.prose,)] * 5,
    *[_NEWS] * 7,
    _BOOK,
    (prose.entries,),
    (prose.entries, prose.entries, prose.heading),
    (lists.items, lists.items, prose.prose),
    (lists.questions,),
    (lists.blanks,),
    (lists.blanks, lists.fields),
    (prose.verse,),
    (prose.prose, prose.prose, prose.heading, tables.table, tables.contents),
)


def flow(s: BoxSheet, span: Measure, y: float, until: float, parts: Sequence[Part]) -> float:
    before: Part | None = None
    while y < until:
        part = s.pick(*parts)
        # Two things side by side need something across them, or nothing would show where the next two start.
        if part in _PARTED and before in _PARTED:
            if s.odds(0.3):
                s.rule(span, y + 0.5)
                y += 1.5
            else:
                y = prose.headline(s, span, y + 0.5)
        elif part in _TABLES and before in _TABLES:
            y = prose.heading(s, span, y)
        y, before = part(s, span, y), part
    return y


def _parted(s: BoxSheet, span: Measure, count: int) -> list[Measure]:
    gutter = s.between(0.55, s.pick(1.2, 2.2)) if s.justified and s.odds(0.75) else s.between(1.4, 6)
    gutter = max(gutter, s.space * (s.pick(2, 2, 3) if s.typed else 0.9))
    edges = list(accumulate((1 if s.odds(0.85) else s.between(1, 2.2) for _ in range(count)), initial=0))
    wide = Measure(span.left, span.right + gutter)
    parts = (wide.part(a / edges[-1], b / edges[-1]) for a, b in pairwise(edges))
    return [Measure(own.left, max(own.right - gutter, own.left + 3)) for own in parts]


def columns(s: BoxSheet, span: Measure, y: float, height: float = 0.0) -> float:
    spans = _parted(s, span, s.some(2, min(int(span.width / s.pick(14, 20, 28)), 6)))
    height, parts = height or s.pick(3, 6, 10, 16, 24) * s.pitch, s.pick(*_IN_COLUMNS)
    ruled, level = s.odds(0.25) or lists.blanks in parts, s.odds(0.6)
    if prose.prose not in parts[:1]:  # ragged lists need a plain gutter
        spans = [own.inset(0, 1.5) for own in spans]
    # A picture, or a story's own headline, may lie over some of the columns. It is read before the first of those.
    first = s.some(0, len(spans) - 1)
    last = s.some(first, min(first + 2, len(spans) - 1)) if s.odds(0.45) and parts[0] is prose.prose else -1
    ends, below, illustrated, pictured = [], y, s.odds(0.12), parts[0] is prose.prose and s.odds(0.25)
    for place, own in enumerate(spans):
        if place == first <= last:
            over = Measure(own.left, spans[last].right)
            if last > first and s.odds(0.35):
                below = prose.headline(s, over, y)
            else:
                below = prose.picture(s, over, y, s.between(6, max(height * 0.7, 8)))
        top = below if first <= place <= last else y
        if not place and last < 0 and s.odds(0.22):  # the first column starts lower, perhaps under its title
            top += s.between(0.1, 0.8) * height
            if top - y > 3 * s.pitch and s.odds(0.6):
                s.block(
                    own,
                    s.between(y, top - 2.5 * s.pitch),
                    1,
                    s.pick("left", "centre"),
                    s.between(1, 1.5),
                    0.5,
                )
        elif last < 0 and pictured and s.odds(0.55):
            top = prose.picture(s, own, y, s.between(6, max(height * 0.6, 8)))
        if level:
            top = y + round((top - y) / s.pitch + 0.4) * s.pitch
        elif place:
            top += s.between(0, 1) * s.pitch
        short = place + 1 == len(spans) and s.odds(0.25)
        until = max(y + height * (s.between(0.3, 1) if short else 1), top + 2 * s.pitch)
        end = _column(s, own, top, until, parts, place)
        if illustrated and own.width > 12:
            end = prose.picture(s, own.inset(*[s.between(0, 4)] * 2), end + s.between(0.5, 10))
        ends.append(end)
    for own, after in pairwise(spans) if ruled else ():
        s.upright((own.right + after.left) / 2, below if first < last else y, max(ends))
    return max(ends) + s.between(0, 2)


def stepped(s: BoxSheet, span: Measure, y: float) -> float:
    """Two columns whose gutter moves aside for a wide picture at the top of one of them."""
    (left, right), on_left = _parted(s, span, 2), s.odds(0.6)
    reach = s.between(0.15, 0.45) * (right.width if on_left else -left.width)
    upper = Measure(left.left, left.right + reach), Measure(right.left + reach, right.right)
    height, below, ends = s.between(8, 24), s.some(3, 10), []
    for place, own in enumerate((left, right)):
        if bool(place) is not on_left:
            prose.picture(s, upper[place], y, height - 3 * s.pitch / 2)
        count = int((height + 2 * s.pitch) / s.pitch) + 1
        beside = [upper[place]] * count * (bool(place) is on_left)
        ends.append(s.paragraph([*beside, *[own] * below], y + (count - len(beside)) * s.pitch))
    return max(ends) + s.between(0, 2)


def twins(s: BoxSheet, span: Measure, y: float) -> float:
    """The same part of a form twice, side by side, as for two people or for a slip and its counterfoil."""
    state, ends, framed = s.rng.getstate(), [], s.odds(0.75)
    for own in (span.part(0, 0.5), span.part(0.5, 1)):
        s.rng.setstate(state)
        inner, parts = (
            own.inset(s.between(0.5, 2), s.between(0.5, 3) + 3 * (not framed)),
            (lists.blanks, lists.fields),
        )
        ends.append(flow(s, inner, y + 0.5, y + s.between(10, 60), s.pick(parts, parts[:1], parts[:1])))
    if framed:
        s.frame(span, y, max(ends))
        s.upright((span.left + span.right) / 2, y, max(ends))
    return max(ends) + s.between(0.5, 3)


def _column(s: BoxSheet, span: Measure, y: float, until: float, parts: Sequence[Part], place: int) -> float:
    if span.width > 34 and parts is _NEWS and s.odds(0.4):
        return flow(s, span, prose.headline(s, span, y), until, (columns, prose.wrapped))
    if parts[0] is not prose.prose:
        return flow(s, span, y, until - 2 * s.pitch, parts)
    if place and s.odds(0.7):  # the paragraph of the column before goes on
        y = s.paragraph([span] * s.some(1, max(min(int((until - y) / s.pitch), 8), 1)), y) + s.paragraph_space
    y = flow(s, span, y, until - 7 * s.pitch, parts)
    if (left := round((until - y) / s.pitch)) > 0:
        y = s.paragraph([span.inset(s.indent), *[span] * (left - 1)], y, ends=s.odds(0.3))
    return y


_PARTED = (columns, stepped, twins, furniture.side_by_side, prose.wrapped)
_TABLES = (tables.table, tables.contents, tables.chart, tables.sums)
_OFFICE = (
    *[prose.prose, tables.table] * 4,
    *[prose.heading, lists.items] * 3,
    lists.fields,
    lists.fields,
    furniture.across,
    furniture.side_by_side,
    furniture.signature,
    prose.side_box,
    prose.display,
    lists.blanks,
    lists.filled_in,
    tables.contents,
)


def _book(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    y = furniture.running_head(s, span, y) if s.odds(0.65) else y
    parts = s.pick(
        *[_BOOK] * 5,
        (prose.prose,),
        (*_BOOK, prose.wrapped, prose.wrapped, tables.table, tables.table),
        (prose.verse, prose.verse, prose.verse, prose.heading),
        (prose.verse, prose.half_verses, prose.prose),
        (prose.couplets, prose.couplets, prose.prose),
        (prose.play, prose.play, prose.heading),
        (prose.entries, tables.contents, prose.heading),
    )
    y = flow(s, span, y, y + height, parts)
    return furniture.footnotes(s, span, y) if s.odds(0.2) else y


def _magazine(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    y = furniture.running_head(s, span, y) if s.odds(0.4) else y
    y = s.pick(prose.headline, prose.headline, prose.heading)(s, span, y) if s.odds(0.6) else y
    y = prose.prose(s, span, y) + s.pick(0, 1, 2) if s.odds(0.15) else y
    y = columns(s, span, y, height)
    return s.pick(prose.prose, prose.prose, prose.picture, tables.table)(s, span, y + 1) if s.odds(0.3) else y


def _cutting(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    title = prose.boxed_headline if span.width > 45 and s.odds(0.35) else prose.headline
    y = title(s, span, y) if s.odds(0.8) else y
    return flow(
        s,
        span,
        y,
        y + height * 0.6,
        (*[columns] * 6, *[prose.wrapped] * 4, prose.picture, prose.picture, stepped, stepped),
    )


def _letter(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    for part, chance in (
        (furniture.letterhead, 0.6),
        (s.pick(furniture.across, furniture.side_by_side), 0.65),
        (prose.heading, 0.5),
    ):
        y = part(s, span, y) if s.odds(chance) else y
    y = flow(s, span, y, y + height * 0.7, _OFFICE)
    return s.pick(furniture.signature, furniture.side_by_side)(s, span, y + 3) if s.odds(0.5) else y


def _schoolbook(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    y = s.pick(furniture.running_head, prose.display)(s, span, y) if s.odds(0.6) else y
    parts = s.pick(
        *[(lists.questions, lists.questions, lists.questions, prose.heading)] * 2,
        (
            lists.questions,
            lists.items,
            lists.items,
            prose.heading,
            prose.prose,
            tables.chart,
            tables.sums,
            tables.table,
        ),
        (prose.wrapped, prose.verse, prose.prose, prose.side_box, prose.heading, lists.items, prose.play),
        (lists.glossary, lists.glossary, tables.sums, prose.heading, lists.items),
        (lists.blanks, lists.blanks, lists.fields, tables.table, prose.heading, columns),
    )
    return flow(s, span, y, y + height, parts)


def _figures(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    y = prose.display(s, span, y, s.some(1, 4)) if s.odds(0.5) else y
    parts = (
        *[tables.table] * 7,
        tables.contents,
        tables.contents,
        tables.chart,
        tables.sums,
        lists.fields,
        prose.prose,
    )
    return flow(s, span, y, y + height * 0.6, parts)


def _form(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    y = s.pick(furniture.letterhead, prose.display, furniture.across)(s, span, y)
    parts = (
        *[lists.filled_in] * 6,
        *[lists.captioned] * 2,
        twins,
        lists.blanks,
        lists.fields,
        tables.table,
        prose.heading,
        prose.prose,
        furniture.signature,
    )
    return flow(s, span, y, y + height * 0.8, parts)


def _facing(s: BoxSheet, span: Measure, y: float, height: float) -> float:
    """Each page is whole, with its own head and foot, before the next."""
    gap, ends, numbered = s.between(2.5, 9), [], s.odds(0.65)
    for own in (span.part(0, 0.5).inset(0, gap), span.part(0.5, 1).inset(gap)):
        end = _book(s, own, y + s.between(0, 1), height)
        if numbered:
            end = max(end, y + height) + s.between(1.5, 5)
            s.put([s.number(2.5)], own, end, "centre")
        ends.append(furniture.across(s, own, end + 1) if not numbered and s.odds(0.5) else end)
    if s.odds(0.4):
        s.upright((span.left + span.right) / 2, y - 3, max(ends))
    return max(ends)


# Each kind of page, with its weight and the range of its widths.
_KINDS = (
    (_book, 20, 20, 75),
    (_magazine, 17, 36, 130),
    (_cutting, 17, 28, 120),
    (_letter, 21, 45, 110),
    (_schoolbook, 13, 32, 85),
    (_figures, 12, 24, 150),
    (_form, 10, 45, 120),
    (_facing, 8, 44, 130),
)


def draw_page(seed: int) -> Layout:
    s = BoxSheet(rng := random.Random(seed))
    ((kind, _, narrowest, widest),) = rng.choices(_KINDS, [each[1] for each in _KINDS])
    margin = s.pick(s.between(0.2, 2), s.between(2, 9), s.between(4, 16))
    left, right = (margin * s.between(0.5, 1.5) + s.odds(0.06) * s.between(0, 20) for _ in range(2))
    span, top = Measure(left, left + s.between(narrowest, widest)), margin * s.between(0.3, 2)
    y = kind(s, span, top, s.between(10, s.pick(40, 80, 110)))
    if kind is not _facing and s.odds(0.4):
        y = furniture.foot(s, span, y)
    if s.odds(0.12):
        s.frame(Measure(span.left - left / 2, span.right + right / 2), top / 2, y + 1)
    table = np.array(s.words, np.float32).reshape(-1, 10)
    marks = np.array(s.marks, np.float32).reshape(-1, 5)
    return Layout(table[:, :5], table[:, 5:].astype(int), marks, span.right + right)
