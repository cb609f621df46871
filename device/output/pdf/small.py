"""A small picture of a page: its print in black and white at full resolution, over the rest in coarse grey."""

import io
from collections.abc import Sequence

import cv2
import numpy as np
from pikepdf import Dictionary, Name, Object, Page, Pdf
from PIL import Image

from ....engine import Line
from ....engine.arrays import Array, Grey
from .pictures import image, page_of

# Pixels of a plain letter under which black and white would break it up, so that it stays grey.
_LEAST_BODY = 15
# The same height in all that is not read print, which is half that of a book at 300 dpi. A stamp is still legible.
_COARSE_BODY = 11
# That height in inches, for a page with no lines.
_BODY_INCHES = 0.073
# The JPEG quality of the grey.
_QUALITY = 45
# The share of the paper's grey above which a pixel is paper. Grain and show-through then take no bytes.
_PAPER_GREY = 0.82
# The side in letters of the area from which the paper's grey is taken. It is wider than a heavy stroke.
_PAPER_AREA = 1.7
# A ground that is darker than this share of the page's paper is a picture's or a panel's, and keeps its greys.
_DARK_GROUND = 0.7


def small_page(pdf: Pdf, grey: Grey, lines: Sequence[Line], dpi: float) -> Page:
    height, width = grey.shape
    body = float(np.median([line.size for line in lines] or [0])) or _BODY_INCHES * dpi
    scale = min(_COARSE_BODY / body, 1) if body >= _LEAST_BODY else 1
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    coarse = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    white = max(float(np.percentile(coarse[::4, ::4], 90)), 1)
    ink = _ink(grey, [line for line in lines if (line.size or body) >= _LEAST_BODY], white)
    side = round(_PAPER_AREA * body * scale) | 1
    ground = cv2.morphologyEx(coarse, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    printed = cv2.dilate(cv2.resize(ink, size, interpolation=cv2.INTER_AREA), np.ones((3, 3), np.uint8)) > 0
    # Paper is made white wherever it is wide, so that the light parts of a photograph keep their shades.
    pale = ((coarse > ground * np.float32(_PAPER_GREY)) | printed) & (ground > _PAPER_GREY * white)
    pictured = cv2.blur(~pale * np.uint8(255), (4 * side, 4 * side)) > 96
    rest = cv2.convertScaleAbs(np.where(printed, ground, coarse), alpha=255 / white)
    rest[pale & ~pictured] = 255
    data = cv2.imencode(".jpg", rest, (cv2.IMWRITE_JPEG_QUALITY, _QUALITY, cv2.IMWRITE_JPEG_OPTIMIZE, 1))[1]
    under = image(pdf, data.tobytes(), size, Name.DeviceGray, 8, Name.DCTDecode)
    page = page_of(pdf, [under], (dpi * size[0] / width, dpi * size[1] / height))
    page.obj.Resources.XObject.Print = _stencil(pdf, ink)
    page.contents_add(
        f"\nq 0 g {page.obj.MediaBox[2]} 0 0 {page.obj.MediaBox[3]} 0 0 cm /Print Do Q".encode()
    )
    return page


def _ink(grey: Grey, lines: Sequence[Line], white: float) -> Array:
    """255 where a line has dark print on a light ground. Each word has a threshold of its own."""
    ink = np.zeros_like(grey)
    for x0, y0, x1, y1 in (word.box for line in lines for word in line.words):
        room = min(y1 - y0, x1 - x0) // 6 + 1
        area = slice(max(y0 - room, 0), y1 + room), slice(max(x0 - room, 0), x1 + room)
        if grey[area].size and np.median(grey[area]) > _DARK_GROUND * white:
            ink[area] |= cv2.threshold(grey[area], 0, 255, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
    return ink


def _stencil(pdf: Pdf, ink: Array) -> Object:
    """Group 4, which the TIFF library writes as one strip."""
    height, width = ink.shape
    bits = Image.frombytes("1", (width, height), np.packbits(ink, axis=1).tobytes())
    bits.save(buffer := io.BytesIO(), "TIFF", compression="group4", strip_size=1 << 30)
    tags = Image.open(buffer).tag_v2  # type: ignore[attr-defined]
    (start,), (length,) = tags[273], tags[279]
    data, fax = buffer.getvalue()[start : start + length], Dictionary(K=-1, Columns=width, Rows=height)
    return image(pdf, data, (width, height), None, 1, Name.CCITTFaxDecode, DecodeParms=fax, ImageMask=True)
