"""What stands at the top and the bottom of a page or a letter."""

from .prose import display
from .sheet import BoxSheet, Measure


def across(s: BoxSheet, span: Measure, y: float, size: float = 1.0) -> float:
    """One row with something at its ends or its middle: a running head, a date line or a page number."""
    number = next(s.ids)
    places = s.pick("l", "c", "r", "lr", "lr", "lr", "lc", "cr", "lcr")
    for place, align in enumerate(("left", "centre", "right")):
        if align[0] in places:
            own = span.part(place / 3, (place + 1) / 3).inset(place > 0, place < 2)
            tokens = [s.number(2.5)] if s.odds(0.35) else s.phrase(own.width * s.between(0.3, 1), size)
            s.put(tokens, own, y + s.pitch / 2 + s.between(-0.15, 0.15), align, number, size)
    return y + s.pitch + s.between(0.7, 2)


def running_head(s: BoxSheet, span: Measure, y: float) -> float:
    y = across(s, span, y, s.pick(0.8, 0.9, 1, 1))
    if s.odds(0.35):
        s.rule(span, y - s.between(0, 0.5))
    return y + s.between(0.3, 3)


def side_by_side(s: BoxSheet, span: Measure, y: float) -> float:
    """Addresses or signatures, each of which is read whole."""
    count = s.pick(2, 2, 2, 3) if span.width > 36 else 2
    lines, bottom, size = s.pick(2, 2, 3, 4, 5), y, s.pick(1, 1, 0.85)
    style, level = s.pick("left", "left", "left", "centre", "outer"), s.odds(0.65)
    for place in range(count):
        own = span.part((place + 0.25 * (place > 0)) / count, (place + 1 - 0.1 * (place + 1 < count)) / count)
        own = own.inset(max(own.width - 24, 0) * s.odds(0.6) * (place + 1 == count))
        align = style if style != "outer" else "right" if place + 1 == count else "left"
        top = y + (not level) * s.between(0, 1.5) * s.pitch
        own_lines = max(lines + s.pick(-1, 0, 0, 1), 2 if not place else 1)
        if s.odds(0.9):
            bottom = max(bottom, s.block(own.part(0, min(26 / own.width, 1)), top, own_lines, align, size))
    return bottom + s.between(0.5, 4)


def signature(s: BoxSheet, span: Measure, y: float) -> float:
    own, y = s.pick(span.part(0.62, 1), span.part(0.7, 1), span.part(0, 0.4)), y + s.between(0, 4)
    if s.odds(0.4):
        s.picture(own.part(0.2, 0.8), y, y := y + s.between(2.5, 5))
    return s.block(own, y, s.some(1, 4), s.pick("centre", "centre", "left", "right")) + s.between(0, 3)


def letterhead(s: BoxSheet, span: Measure, y: float) -> float:
    """A centred name between emblems. Small print beside it is read after it, unless it is on the left and higher."""
    side = s.between(0.13, 0.27)
    if s.odds(0.2):
        y = s.pick(across, side_by_side)(s, span, y)
    lines = s.some(2, 6)
    if boxed := s.odds(0.08):  # a place for a photograph
        s.frame(span.part(0, side - 0.03), y, y + 5 * s.pitch)
        s.block(span.part(0.01, side - 0.04), y + s.pitch / 2, s.some(2, 4), "centre", 0.85)
    elif s.odds(0.7):
        s.picture(span.part(0, side * 0.8), y, y + s.between(4, 9))
    end = display(s, span.part(side, 1 - side), y, lines)
    bottom, size = max(end, y + 5 * s.pitch * boxed), s.between(0.65, 1)
    low = s.between(y, end) if s.odds(0.5) else max(end - s.between(0, 2) * s.pitch, y)
    if not boxed and s.odds(0.35):
        bottom = max(
            bottom,
            s.block(
                span.part(0, side - 0.02),
                max(low, end - min(lines / 2, 2.4) * s.pitch),
                s.some(1, 3),
                "left",
                size,
            ),
        )
    if boxed and s.odds(0.5):
        s.frame(span.part(1.03 - side, 1), y, y + 5 * s.pitch)
        s.block(span.part(1.04 - side, 0.99), y + s.pitch / 2, s.some(2, 4), "centre", 0.85)
    elif s.odds(0.6):
        own = span.part(1.02 - side, 1)
        bottom = max(bottom, s.block(own, low, s.some(2, 4), s.pick("left", "right"), size, 0.6, 2.1))
    if s.odds(0.6):
        s.rule(span, bottom + 0.5)
    return bottom + s.between(1, 4)


def foot(s: BoxSheet, span: Measure, y: float) -> float:
    """Below all the columns: a page number, a source, or an office's address."""
    size, ruled = s.between(0.7, 1.05), s.odds(0.5)
    y += s.between(0.2, 2) if ruled else s.between(0.8, s.pick(3, 5, 20))
    if ruled:
        s.rule(span, y)
    if s.odds(0.5):
        return across(s, span, y + 0.3, size)
    if s.odds(0.4):  # a newspaper's name, with the date and the address of a cutting beside it
        name = span.part(0, min(s.between(6, 12) / span.width, 0.3))
        s.put(
            s.phrase(name.width - 1, large := s.between(1.2, 2.2))[:1], name, y + 2.2, size=large
        ) if s.odds(0.5) else s.picture(name, y + 0.5, y + 4)
        return s.block(
            Measure(name.right + 1, span.right).part(0, s.between(0.3, 0.9)),
            y + 0.3,
            2,
            "left",
            size,
            0.4,
            2.2,
        )
    return s.block(span, y + 0.3, s.pick(1, 1, 2), s.pick("left", "left", "centre", "right"), size, 0.1)


def footnotes(s: BoxSheet, span: Measure, y: float) -> float:
    size, y = s.between(0.75, 1), y + s.between(0.3, 1.5)
    s.rule(span.part(0, s.pick(0.25, 1)), y) if s.odds(0.8) else None
    for _ in range(s.some(1, 4)):
        number = next(s.ids)
        s.put([s.number(1.2)], span, y + 0.3 + s.pitch * size / 2, paragraph=number, size=size)
        y = s.paragraph(
            [span.inset(2.2), *[s.pick(span, span.inset(2.2))] * s.pick(0, 0, 1, 2)],
            y + 0.3,
            size,
            number=number,
        )
    return y
