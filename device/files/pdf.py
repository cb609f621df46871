"""Pages of a scanned PDF, drawn at the resolution of the scan inside."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pypdfium2 as pdfium

from ...engine import InputError
from ...engine.arrays import Grey
from .limits import check_size

_PLAIN_SCALE = 300 / 72  # for a page with no large image


def open_pdf(file: IO[bytes], name: object) -> Any:
    try:
        return pdfium.PdfDocument(file)
    except pdfium.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise InputError(f"{name}: the PDF is encrypted; save a copy without the password") from error
        raise InputError(f"{name}: the PDF is cut off or damaged") from error


def pdf_pages(file: IO[bytes], name: object, only: range | None) -> Iterator[Grey]:
    document = open_pdf(file, name)
    try:
        for index in only or range(len(document)):
            if index >= len(document):
                return
            page = document[index]
            scale = _scale(page, name)
            width, height = (max(round(side * scale), 1) for side in page.get_size())
            check_size(name, width, height)
            # Rendering to the exact size keeps the scan's pixels from being resampled.
            bitmap = pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_Gray)
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
            pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
            grey = np.array(bitmap.to_numpy()).reshape(height, width)
            page.close()
            yield grey
    finally:
        document.close()


def _scale(page: Any, name: object) -> float:
    """Pixels a point in the finest image that covers a good part of the page."""
    width, height = page.get_size()
    scales = []
    for image in page.get_objects(filter=[pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        columns, rows = image.get_px_size()
        check_size(name, columns, rows)
        left, bottom, right, top = image.get_bounds()
        area = (right - left) * (top - bottom)
        if area > 0.1 * width * height:
            scales.append(float(columns * rows / area) ** 0.5)
    return max(scales, default=_PLAIN_SCALE)
