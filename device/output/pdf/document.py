"""One searchable PDF, from the pages of PDFs, picture files and scanners."""

import contextlib
import io
import logging
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

import numpy as np
import pikepdf
from pikepdf import Name, Object, Page, Pdf

from ....engine import InputError, Line, OutputError, PageEnd
from ....engine.arrays import Grey
from ...files.choices import FileChoices
from ...files.images import decoding, each_page, is_pdf, open_source
from ...files.pdf import open_pdf
from ...stream import Origin, PageStart
from ..sinks import writing
from .existing import hides_its_text, strip_ocr, without_visible
from .font import add_font
from .layer import add_layer
from .pictures import PLAIN_DPI, grey_page, image, page_of, picture_page

_SWEPT = 5  # the EXIF orientation that turns rows into columns
_CHUNK = 1 << 20
log = logging.getLogger("lipiscan")


class _Original:
    """A PDF that is being given text. Its pages stay as they are until they get some."""

    def __init__(self, origin: Origin) -> None:
        self.file, self.last = origin.file, -1
        # It is held in memory, since a watched file may go away before the result is saved.
        data = origin.file if isinstance(origin.file, bytes) else origin.file.read_bytes()
        self.pdf = pikepdf.open(io.BytesIO(data), password=origin.password)
        self._font = add_font(self.pdf)
        self._shown: Any = open_pdf(io.BytesIO(data), origin.file, origin.password)
        if len(self._shown) != len(self.pdf.pages):
            raise InputError("its list of pages is damaged")

    def add_text(self, index: int, lines: Sequence[Line], end: PageEnd) -> None:
        page = self.pdf.pages[index]
        with contextlib.closing(self._shown[index]) as shown, warnings.catch_warnings(action="ignore"):
            hidden, garbage = hides_its_text(shown), False
            if lines and not hidden:
                lines, garbage = without_visible(lines, shown, end)
            elif not lines:  # an earlier layer is better than none
                return
            with contextlib.suppress(pikepdf.PdfError):  # content that cannot be parsed keeps what it has
                strip_ocr(self.pdf, page, everything=hidden, mute=garbage)
            add_layer(page, self._font, lines, end, apart=garbage)


class SearchablePdf:
    """If the first input is a PDF, the result is that very document, with its bookmarks and metadata."""

    def __init__(self) -> None:
        self._pdf: Pdf | None = None
        self._original: _Original | None = None
        self._font: Object | None = None
        self._appended: list[Pdf] = []  # they must stay open until their pages have been written
        self._packer, self._packed = zlib.compressobj(4), list[bytes]()
        self._size, self._has_pictures = (0, 0), False

    def add_rows(self, rows: Grey) -> None:
        self._packed.append(self._packer.compress(rows.tobytes()))
        self._size = rows.shape[1], self._size[1] + len(rows)

    def add_page(self, start: PageStart, lines: Sequence[Line], end: PageEnd) -> None:
        page = self._kept_page(start.origin, lines, end) if start.origin else self._scanned_page(start)
        if page is not None:
            self._has_pictures = True
            self._font = self._font or add_font(self._whole())
            add_layer(page, self._font, lines, end)
            page.obj.Rotate = -end.rotation % 360

    def _whole(self) -> Pdf:
        """The result so far, with any PDF that was being read at its end."""
        if original := self._original:
            self._original = None
            if self._pdf is None:
                self._pdf = original.pdf
                if original.pdf.Root.get("/AcroForm", pikepdf.Dictionary()).get("/SigFlags", 0):
                    log.warning(
                        "%s: adding text makes its digital signature invalid in the copy", original.file
                    )
            else:
                self._pdf.add_pages_from(original.pdf)
                self._appended.append(original.pdf)
        self._pdf = Pdf.new() if self._pdf is None else self._pdf
        return self._pdf

    def _scanned_page(self, start: PageStart) -> Page:
        if not self._size[1]:
            return self._whole().add_blank_page()
        data, dpi = b"".join([*self._packed, self._packer.flush()]), start.dpi or PLAIN_DPI
        scan = image(self._whole(), data, self._size, Name.DeviceGray, 8, Name.FlateDecode)
        self._packer, self._packed, self._size = zlib.compressobj(4), [], (0, 0)
        return page_of(self._whole(), [scan], (dpi, dpi), _SWEPT if start.sweep else 1)

    def _kept_page(self, origin: Origin, lines: Sequence[Line], end: PageEnd) -> Page | None:
        """The original page if that can be had, or else a grey picture of it, or at least a place for its text."""
        name = origin.file if isinstance(origin.file, Path) else "the input"
        try:
            with decoding(name):
                return self._file_page(origin, lines, end)
        except InputError as error:
            log.warning("%s; page %d of the PDF is made anew", error, end.page)
        choices = FileChoices(password=origin.password, pages=(range(origin.index, origin.index + 1),))
        grey = next(each_page(origin.file, name, choices), None)
        shown = (
            grey
            if isinstance(grey, np.ndarray)
            else np.full((end.height or 1, end.width or 1), 255, np.uint8)
        )
        return grey_page(self._whole(), shown, PLAIN_DPI)

    def _file_page(self, origin: Origin, lines: Sequence[Line], end: PageEnd) -> Page | None:
        """None for a page of a PDF, which has then got its text."""
        original = self._original
        if not (original and original.file == origin.file and origin.index > original.last):
            with open_source(origin.file) as file:
                if not _is_pdf(file):
                    return (
                        picture_page(self._whole(), file, origin.index)
                        if end.height
                        else self._whole().add_blank_page()
                    )
            if original:
                self._whole()
            original = self._original = _Original(origin)
        original.last = origin.index
        if end.height:
            original.add_text(origin.index, lines, end)
        return None

    def saved(self) -> Iterator[bytes]:
        try:
            yield from self._saved(self._whole())
        except pikepdf.PikepdfError as error:
            raise OutputError(f"the PDF could not be written ({error})") from error

    def _saved(self, pdf: Pdf) -> Iterator[bytes]:
        with writing("a temporary file for the PDF"), tempfile.SpooledTemporaryFile(64 * _CHUNK) as file:
            # Streams are copied as they are. Only those with no filter, such as the new text, are compressed.
            pdf.save(
                cast(BinaryIO, file),
                fix_metadata_version=False,
                encryption=pdf.is_encrypted,
                min_version="1.5" if self._has_pictures else "",  # for JPEG 2000 and 16-bit samples
            )
            file.seek(0)
            yield from iter(lambda: file.read(_CHUNK), b"")


def _is_pdf(file: IO[bytes]) -> bool:
    start = file.read(1024)
    file.seek(0)
    return is_pdf(start)
