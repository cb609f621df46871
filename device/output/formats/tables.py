"""The tables alone, as CSV for a spreadsheet."""

import csv
import io
import re
import unicodedata
from itertools import groupby

from ....engine import Line, PageEnd
from ....engine.events import cells_of, printed_rows
from .base import PagedFormat

_FORMULA = re.compile(r"\s*[-=+@]")
_HARMLESS = re.compile(r"[-+]?\d[\d,]*(\.\d+)?%?")


def inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts as a formula does. An apostrophe makes it text.

    Some take a semicolon for the end of a cell, whatever the quotes say, so what follows one is guarded too.
    """
    if _HARMLESS.fullmatch(cell):
        return cell
    parts = cell.split(";")
    return ";".join(
        "'" * bool(_FORMULA.match(unicodedata.normalize("NFKC", p).lstrip('" '))) + p for p in parts
    )


class Csv(PagedFormat):
    """An empty line parts two tables."""

    suffix = ".csv"

    def __init__(self) -> None:
        super().__init__()
        self._written = False

    def start(self) -> bytes:
        return "\ufeff".encode()  # without it, Excel does not take the file for UTF-8

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        writer = csv.writer(text := io.StringIO())
        for _, table in groupby((line for line in lines if line.table), lambda line: line.table):
            rows = [cells_of(row) for row in printed_rows(table)]
            width = max(map(len, rows))
            writer.writerows([[]] * self._written)
            writer.writerows([*map(inert, row), *[""] * (width - len(row))] for row in rows)
            self._written = True
        return text.getvalue().encode()
