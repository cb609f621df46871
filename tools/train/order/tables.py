"""Tables, which are read row by row, and each cell whole."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from ....engine.order.graph import WordKind
from .sheet import NO_CELL, BoxSheet, Measure


@dataclass
class _DrawnColumn:
    span: Measure
    worded: bool
    align: str
    length: float
    """Of its usual entry, as a share of its width."""
    empty: float
    """The chance that a cell has nothing in it."""


def _columns(s: BoxSheet, span: Measure, ruled: bool) -> list[_DrawnColumn]:
    wordy = s.pick(0, 0.3, 0.5, 1 if ruled else 0.7)
    worded = [False] * s.odds(0.5) + [s.odds(0.92)]
    worded += [s.odds(wordy) for _ in range(s.some(1, s.pick(2, 4, int(span.width / 6))))][
        : int(span.width / 6)
    ]
    if not ruled and len(worded) == 2:  # two columns of words would be two lists
        worded[1] = False
    shares = [s.between(2, 6) if each else s.between(1.2, 2.2) for each in worded]
    shares[0] = shares[0] if worded[0] else s.between(0.7, 1.4)
    edges, sparse = [each / sum(shares) for each in accumulate(shares, initial=0)], s.pick(0, 0, 0.1, 0.4)
    return [
        _DrawnColumn(
            span.part(*ends),
            each,
            s.pick("left", "left", "left", "centre") if each else s.pick("left", "centre", "right", "right"),
            s.between(0.4, 1 if ruled else 0.85),
            s.pick(0, sparse, sparse, 0.9 * (ruled and s.odds(0.3))) * (place > 0),
        )
        for place, (ends, each) in enumerate(zip(pairwise(edges), worded, strict=True))
    ]


def table(s: BoxSheet, span: Measure, y: float) -> float:
    if span.width > 40 and s.odds(0.4):
        span = span.inset(side := s.between(0, span.width / 5), side)
    level, upright = s.pick(
        (True, True), (True, True), (True, True), (True, False), (False, True), (False, False)
    )
    columns, number = _columns(s, span, upright), next(s.ids)
    pad, lead = s.between(0.25, 1), s.pick(0, 0.3, 0.6, 1, 2) + 0.3 * level
    tall, sunk = s.pick(0, 0, 0.15, 0.4, 0.8), s.pick(0, 0, 0, 0.5, 0.5, 1) * level
    longest, headed, framed = s.pick(2, 2, 3, 5, 12) if level or lead > 0.5 else 2, s.odds(0.8), s.odds(0.5)
    rows, y = s.some(2, s.pick(5, 10, 28)), y + s.between(0, 1)
    # The first columns' cells may each reach down beside several rows, which then may have no rules between them.
    under, grouped, inner = 0, s.some(1, min(3, len(columns) - 1)), s.odds(0.6)
    grouping = s.pick(0.03, 0.03, 0.03, 0.5, 0.9) * level
    for row in range(rows):
        head = headed and not row
        if (level and (inner or not under)) or (row < 2 and (framed or upright)):
            s.rule(Measure(columns[grouped].span.left, span.right) if under else span, y)
        cells = [(place, column, column.span) for place, column in enumerate(columns)]
        if s.odds(0.03) and not under:  # a heading within the table
            cells = [(0, _DrawnColumn(span, True, s.pick("centre", "left"), 0.4, 0), span)]
        if (
            s.odds(0.25 if head or row == rows - 1 or under else 0.04) and len(cells) > 2
        ):  # some cells are merged
            first = s.some(min(grouped, len(columns) - 2) * bool(under), len(columns) - 2)
            last = s.some(first + 1, len(columns) - 1)
            whole = Measure(columns[first].span.left, columns[last].span.right)
            cells[first : last + 1] = [
                (first, _DrawnColumn(whole, True, s.pick("centre", "left"), 0.7, 0), whole)
            ]
        counts = [
            1
            + (
                s.some(1, 2 if head else longest - 1)
                if s.odds(0.4 if head else tall * (c.worded or 0.1) * (inner or not under))
                else 0
            )
            for _, c, _ in cells
        ]
        height = max(counts) * s.pitch + lead
        below = s.some(1, s.pick(2, 5)) if row and not under and s.odds(grouping) else 0
        below = min(below, rows - row - 1)
        for (place, column, own), lines in zip(cells, counts, strict=True):
            if upright:
                s.upright(own.left, y, y + height)
            if (place >= grouped or not under) and (head or not s.odds(column.empty)):
                s.cell = number, row, place
                top = y + lead / 2 + sunk * (max(counts) - lines) * s.pitch
                top += min(sunk, 0.5) * below * (s.pitch + lead) * (place < grouped)
                _fill(s, column, own.inset(pad, pad), top, lines, head, place)
        if upright:
            s.upright(span.right, y, y + height)
        under = below or max(under - 1, 0)
        y += height
    s.cell = NO_CELL
    if level or upright or framed:
        s.rule(span, y)
    return y + s.between(0.8, 3)


def _fill(
    s: BoxSheet, column: _DrawnColumn, span: Measure, y: float, lines: int, head: bool, place: int
) -> None:
    if head:
        s.block(span, y, lines, s.pick(column.align, "centre"), least=0.25)
    elif not column.worded:
        paragraph = next(s.ids)
        for line in range(lines):
            width = min(span.width, 9 if place else 2.5) * column.length * s.between(0.6, 1)
            token = (0.6, WordKind.SIGN) if place and s.odds(0.05) else (max(width, 0.5), WordKind.NUMBER)
            s.put([token], span, y + (line + 0.5) * s.pitch, column.align, paragraph)
    elif lines > 1 and column.align == "left":
        s.paragraph([span] * lines, y)
    else:
        share = column.length
        own = span.part(0, share) if column.align == "left" else span.part(0.5 - share / 2, 0.5 + share / 2)
        s.block(own, y, lines, column.align, least=0.3)


def contents(s: BoxSheet, span: Measure, y: float) -> float:
    """Titles with their pages, or a receipt's goods with their prices. Leaders may run between."""
    table, numbered, leaders = next(s.ids), s.odds(0.4), s.odds(0.35)
    digits, named = s.between(1.2, min(6, span.width / 5)), span.width > 36 and s.odds(0.3)
    text = span.inset(3.5 * numbered, digits + 1.5)
    titles = [text.part(0, 0.55), text.part(0.6, 1)] if named else [text]
    for row in range(s.some(3, s.pick(8, 28))):
        s.cell, top = (table, row, 0), y
        if numbered:
            s.put([s.number(2)], span, y + s.pitch / 2)
        for place, own in enumerate(titles, 1):
            s.cell = table, row, place
            y = max(y, s.block(own, top, 1 + s.odds(0.08), "left", least=0.15))
        if leaders and s.words[-1][1] + 3 < text.right:
            s.rule(Measure(s.words[-1][1] + 0.5, text.right + 1), y - s.pitch / 2 + 0.4)
        s.cell = table, row, len(titles) + 1
        if s.odds(0.93):
            s.put([(digits * s.between(0.5, 1), WordKind.NUMBER)], span, y - s.pitch / 2, "right")
        y += s.paragraph_space / 2
    s.cell = NO_CELL
    return y + s.between(0.5, 3)


def chart(s: BoxSheet, span: Measure, y: float) -> float:
    """Lone letters or short words in rows, as in a primer. Only wide gaps make a table of them."""
    width, gap = s.pick(s.between(0.9, 2), s.between(2.5, 6)), s.pick(s.between(0.7, 1.6), s.between(3, 8))
    across, table = max(min(int(span.width / (width + gap)), s.some(3, 16)), 3), next(s.ids)
    step, kind = min(width + gap, span.width / across), s.pick(*[WordKind.LETTERS] * 3, WordKind.NUMBER)
    pitch, align = s.pitch * s.between(1, 1.7), s.pick("left", "centre")
    for row in range(s.some(3, 10)):
        paragraph = next(s.ids)
        for place in range(across if s.odds(0.85) else s.some(1, across)):
            s.cell = (table, row, place) if gap > 2 else NO_CELL
            own = Measure(span.left + place * step, span.left + (place + 1) * step)
            token = min(width, step - 0.5) * s.between(0.55, 1), kind
            s.put([token], own, y + pitch / 2, align, None if gap > 2 else paragraph)
        y += pitch
    s.cell = NO_CELL
    return y + s.between(1, 3)


def sums(s: BoxSheet, span: Measure, y: float) -> float:
    """Rows of arithmetic, whose signs stand well apart."""
    step, across = s.between(2, min(6, span.width / 5)), s.pick(1, 1, 2) if span.width > 60 else 1
    for _ in range(s.some(2, 8)):
        paragraph = next(s.ids)
        for place in range(5 * across):
            x = span.left + place // 5 * span.width / 2 + place % 5 * step
            token = (0.8, WordKind.SIGN) if place % 5 % 2 else s.number(1.6)
            s.put([token], Measure(x, x + step), y + s.pitch / 2, paragraph=paragraph)
        y += s.pitch + s.paragraph_space
    return y + 1
