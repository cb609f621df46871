"""One searchable PDF, from the pages of PDFs, picture files and scanners."""

import contextlib
import io
import logging
import os
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, BinaryIO, cast

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name, Page, Pdf
from pypdfium2 import PdfiumError

from ....engine import InputError, Line, OutputError, PageEnd
from ....engine.arrays import Grey
from ...files.choices import FileChoices
from ...files.images import decoding, each_page, is_pdf, open_source
from ...files.pdf import open_pdf
from ...stream import Origin, PageStart
from ..sinks import writing
from .existing import make_way
from .font import LayerFont
from .layer import add_layer
from .pictures import PLAIN_DPI, PictureFile, add_stamp, grey_page, image, page_of
from .small import small_page
from .spill import SPILL, open_lazily, private_copy, scratch_file, spilt

# The EXIF orientation that turns rows into columns.
_TRANSPOSED = 5
# Bytes handed to the sink at a time.
_CHUNK = 1 << 20
# Bytes of memory that a page takes beside its pictures.
_PAGE_WEIGHT = 50_000
log = logging.getLogger("lipiscan")


class _Original:
    """A PDF that is being given text. Its pages stay as they are until they get some."""

    def __init__(self, origin: Origin, file: IO[bytes], folder: Path | None) -> None:
        self.file, self.last = origin.file, -1
        self.name = origin.file if isinstance(origin.file, Path) else "the input"
        size = file.seek(0, os.SEEK_END)
        self.weight = size if size < SPILL else 0
        """The bytes of it that are held in memory."""
        file.seek(0)
        # It is copied, since a watched file may go away before the result is saved.
        if self.weight or isinstance(origin.file, bytes):
            self.pdf = pikepdf.open(io.BytesIO(file.read()), password=origin.password)
        else:
            with private_copy(file, folder) as copy:
                self.pdf = open_lazily(copy, origin.password)
        self._pages = list(self.pdf.pages)
        with (
            open_source(origin.file) as again,
            contextlib.closing(open_pdf(again, "", origin.password)) as shown,
        ):
            if len(shown) != len(self._pages):
                raise InputError(f"{self.name}: its list of pages is damaged")
        self._font = LayerFont(self.pdf)

    def add_text(self, index: int, lines: Sequence[Line], end: PageEnd) -> None:
        page, apart = self._pages[index], False
        # Content that cannot be parsed or drawn keeps what it has.
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(pikepdf.PdfError, PdfiumError):
            lines, apart = make_way(self.pdf, page, lines, end)
        add_layer(page, self._font, lines, end, apart)


class SearchablePdf:
    """If the first input is a PDF, the result is that very document, with its bookmarks and metadata.

    Other pages gather in a batch, which goes to a temporary file in `folder` once it is large.
    """

    def __init__(self, folder: Path | None = None, small: bool = False) -> None:
        self._folder, self._small = folder, small
        self._parts: list[Pdf] = []
        self._batch, self._weight = Pdf.new(), 0
        self._batched: list[Pdf] = []  # they must stay open until their pages have been written
        self._font: LayerFont | None = None  # the batch's
        self._original: _Original | None = None
        self._pictures: PictureFile | None = None
        self._packer, self._packed = zlib.compressobj(4), list[bytes]()
        self._size, self._has_pictures = (0, 0), False
        self._is_large = False

    def add_rows(self, rows: Grey) -> None:
        self._packed.append(self._packer.compress(rows.tobytes()))
        self._size = rows.shape[1], self._size[1] + len(rows)

    def add_page(self, start: PageStart, lines: Sequence[Line], end: PageEnd, stamp: str = "") -> None:
        """`stamp` is a few English words that are printed at the foot of a picture."""
        page = self._kept_page(start.origin, lines, end) if start.origin else self._scanned_page(start, lines)
        if page is not None:
            self._has_pictures = True
            self._font = self._font or LayerFont(self._batch)
            add_layer(page, self._font, lines, end)
            if stamp and end.height:
                add_stamp(page, stamp)
            page.obj.Rotate = -end.rotation % 360
            pictures = page.obj.get("/Resources", Dictionary()).get("/XObject", Dictionary())
            self._grow(_PAGE_WEIGHT + sum(len(picture.read_raw_bytes()) for _, picture in pictures.items()))

    def _grow(self, weight: int) -> None:
        self._weight += weight
        if self._weight > SPILL:
            self._is_large = True
            self._close_batch(spilt(self._batch, self._folder))

    def _close_batch(self, part: Pdf) -> None:
        if len(part.pages):
            self._parts.append(part)
        if part is not self._batch:
            self._batched = []
        self._batch, self._weight, self._font = Pdf.new(), 0, None

    def _tail(self) -> Pdf:
        """Where the next page goes, after any PDF that was being read."""
        if original := self._original:
            self._original, first = None, not (self._parts or self._weight)
            if first and original.pdf.Root.get("/AcroForm", Dictionary()).get("/SigFlags"):
                log.warning("%s: adding text makes its digital signature invalid in the copy", original.name)
            if first or not original.weight:
                self._is_large |= not original.weight
                self._close_batch(spilt(self._batch, self._folder))
                self._parts.append(original.pdf)
            else:
                self._batch.add_pages_from(original.pdf)
                self._batched.append(original.pdf)
                self._grow(_PAGE_WEIGHT + original.weight)
        return self._batch

    def _scanned_page(self, start: PageStart, lines: Sequence[Line]) -> Page:
        if not self._size[1]:
            return self._tail().add_blank_page()
        data, dpi = b"".join([*self._packed, self._packer.flush()]), start.dpi or PLAIN_DPI
        size, self._packer, self._packed, self._size = self._size, zlib.compressobj(4), [], (0, 0)
        if self._small:
            grey = np.frombuffer(zlib.decompress(data), np.uint8).reshape(size[::-1])
            return small_page(self._tail(), np.ascontiguousarray(grey.T if start.sweep else grey), lines, dpi)
        scan = image(self._tail(), data, size, Name.DeviceGray, 8, Name.FlateDecode)
        return page_of(self._tail(), [scan], (dpi, dpi), _TRANSPOSED if start.sweep else 1)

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
        return grey_page(self._tail(), shown, PLAIN_DPI)

    def _file_page(self, origin: Origin, lines: Sequence[Line], end: PageEnd) -> Page | None:
        """None for a page of a PDF, which has then got its text."""
        if self._pictures and self._pictures.goes_on(origin):
            return self._picture_page(self._pictures, origin, lines, end)
        original = self._original
        if not (original and original.file == origin.file and origin.index > original.last):
            self._tail()
            self._close_pictures()
            with open_source(origin.file) as file:
                if not _is_pdf(file):
                    self._pictures = PictureFile(origin.file)
                    return self._picture_page(self._pictures, origin, lines, end)
                original = self._original = _Original(origin, file, self._folder)
        original.last = origin.index
        if lines:  # an earlier layer is better than none
            original.add_text(origin.index, lines, end)
        return None

    def _picture_page(
        self, pictures: PictureFile, origin: Origin, lines: Sequence[Line], end: PageEnd
    ) -> Page:
        if not end.height:
            return self._tail().add_blank_page()
        if not self._small:
            return pictures.page(self._tail(), origin.index)
        with Pdf.new() as scratch:  # only to learn the page's size
            inches = float(pictures.page(scratch, origin.index).obj.MediaBox[2]) / 72
        return small_page(self._tail(), grey := pictures.grey(origin.index), lines, grey.shape[1] / inches)

    def _close_pictures(self) -> None:
        if self._pictures:
            self._pictures.close()
        self._pictures = None

    def saved(self) -> Iterator[bytes]:
        self._close_pictures()
        try:
            self._close_batch(self._tail())
            whole, *others = self._parts or [self._batch]
            for part in others:
                whole.add_pages_from(part)
            yield from self._saved(whole)
        except pikepdf.PikepdfError as error:
            raise OutputError(f"the PDF could not be written ({error})") from error

    def _saved(self, pdf: Pdf) -> Iterator[bytes]:
        # A small one needs no disk, so a service whose disk is full can wait with it in hand.
        room = scratch_file(self._folder) if self._is_large else io.BytesIO()
        with writing("a temporary file for the PDF"), room as file:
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
