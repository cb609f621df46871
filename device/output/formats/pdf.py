"""Searchable PDF. The libraries that it needs are loaded only when it is asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from ....engine import Line, PageEnd
from ....engine.arrays import Grey
from .base import INCOMPLETE, PagedFormat

if TYPE_CHECKING:
    from ..pdf.document import SearchablePdf


class Pdf(PagedFormat):
    suffix = ".pdf"
    wants_rows = True
    small = False

    @cached_property
    def _document(self) -> "SearchablePdf":
        from ..pdf.document import SearchablePdf

        return SearchablePdf(self.folder, self.small)

    def rows(self, rows: Grey) -> None:
        if not self.start_of_page.origin:
            self._document.add_rows(rows)

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        stamp = INCOMPLETE * (self.marks_incomplete and not end.complete)
        self._document.add_page(self.start_of_page, lines, end, stamp)
        return b""

    def finish(self) -> Iterable[bytes]:
        return self._document.saved()


class SmallPdf(Pdf):
    small = True
