"""Text to edit: paragraphs, headings, lists and tables in GitHub's Markdown."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from ....engine import Line, PageEnd
from ....engine.events import printed_rows
from ....engine.text.language.breaks import joining_odds, keeps_hyphen
from .base import INCOMPLETE, PagedFormat

# How many times the page's usual size each level of heading is.
_HEADINGS = ((1.7, "#"), (1.25, "##"))
# The most lines of a heading.
_LONGEST_HEADING = 3
# A line that ends within this many bodies of its paragraph's edge was broken for want of room.
_FULL_LINE = 1.5
_SENTENCE_ENDS = ".?!:।॥|)\"'”’"
_SPECIAL = re.compile(r"[\\`*_\[\]<>|~$]|&(?=#?\w+;)")
_BLOCK_START = re.compile(r"^(?:[#+=-]|\d{1,9}(?=[.)](?:\s|$)))")


def escaped(text: str) -> str:
    """So that nothing printed on the page is taken for markup."""
    text = _SPECIAL.sub(r"\\\g<0>", text)
    text = _BLOCK_START.sub(lambda found: f"{found[0]}\\" if found[0][0].isdigit() else f"\\{found[0]}", text)
    return re.sub(r"(?<=\s)#+$", r"\\\g<0>", text)


def _length(line: Line) -> int:
    return max(line.box[2] - line.box[0], line.box[3] - line.box[1])


def joined(lines: Sequence[Line]) -> str:
    """The lines of a paragraph or a cell as running text, with its broken words made whole."""
    text, longest = lines[0].text, max(map(_length, lines))
    for before, line in pairwise(lines):
        last, first = before.words[-1].text, line.words[0].text
        if re.search(r"[^\W\d_]\W?-$", last) and first[0].isalpha():
            text = text if keeps_hyphen(last, first) else text[:-1]
        elif (
            not (_length(before) > longest - _FULL_LINE * before.size or before is lines[0])
            or joining_odds(last, first, line.lang) <= 0
        ):
            text += " "
        text += line.text
    return text


class Markdown(PagedFormat):
    suffix = ".md"

    def __init__(self) -> None:
        super().__init__()
        self._open: list[Line] = []  # a paragraph that may go on in the next column or page
        self._written = False

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        sizes = sorted(line.size for line in lines for _ in line.words)
        blocks = []
        for (table, _), group in groupby(lines, lambda line: (line.table, line.table or line.paragraph)):
            own = list(group)
            level = "" if table else _heading_level(own, sizes[len(sizes) // 2])
            if not (table or level) and self._goes_on(own[0]):
                self._open += own
                continue
            blocks += self._close()
            if table:
                blocks.append(_table(own))
            elif level:
                blocks.append(f"{level} {escaped(' '.join(line.text for line in own))}")
            else:
                self._open = own
        if self.marks_incomplete and not end.complete:
            blocks += [*self._close(), f"> {INCOMPLETE}"]
        return self._encoded(blocks)

    def _goes_on(self, line: Line) -> bool:
        """Whether `line` heads a new column or page, and the text before it stopped in mid-sentence."""
        if len(self._open) < 2:
            return False
        last, longest = self._open[-1], max(map(_length, self._open[-3:]))
        moved = (last.page, last.block) != (line.page, line.block)
        alike = abs(line.size - last.size) < last.size * (_HEADINGS[-1][0] - 1)
        return (
            moved
            and alike
            and last.text[-1] not in _SENTENCE_ENDS
            and _length(last) > longest - _FULL_LINE * last.size
        )

    def _close(self) -> list[str]:
        lines, self._open = self._open, []
        if not lines:
            return []
        text = joined(lines)
        return [f"- {escaped(text[1:].lstrip())}" if text[0] == "•" and text[1:] else escaped(text)]

    def _encoded(self, blocks: list[str]) -> bytes:
        text = "\n" * bool(self._written and blocks) + "\n".join(block + "\n" for block in blocks)
        self._written |= bool(blocks)
        return text.encode()

    def finish(self) -> Iterable[bytes]:
        return [self._encoded(self._close())]


def _heading_level(lines: list[Line], usual: float) -> str:
    if len(lines) > _LONGEST_HEADING or not usual or len(lines[0].text) < 2:
        return ""
    return next(
        (marks for ratio, marks in _HEADINGS if min(line.size for line in lines) >= ratio * usual), ""
    )


def _table(lines: list[Line]) -> str:
    width, rows = max(line.cell or 0 for line in lines) + 1, []
    for row in printed_rows(lines):
        cells = ([line for line in row if line.cell == cell] for cell in range(width))
        rows.append("| " + " | ".join(escaped(joined(cell)) if cell else "" for cell in cells) + " |")
    return "\n".join([rows[0], "|" + " --- |" * width, *rows[1:]])
