"""Running text, and what stands in it: headings, pictures, verse, plays and entries."""

from ....engine.order.graph import WordKind
from .sheet import BoxSheet, Measure


def prose(s: BoxSheet, span: Measure, y: float, lines: int = 0) -> float:
    spans = [span.inset(min(s.indent, span.width / 4))] + [span] * (
        (lines or s.some(1, s.pick(3, 9, 14))) - 1
    )
    return s.paragraph(spans, y) + s.paragraph_space


def drop_capital(s: BoxSheet, span: Measure, y: float) -> float:
    """Its large letter has joined the first word, or has been lost."""
    cut = span.inset(s.between(2.5, 6))
    return (
        s.paragraph([s.pick(span, cut), *[cut] * s.some(1, 2), *[span] * s.some(1, 6)], y) + s.paragraph_space
    )


def quotation(s: BoxSheet, span: Measure, y: float) -> float:
    own = span.inset(side := s.between(2, 9), s.pick(0, side))
    return s.paragraph([own] * s.some(2, 5), y + s.between(0, 1), s.pick(1, 0.85)) + s.between(0, 2)


def heading(s: BoxSheet, span: Measure, y: float) -> float:
    size = min(s.pick(1, 1, 1.15, 1.4, 2), max(span.width / 10, 1))
    align = s.pick("centre", "centre", "left", "left")
    y = s.block(span, y + s.between(0, 2), s.pick(1, 1, 1, 2), align, size, 0.2, min(s.pitch, 2.8))
    if s.odds(0.15):
        s.rule(Measure(s.words[-1][0] - s.between(0, 8), s.words[-1][1]), y)
    return y + s.between(0, 1.5)


def headline(s: BoxSheet, span: Measure, y: float) -> float:
    """It reaches across most of what it heads. A smaller line may follow."""
    size = min(s.between(1.3, 4), max(span.width / 9, 1.1))
    y = s.block(span, y + 0.5, s.pick(1, 1, 2), s.pick("centre", "left"), size, 0.78, s.between(1.6, 2.3))
    if s.odds(0.3):
        y = s.block(span, y, 1, s.pick("centre", "centre", "left", "right"), s.between(1, 1.5), 0.3)
    return y + s.pick(0, s.between(0, 2), s.between(0, 2))


def picture(s: BoxSheet, span: Measure, y: float, height: float = 0.0) -> float:
    bottom = y + (height or s.between(6, 24))
    halves = [span.part(0, 0.48), span.part(0.52, 1)] if span.width > 20 and s.odds(0.18) else [span]
    lines, size, end = s.pick(0, 0, 1, 1, 2, 2, 3), s.between(0.75, 1.15), bottom
    for own in halves:
        s.picture(own.inset(*[s.pick(0, 0, s.between(0, 6))] * 2), y + 0.4, bottom)
        end = s.block(
            own, bottom + 0.3, lines, s.pick("centre", "centre", "left"), size, 0.55, min(s.pitch, 2.6)
        )
    return end + s.between(0.2, 1.8)


def side_box(s: BoxSheet, span: Measure, y: float) -> float:
    inner, size = span.inset(0.9, 0.9), s.pick(0.85, 1, 1, 1.2)
    bottom = heading(s, inner, y + 0.5) if s.odds(0.5) else y + 0.8
    for _ in range(s.some(1, 3)):
        bottom = s.paragraph([inner] * s.some(1, 5), bottom, size) + s.paragraph_space
    if size == 1 or s.odds(0.7):
        s.frame(span, y, bottom + 0.5)
    return bottom + 1.5


def boxed_headline(s: BoxSheet, span: Measure, y: float) -> float:
    """A headline with a box of small print on its right. The box is read before the story under them both."""
    cut, size = s.between(0.6, 0.8), min(s.between(2, 5), max(span.width / 14, 1.3))
    end = s.block(
        span.part(0, cut - 0.03), y + 0.5, s.pick(1, 2, 2, 3), "left", size, 0.78, s.between(1.6, 2.3)
    )
    box, bottom = span.part(cut, 1), y + s.between(0, 1)
    bottom = heading(s, box, bottom) if s.odds(0.6) else bottom
    while (lines := int((end - bottom) / s.pitch + 0.5)) > 0:
        bottom = s.paragraph([box] * s.some(1, min(lines, 5)), bottom) + s.paragraph_space
    if s.odds(0.4):
        s.frame(Measure(box.left - 0.6, box.right + 0.6), y, bottom)
    return max(end, bottom) + s.between(0, s.pick(0.5, 2))


def wrapped(s: BoxSheet, span: Measure, y: float) -> float:
    """Text round a picture or a box, which is read once the paragraph has ended."""
    cut, gap, start = s.between(0.3, 0.7), s.between(0.3, 1.2), len(s.words)
    sides = [span.part(0, cut).inset(0, gap), span.part(cut, 1).inset(gap)]
    on_right, above = s.odds(0.65), s.pick(0, 0, 0, 1, 3)
    bottom = s.pick(*[picture] * 3, side_box if on_right or above else picture)(
        s, sides[on_right], y + above * s.pitch
    )
    aside, s.words = s.words[start:], s.words[:start]
    beside, below = int((bottom - y) / s.pitch + 0.8) - above, s.some(0, 7)
    if on_right and s.odds(0.15):  # the text keeps to its side until it ends
        beside, below = beside + s.some(0, 6), 0
    y = max(s.paragraph([span] * above + [sides[not on_right]] * beside + [span] * below, y), bottom)
    # With no text above or below, these are two columns, and the left one comes first.
    at = start if not (on_right or above or below) else len(s.words)
    s.words[at:at] = aside
    return y + s.paragraph_space


def verse(s: BoxSheet, span: Measure, y: float) -> float:
    """Its stanzas may have a number on the left, or a number or a refrain far to the right."""
    own = span.part(s.pick(0, s.between(0, 0.3)), s.between(0.65, 1))
    align, stagger = s.pick("left", "left", "left", "centre"), s.pick(0, 0, 0, 2, 5)
    before, after, stops = s.odds(0.25), s.odds(0.45), s.odds(0.4)
    text = own.inset(3.2 * before, 6 * after)
    for _ in range(s.some(1, 4)):
        number, lines = next(s.ids), s.pick(2, 2, 3, 4, 4, 6)
        if before:
            s.put([s.number(1.8)], own, y + s.pitch / 2, paragraph=number)
        for line in range(lines):
            tokens = s.phrase(text.inset(stagger * (line % 2)).width * s.between(0.5, 0.95))
            tokens += [(0.3, WordKind.SIGN)] * (stops and s.odds(0.7))
            s.put(tokens, text.inset(stagger * (line % 2)), y + s.pitch / 2, align, number)
            y += s.pitch
        if after:
            bar = [(0.4, WordKind.SIGN)] * stops
            tail = [*bar, (s.between(0.7, 2.5), s.pick(*[WordKind.NUMBER] * 2, WordKind.LETTERS)), *bar]
            s.put(tail, span, y - s.pitch / 2, "right", number)
        y += s.pick(0.3, 1) * s.pitch
    if s.odds(0.2):  # the poet's name
        y = s.block(span.part(0.6, 1), y, 1, "right")
    return y


def couplets(s: BoxSheet, span: Measure, y: float) -> float:
    """Long ragged lines, with each stanza's number far to the right. They look like contents, but are no table."""
    own, lines, space = (
        span.part(s.between(0, 0.1), s.between(0.6, 0.88)),
        s.pick(2, 2, 2, 4),
        s.between(0.2, 1),
    )
    for _ in range(s.some(2, 6)):
        number = next(s.ids)
        for _ in range(lines):
            y += s.pitch
            s.put(s.phrase(own.width * s.between(0.65, 1)), own, y - s.pitch / 2, paragraph=number)
        s.put([s.number(min(2.5, span.width / 12))], span, y - s.pitch / 2, "right", number)
        y += space * s.pitch
    return y


def half_verses(s: BoxSheet, span: Measure, y: float) -> float:
    """Each line is two halves with a pause between, and both end in a danda."""
    cut, numbered = s.between(0.4, 0.47), s.odds(0.6)
    for _ in range(s.some(2, 8)):
        number = next(s.ids)
        for own in (span.part(0, cut - 0.04), span.part(cut, 2 * cut - 0.04)):
            *tokens, (width, _) = s.phrase(own.width * s.between(0.65, 1))
            s.put([*tokens, (width, WordKind.SENTENCE_END)], own, y + s.pitch / 2, paragraph=number)
        if numbered:
            s.put([s.number(min(3, span.width / 10))], span, y + s.pitch / 2, "right", number)
        y += s.pitch
    return y + s.pitch / 2


def play(s: BoxSheet, span: Measure, y: float) -> float:
    """Speakers in the margin, and directions between their speeches."""
    tab, colon = min(s.between(5, 13), span.width / 2.5), s.odds(0.6)
    speech = span.inset(tab)
    for _ in range(s.some(2, 8)):
        number = next(s.ids)
        s.put(s.phrase(s.between(0.4, 1) * (tab - 2)), span, y + s.pitch / 2, paragraph=number)
        if colon:
            s.put([(0.3, WordKind.SIGN)], span.inset(tab - 1.2), y + s.pitch / 2, paragraph=number)
        y = s.paragraph([speech] * s.pick(1, 1, 2, 3, 5), y, number=number) + s.paragraph_space
        if s.odds(0.15):
            y = s.block(speech, y, 1, s.pick("centre", "right"))
    return y


def entries(s: BoxSheet, span: Measure, y: float) -> float:
    """As in a dictionary, an index or a list of books: all lines but the first hang in."""
    hang, longest, indexed = s.between(1, 4), s.pick(1, 2, 5), s.odds(0.4)
    for _ in range(s.some(3, 9)):
        if indexed:
            tokens = s.phrase(s.between(0.2, 0.6) * span.width) + [
                s.number(2) for _ in range(s.pick(1, 1, 2))
            ]
            s.put(tokens, span, y + s.pitch / 2)
            y += s.pitch
        else:
            y = s.paragraph([span, *[span.inset(hang)] * s.some(0, longest)], y) + s.paragraph_space / 2
    return y


def display(s: BoxSheet, span: Measure, y: float, lines: int = 0) -> float:
    """Centred lines of many sizes, as on an invitation or a title page."""
    for _ in range(lines or s.some(2, 7)):
        size = min(s.pick(0.8, 1, 1, 1, 1.3, 1.6, 2.4), max(span.width / 12, 0.8))
        y = s.block(span, y, 1, "centre", size, 0.2, s.between(1.7, 2.9)) + (not lines) * s.pick(0, 0, 3)
    return y
