"""Searchable PDF. The libraries that it needs are loaded only when it is asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from ....engine import Line, PageEnd
from ....engine.arrays import Grey
from .base import PagedFormat

if TYPE_CHECKING:
    from ..pdf.document import SearchablePdf


class Pdf(PagedFormat):
    suffix = ".pdf"
    wants_rows = True

    @cached_property
    def _document(self) -> "SearchablePdf":
        from ..pdf.document import SearchablePdf

        return SearchablePdf(self.folder)

    def rows(self, rows: Grey) -> None:
        if not self.start_of_page.origin:
            self._document.add_rows(rows)

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        self._document.add_page(self.start_of_page, lines, end)
        return b""

    def finish(self) -> Iterable[bytes]:
        return self._document.saved()
