"""The text that a PDF page has already: an earlier OCR layer goes, garbage is muted, and all else stays.

No change is made until the page has been drawn with it and without it, and looks the same.
"""

import unicodedata
from collections import Counter
from collections.abc import Sequence, Set
from functools import cached_property
from typing import Any

import numpy as np
from pikepdf import Page, Pdf
from rapidfuzz.distance import LCSseq

from ....engine import Line, PageEnd
from .content import Rewriter, TextRun, muted, removed
from .proof import Letter, copy_of, drawn, letters
from .words import is_garbage, script_of

# The share of a line's characters that a page's own text must have too, for the line to be there already.
_SAME_TEXT = 0.9
# The same, where most of the page's lines are there, so that a difference is likelier to be a misreading.
_MISREAD = 0.6


def make_way(pdf: Pdf, page: Page, lines: Sequence[Line], end: PageEnd) -> tuple[list[Line], bool]:
    """Take out what `lines` replace. Gives those that the page still lacks, and whether any text was muted."""
    survey = Rewriter(pdf, page)
    if not survey.runs:
        return list(lines), False
    proof = _Proof(copy_of(pdf, page, survey), end)
    invisible = {run.number for run in survey.runs if run.invisible}
    covered = {run.number for run in survey.runs if run.pictures < survey.pictures}
    if not proof.lacks(lines, invisible):
        return [], False
    # Some OCR programs put their text under the scan.
    gone = next((runs for runs in (invisible | covered, invisible) if proof.looks_same(runs, set())), set())
    mute = proof.garbage(lines, [run for run in survey.runs if run.number not in gone | invisible])
    if not proof.looks_same(gone, mute):
        mute = set()
    if (change := _changed(pdf, page, gone, mute)).content is not None:
        page.obj.Contents, page.obj.Resources = pdf.make_stream(change.content), change.resources
    return proof.lacks(lines, gone | mute), bool(mute)


def _changed(pdf: Pdf, page: Page, gone: Set[int], mute: Set[int]) -> Rewriter:
    def edit(run: TextRun, shown: Any) -> list[Any]:
        return removed(shown) if run.number in gone else muted(shown) if run.number in mute else [shown]

    return Rewriter(pdf, page, edit)


class _Proof:
    def __init__(self, alone: Pdf, end: PageEnd) -> None:
        self._alone, self._end = alone, end
        self._verdicts = {(frozenset[int](), frozenset[int]()): True}

    @cached_property
    def _letters(self) -> list[Letter]:
        return letters(self._alone, self._end)

    @cached_property
    def _before(self) -> bytes:
        return drawn(self._alone, Rewriter(self._alone, self._alone.pages[0]))

    def looks_same(self, gone: Set[int], mute: Set[int]) -> bool:
        if (key := (frozenset(gone), frozenset(mute))) not in self._verdicts:
            change = _changed(self._alone, self._alone.pages[0], gone, mute)
            self._verdicts[key] = drawn(self._alone, change) == self._before
        return self._verdicts[key]

    def _under(self, lines: Sequence[Line], without: Set[int]) -> list[list[Letter]]:
        """For each line, the letters in its box."""
        own = [each for each in self._letters if each.run not in without]
        x, y = np.array([(each.x, each.y) for each in own]).reshape(-1, 2).T
        found = []
        for line in lines:
            (x0, y0, x1, y1), reach = line.box, line.size / 3
            inside = (x >= x0 - reach) & (x <= x1 + reach) & (y >= y0 - reach) & (y <= y1 + reach)
            found.append([own[i] for i in np.flatnonzero(inside)])
        return found

    def lacks(self, lines: Sequence[Line], without: Set[int]) -> list[Line]:
        """The lines that do not extract already, once the runs `without` are left out."""
        texts = ["".join(each.text for each in found) for found in self._under(lines, without)]
        shares = [_share(line.text, text) for line, text in zip(lines, texts, strict=True)]
        trusted = 2 * sum(share >= _SAME_TEXT for share in shares) >= sum(
            bool(text.strip()) for text in texts
        )
        return [
            line
            for line, text, share in zip(lines, texts, shares, strict=True)
            if share < (_MISREAD if trusted else _SAME_TEXT) and not _is_foreign(line.text, text, share)
        ]

    def garbage(self, lines: Sequence[Line], runs: Sequence[TextRun]) -> set[int]:
        """The runs of each font that extracts as no words, and most of whose print was read as something else."""
        fonts = {run.number: run.font for run in runs}
        lacking = self.lacks(lines, {each.run for each in self._letters} - set(fonts) - {-1})
        misread = {letter for found in self._under(lacking, set()) for letter in found}
        texts: dict[str, list[Letter]] = {font: [] for font in fonts.values()}
        font = None
        for letter in self._letters:
            font = fonts.get(letter.run) if letter.run >= 0 else font
            if font is not None:
                texts[font].append(letter)
        bad = {
            font
            for font, own in texts.items()
            if 2 * sum(map(misread.__contains__, own)) > len(own) and is_garbage("".join(e.text for e in own))
        }
        return {run.number for run in runs if run.font in bad}


def _plain(text: str) -> str:
    return "".join(
        c for c in unicodedata.normalize("NFKC", text) if not c.isspace() and c not in "\u200c\u200d"
    )


def _share(read: str, there: str) -> float:
    return LCSseq.similarity(own := _plain(read), _plain(there)) / max(len(own), 1)


def _is_foreign(read: str, there: str, share: float) -> bool:
    """Whether the page has words there in letters that lipiscan lacks, of which `read` can only be a misreading."""
    scripts = Counter(script_of(char) for char in there if char.isalpha())
    if not scripts or 2 * len(_plain(there)) < len(_plain(read)) or is_garbage(there):
        return False
    script = scripts.most_common(1)[0][0]
    return share >= _MISREAD if script == "LATIN" else script not in set(map(script_of, read))
