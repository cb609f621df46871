"""What is read across though it is no table: lists, exam papers and forms."""

from itertools import pairwise

from ....engine.order.graph import WordKind
from .sheet import BoxSheet, Measure, Token


def _labeller(s: BoxSheet) -> Token:
    return s.pick(
        (s.between(0.8, 2.2), WordKind.NUMBER),
        (s.between(0.8, 2.2), WordKind.NUMBER),
        (s.between(1.2, 2.2), s.pick(WordKind.LETTERS, WordKind.SENTENCE_END)),
        (0.5, WordKind.SIGN),
    )


def items(s: BoxSheet, span: Measure, y: float, depth: int = 0) -> float:
    """A numbered list, which may have lists within it, or marks or boxes to tick at its right."""
    label, longest = _labeller(s), s.pick(1, 2, 3, 6)
    own = span.inset(s.pick(0, 0, s.between(0, 5)))
    tail = s.pick(0, 0, 0, s.between(4, 10)) * (span.width > 30)
    text = own.inset(label[0] + s.between(0.6, 3.5), tail)
    rest, at_top = s.pick(text, text, text, own.inset(0, tail)), s.odds(0.6)
    mark = s.pick([s.number(2)], [(0.4, WordKind.SIGN)] * 2, s.phrase(max(tail - 2, 1)))
    for _ in range(s.some(2, 4 if depth else 8)):
        number, lines = next(s.ids), s.some(1, longest)
        s.put([(label[0] * s.between(0.8, 1.1), label[1])], own, y + s.pitch / 2, paragraph=number)
        start = len(s.words)
        bottom = s.paragraph([text, *[rest] * (lines - 1)], y, number=number)
        if tail and s.odds(0.9):  # it is read where it stands
            row, end = (y + s.pitch if at_top else bottom) - s.pitch / 2, len(s.words)
            s.put(mark, span, row, "right", number)
            later = [word for word in s.words[start:end] if word[2] > row + 0.1]
            if at_top and later and s.odds(0.5):
                s.words[start:] = [*s.words[start : end - len(later)], *s.words[end:], *later]
        y = bottom + s.paragraph_space
        if depth < 2 and text.width > 20 and s.odds(0.12):
            y = items(s, text, y, depth + 1)
    return y


def questions(s: BoxSheet, span: Measure, y: float) -> float:
    """Each has four answers to choose from, in one row, two or four."""
    text, label = (
        span.inset(s.between(2.2, 5)),
        (s.between(0.9, 1.8), s.pick(WordKind.NUMBER, WordKind.LETTERS)),
    )
    usual = s.pick(4, 4, 2) if span.width > 34 else s.pick(2, 2, 1)
    hang, drift, fill = s.pick(0, 0, s.between(0.3, 1.5)), s.pick(0, 0, 0.8), s.between(0.3, 0.95)
    asked = text.part(
        0, s.pick(1, 1, s.between(0.4, 0.8))
    )  # short questions leave the last answers in a column
    for _ in range(s.some(2, 12)):
        number, across = next(s.ids), usual if s.odds(0.88) else s.pick(1, 2)
        s.put([s.number(1.9)], span, y + s.pitch / 2 + s.between(-drift, drift) / 2, paragraph=number)
        y = s.paragraph([asked] * s.pick(1, 1, 1, 2 if asked == text else 1), y, number=number)
        for _ in range(4 // across):
            number = next(s.ids)
            for place in range(across):
                own = text.part(place / across, (place + 1) / across).inset(s.between(0, drift))
                x = s.put([label], own, y + s.pitch / 2, paragraph=number) + s.space + hang
                answer = s.phrase((own.right - x - 1.5) * s.between(0.25, 1) * fill)
                s.put(
                    answer if s.odds(0.85) else [s.number(3)],
                    Measure(x, own.right),
                    y + s.pitch / 2,
                    paragraph=number,
                )
            y += s.pitch
        y += s.paragraph_space
    return y


def fields(s: BoxSheet, span: Measure, y: float) -> float:
    """Labels with a colon and a value after each, or a subject line with its references."""
    own = span.inset(s.pick(0, 0, s.between(0, 10)))
    numbered, apart, longest = s.odds(0.3), s.odds(0.6), s.pick(1, 1, 2, 4)
    tab = max(own.width * s.between(0.1, 0.5), 4 + 3 * numbered)
    value, sign = own.inset(tab), s.pick(0.3, 0.3, 0.8)
    for _ in range(s.some(2, 9)):
        number, middle = next(s.ids), y + s.pitch / 2
        tokens = [s.number(1.6)] * numbered + s.phrase(
            (value.left - own.left - 2 - 2.5 * numbered) * s.between(0.35, 1)
        )
        s.put(tokens, own, middle, paragraph=number)
        if apart:
            s.put(
                [(sign, WordKind.SIGN)],
                Measure(value.left - sign - 0.9, value.left),
                middle,
                paragraph=number,
            )
        if s.odds(0.1):
            y += s.pitch
        elif (lines := s.some(1, longest)) == 1:
            tokens = [s.number(9)] if s.odds(0.25) else s.phrase(value.width * s.between(0.15, 0.8))
            s.put(tokens, value, middle, paragraph=number)
            y += s.pitch
        else:
            y = s.paragraph([value] * lines, y, number=number)
        y += s.paragraph_space
    return y


def blanks(s: BoxSheet, span: Measure, y: float) -> float:
    """A form's rows. Each has a few labels with a line to write on, which may have been filled in."""
    filled, hang, pitch = s.pick(0, 0, 0.8), s.pick(0, 0, 3), s.pitch * s.between(1, 1.6)
    for _ in range(s.some(2, 10)):
        number, middle, across = next(s.ids), y + pitch / 2, s.pick(1, 1, s.some(1, int(span.width / 11)))
        if hang and s.odds(0.6):
            s.put([(1.5, s.pick(WordKind.NUMBER, WordKind.LETTERS))], span, middle, paragraph=number)
        cuts = [0, *((place + s.between(-0.25, 0.25)) / across for place in range(1, across)), 1]
        for place in range(across):
            own = span.inset(hang).part(cuts[place], cuts[place + 1])
            x = s.put(s.phrase(min(own.width * s.between(0.2, 0.65), 22)), own, middle, paragraph=number)
            blank = Measure(x + 0.4, max(own.right - 0.6, x + 1))
            s.rule(blank, middle + 0.5)
            if s.odds(filled) and blank.width > 4:
                s.put(
                    [s.number(blank.width / 2)],
                    blank.part(0.15, 1),
                    middle - s.between(0, 0.4),
                    paragraph=number,
                )
        y += pitch
        if s.odds(0.1):
            s.rule(span.inset(hang), y + pitch / 2)
            y += pitch
    return y


def filled_in(s: BoxSheet, span: Measure, y: float) -> float:
    """A form whose answers were typed or written afterwards, so they stand above or below their labels' line."""
    lift, size, pitch = s.between(-0.9, 0.4), s.pick(1, 1, 1.2, 1.5), s.pitch * s.between(1, 2.2) + 0.8
    ruled, tabbed, cut, second = s.odds(0.4), s.odds(0.5), s.between(0.45, 0.7), s.pick(0, 0.3, 0.9)
    for _ in range(s.some(2, 9)):
        number, middle, lines = next(s.ids), y + pitch / 2, 1
        pair = span.width > 36 and s.odds(second)
        for own in [span.part(0, cut).inset(0, 2), span.part(cut, 1)] if pair else [span]:
            tab = min(own.width * 0.45, 16)
            x = s.put(s.phrase((tab - 1) * s.between(0.3, 1)), own, middle, paragraph=number)
            blank = Measure(max(own.left + tab * tabbed, x + s.between(0.6, 3)), max(own.right, x + 6))
            if ruled:
                s.rule(blank, middle + 0.6)
            at = middle + lift + s.between(-0.3, 0.3)
            if s.odds(0.12):  # boxes to tick
                for place in range(count := s.some(2, max(int(blank.width / 10), 2))):
                    box = blank.part(place / count, (place + 0.8) / count)
                    s.put(
                        [(0.9, WordKind.SIGN)] * s.odds(0.5) + s.phrase(min(box.width - 1, 6)),
                        box,
                        middle,
                        paragraph=number,
                    )
            elif not pair and s.odds(0.2):
                s.paragraph([blank] * (lines := s.some(2, 4)), at - s.pitch / 2, number=number)
            elif s.odds(0.85):
                tokens = (
                    [s.number(min(blank.width / size, 8))]
                    if s.odds(0.3)
                    else s.phrase(blank.width * s.between(0.2, 0.8), size)
                )
                s.put(tokens, blank, at, paragraph=number, size=size)
        y += pitch + (lines - 1) * s.pitch
    return y


def glossary(s: BoxSheet, span: Measure, y: float) -> float:
    """Words and their meanings, with a sign standing alone between."""
    word, gap = min(s.between(5, 12), span.width / 3), min(s.between(1.5, 6), span.width / 7)
    for _ in range(s.some(3, 10)):
        number, middle, meaning = next(s.ids), y + s.pitch / 2, span.inset(word + 2 * gap)
        s.put(s.phrase(word * s.between(0.4, 1)), span, middle, paragraph=number)
        s.put([(s.between(0.6, 0.9), WordKind.SIGN)], span.inset(word + gap), middle, paragraph=number)
        s.put(s.phrase(min(meaning.width, 14) * s.between(0.25, 1)), meaning, middle, paragraph=number)
        y += s.pitch + s.paragraph_space
    return y + 1


def captioned(s: BoxSheet, span: Measure, y: float) -> float:
    """A form's boxes, each with a small label above its answer or below it. The rows need not share their edges."""
    size, ruled, label_first = s.between(0.6, 1), s.odds(0.6), s.odds(0.75)
    for _ in range(s.some(1, 4)):
        across, ends = s.some(2, max(min(int(span.width / 13), 6), 2)), [y]
        cuts = [0, *((place + s.between(-0.25, 0.25)) / across for place in range(1, across)), 1]
        for start, end in pairwise(cuts):
            own, at = span.part(start, end).inset(0.5, 1.5), y
            for is_label in (label_first, not label_first):
                if is_label:
                    at = s.block(own.part(0, s.between(0.5, 1)), at, 1, "left", size, pitch=2.2)
                else:
                    lines = s.pick(0, 1, 1, 1, 1, 2) if label_first else 1
                    at = s.block(own.inset(s.between(0, own.width / 4)), at, lines, "left", least=0.2)
            ends.append(at)
        for cut in cuts if ruled else ():
            s.upright(span.left + cut * span.width, y, max(ends))
        if ruled:
            s.rule(span, y)
            s.rule(span, max(ends))
        y = max(ends) + (not ruled) * s.between(1, 3)
    return y + 1
