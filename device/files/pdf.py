"""The pages of a PDF, drawn as they look, at a resolution that suits their text."""

import contextlib
import ctypes
import io
import re
import zlib
from collections.abc import Iterator
from math import hypot, sqrt
from typing import IO, Any, BinaryIO, cast

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from ...engine import InputError
from ...engine.arrays import Array, Grey
from . import hues
from .limits import LARGE_PAGE, MAX_PIXELS, check_size

# Scales are pixels a point.
_PLAIN_SCALE = 300 / 72
# A picture on a coarser scale than this may be only the background of a finer mask.
_FINE_SCAN = 250 / 72
# The pixels of A3 at the plain scale. A larger page is a scan whose pixels were taken for points.
_PLAIN_PIXELS = 18_000_000
# The most pixels that small type may ask for: A3 at 600 dpi.
_MOST_RENDERED = 72_000_000
# The size in pixels at which a page's small type is drawn, which gives a body of about 16.
_TYPE_PIXELS = 30
# The share of a page that pictures must cover for their resolution to count.
_SCAN_SHARE = 0.1
# With more paths than this, a page may hold text that was turned into curves.
_OUTLINES = 100
# Bytes read after which a document is opened again, since PDFium keeps all that it has read.
_MOST_KEPT = 16 << 20
# The deepest nesting of forms that is followed.
_DEEPEST = 12
_DRAWN_ANNOTATIONS = (raw.FPDF_ANNOT_FREETEXT, raw.FPDF_ANNOT_STAMP, raw.FPDF_ANNOT_WIDGET)
_COMMENTS = {
    getattr(raw, f"FPDF_ANNOT_{kind}")
    for kind in ("TEXT", "POPUP", "INK", "HIGHLIGHT", "UNDERLINE", "SQUIGGLY", "STRIKEOUT", "FILEATTACHMENT")
}
_RUBBER_STAMP = re.compile(  # the names that ISO 32000 defines
    "(Not)?(Approved|ForPublicRelease)|Experimental|AsIs|Expired|Confidential|Final|Sold|Departmental|ForComment"
    "|TopSecret|Draft"
)


def open_pdf(file: IO[bytes], name: object, password: str = "") -> Any:
    try:
        return pdfium.PdfDocument(file, password or None)
    except pdfium.PdfiumError as error:
        if "password" in str(error).lower():
            advice = "that is not its password" if password else "give its password with --password"
            raise InputError(f"{name}: the PDF is encrypted; {advice}") from error
        if "security" in str(error).lower():
            raise InputError(
                f"{name}: the PDF is encrypted in a way that only its maker's program opens"
            ) from error
        raise InputError(f"{name}: the PDF is cut off or damaged") from error


def _drawn_objects(
    page: Any, form: Any = None, outer: Any = None, depth: int = 0
) -> Iterator[tuple[Any, Any]]:
    """Each object in the order of drawing, with the matrix from its own space to the page's."""
    for thing in page.get_objects(max_depth=1, form=form):
        matrix = thing.get_matrix().multiply(outer) if outer else thing.get_matrix()
        if thing.type != raw.FPDF_PAGEOBJ_FORM:
            yield thing, matrix
        elif depth < _DEEPEST:
            yield from _drawn_objects(page, thing, matrix, depth + 1)


def _is_visible_text(thing: Any) -> bool:
    return bool(
        thing.type == raw.FPDF_PAGEOBJ_TEXT
        and raw.FPDFTextObj_GetTextRenderMode(thing) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
    )


class _Counted(io.RawIOBase):
    """A file that knows how much has been read from it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.count = file, 0

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        self.count += (size := cast(io.BufferedIOBase, self._file).readinto(buffer))
        return size


class PdfPages:
    damage = ""

    def __init__(self, file: IO[bytes], name: object, dpi: float, password: str) -> None:
        self._file, self._dpi, self._password = file, dpi, password
        self._structure: Any = None
        self._open(name)
        self.count = len(self._document)

    def _open(self, name: object) -> None:
        self._counted = _Counted(self._file)
        self._document = open_pdf(cast(IO[bytes], self._counted), name, self._password)
        with contextlib.suppress(pdfium.PdfiumError):
            self._document.init_forms()
        self._counted.count = 0

    def close(self) -> None:
        self._document.close()

    def grey(self, index: int, name: object) -> Grey:
        if self._counted.count > _MOST_KEPT:
            older = self._document
            self._open(name)
            older.close()
        try:
            page = self._document[index]
        except pdfium.PdfiumError as error:
            raise InputError(f"{name}: the page is damaged") from error
        with contextlib.closing(page):
            annotated = _hide_comments(page)
            scale = self._dpi / 72 or self._scale(page, index, name, annotated)
            width, height = (max(round(side * scale), 1) for side in page.get_size())
            check_size(name, width, height)
            grey = _render(page, width, height)
            if (
                grey[::3, ::3].min() == grey[::3, ::3].max()
            ):  # PDFium draws nothing for a picture that it cannot decode
                _check_pictures(page, name)
        return grey

    def _scale(self, page: Any, index: int, name: object, annotated: bool) -> float:
        width, height = page.get_size()
        area, paths = max(width * height, 1), 0
        pictures: list[tuple[float, float]] = []  # the scale and area of each
        sizes: list[float] = []
        for thing, matrix in _drawn_objects(page):
            if thing.type == raw.FPDF_PAGEOBJ_IMAGE:
                columns, rows = thing.get_px_size()
                check_size(name, columns, rows)
                if covered := abs(matrix.a * matrix.d - matrix.b * matrix.c):
                    pictures.append((sqrt(columns * rows / covered), covered))
            elif _is_visible_text(thing):
                sizes.append(thing.get_font_size() * hypot(matrix.c, matrix.d))
            paths += thing.type == raw.FPDF_PAGEOBJ_PATH
        scale, covered = 0.0, 0.0
        for own, part in sorted(
            pictures, reverse=True
        ):  # the finest pictures that cover a good part together
            if (covered := covered + part) > _SCAN_SHARE * area:
                scale = own
                break
        if 0 < scale < _FINE_SCAN:
            scale *= self._mask_fineness(index)
        if not scale or paths > _OUTLINES or annotated:
            scale = max(scale, min(_PLAIN_SCALE, sqrt(_PLAIN_PIXELS / area)))
        if sizes := sorted(size for size in sizes if size > 0):
            wanted = max(
                _TYPE_PIXELS / sizes[len(sizes) // 5], _PLAIN_SCALE * (area * _PLAIN_SCALE**2 < _PLAIN_PIXELS)
            )
            scale = max(scale, min(wanted, sqrt(_MOST_RENDERED / area)))
        return scale

    def _mask_fineness(self, index: int) -> float:
        """How many times finer than the page's finest picture its finest mask is. PDFium does not tell."""
        import pikepdf

        with contextlib.suppress(pikepdf.PikepdfError, LookupError, AttributeError, TypeError, ValueError):
            self._structure = self._structure or pikepdf.open(
                cast(BinaryIO, self._file), password=self._password
            )
            images = list(self._structure.pages[index].get_images().values())
            masks = [
                m
                for i in images
                for key in ("/Mask", "/SMask")
                if isinstance(m := i.get(key), pikepdf.Stream)
            ]
            finest = [max(int(each.Width) * int(each.Height) for each in kind) for kind in (masks, images)]
            return max(sqrt(finest[0] / finest[1]), 1.0)
        return 1.0


def _hide_comments(page: Any) -> bool:
    """Leave a reviewer's notes, strokes and rubber stamps undrawn, as they only hide print.

    Tells whether any annotation is left that may hold print: typed text, a form's field or a pasted picture.
    """
    left = False
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        kind = raw.FPDFAnnot_GetSubtype(annotation)
        if kind in _COMMENTS or (kind == raw.FPDF_ANNOT_STAMP and _is_rubber(annotation)):
            raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_HIDDEN)
        else:
            left |= kind in _DRAWN_ANNOTATIONS
        raw.FPDFPage_CloseAnnot(annotation)
    return left


def _is_rubber(stamp: Any) -> bool:
    name = (raw.FPDF_WCHAR * 64)()
    raw.FPDFAnnot_GetStringValue(stamp, b"Name", name, ctypes.sizeof(name))
    return bool(_RUBBER_STAMP.fullmatch(bytes(name).decode("utf-16-le", "replace").rstrip("\0")))


def _render(page: Any, width: int, height: int) -> Grey:
    """At exactly this size, so that a scan's pixels are not resampled. PDFium works in colour, so by bands."""
    hued = hues.hides_print(_drawn(page, (height // 4 + 1, width // 4 + 1), in_colour=True))
    if not hued and width * height < LARGE_PAGE:
        return _drawn(page, (height, width))
    grey, step = np.empty((height, width), np.uint8), max(LARGE_PAGE // (8 if hued else 3) // width, 1)
    for top in range(0, height, step):
        grey[top : top + step] = (
            hues.grey_band(lambda a, b: _drawn(page, grey.shape, True, a, b - a), top, step, height)
            if hued
            else _drawn(page, grey.shape, False, top, step)
        )
    return grey


def _drawn(
    page: Any, shape: tuple[int, ...], in_colour: bool = False, top: int = 0, most: int = MAX_PIXELS
) -> Array:
    """Some rows of the page at this size, in grey or RGB."""
    (height, width), kind = shape, raw.FPDFBitmap_BGR if in_colour else raw.FPDFBitmap_Gray
    band = np.full((min(most, height - top), width, 3)[: 2 + in_colour], 255, np.uint8)
    bitmap = raw.FPDFBitmap_CreateEx(width, len(band), kind, band.ctypes.data, band.strides[0])
    place = bitmap, page, 0, -top, width, height, 0, raw.FPDF_ANNOT
    raw.FPDF_RenderPageBitmap(*place)
    if page.formenv:
        raw.FPDF_FFLDraw(page.formenv, *place)
    raw.FPDFBitmap_Destroy(bitmap)
    return np.ascontiguousarray(band[..., ::-1]) if in_colour else band


def _decode(picture: Any) -> None:
    if not (bitmap := raw.FPDFImageObj_GetBitmap(picture)):
        raise pdfium.PdfiumError
    raw.FPDFBitmap_Destroy(bitmap)


def _check_pictures(page: Any, name: object) -> None:
    for thing, _ in _drawn_objects(page):
        if thing.type == raw.FPDF_PAGEOBJ_IMAGE:
            try:
                if thing.get_filters() == ["FlateDecode"]:
                    zlib.decompressobj().decompress(bytes(thing.get_data()), 1 << 20)
                if thing.get_px_size()[0] * thing.get_px_size()[1] < LARGE_PAGE:
                    _decode(thing)
            except (pdfium.PdfiumError, zlib.error) as error:
                raise InputError(f"{name}: the page's picture is damaged") from error
