"""Image files and scanned PDFs as grey pages."""

import contextlib
import io
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

import cv2
import numpy as np

from ...engine import InputError
from ...engine.arrays import Grey
from .limits import check_size

if TYPE_CHECKING:
    from PIL.Image import Image

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "PPM")
_THUMBNAIL_TAG = 254  # TIFF's NewSubfileType; its low bit marks a preview of another page


def open_pages(source: Path | bytes, name: object = None, only: range | None = None) -> Iterator[Grey]:
    """Each page of a file, or those numbered in `only` from 0. The format comes from the content."""
    name = name or source
    with _opened(source, name) as (file, is_pdf):
        if is_pdf:
            from .pdf import pdf_pages

            yield from pdf_pages(file, name, only)
            return
        if (plain := _plain_png(file, name)) is not None:
            yield plain
            return
        image = _open_image(file)
        for index in only or range(2**31):
            # Only TIFF's further frames are pages: JPEG's are previews, and PNG's an animation.
            if index and image.format != "TIFF":
                return
            try:
                image.seek(index)
            except EOFError:
                return
            if not (index and image.getexif().get(_THUMBNAIL_TAG, 0) & 1):
                check_size(name, *image.size)
                yield _grey(image, name)


def count_pages(path: Path) -> int:
    """How many pages `open_pages` should give; 1 for a file that it will refuse."""
    with contextlib.suppress(InputError), _opened(path, path) as (file, is_pdf):
        if is_pdf:
            from .pdf import open_pdf

            return len(open_pdf(file, path))
        if file.read(2) in (b"II", b"MM"):
            return int(getattr(_open_image(file), "n_frames", 1))
    return 1


@contextlib.contextmanager
def _opened(source: Path | bytes, name: object) -> Iterator[tuple[IO[bytes], bool]]:
    """The open file and whether it is a PDF. Whatever a decoder raises becomes one line that names it."""
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            start = file.read(1024)
            if not start:
                raise InputError(f"{name}: the file is empty")
            file.seek(0)
            yield file, start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"%PDF-")
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(
            f"{name}: too large for this machine's memory; scan at a lower resolution"
        ) from error
    except Exception as error:  # Pillow's decoders raise many kinds
        if type(error).__name__ == "UnidentifiedImageError":
            raise InputError(
                f"{name}: not a whole PNG, JPEG, TIFF, BMP, WebP, PNM, PDF or .lscan file"
            ) from error
        cause = getattr(error, "strerror", None) or f"the image is cut off or damaged ({error})"
        raise InputError(f"{name}: {cause}") from error


def _plain_png(file: IO[bytes], name: object) -> Grey | None:
    """An opaque 8-bit grey PNG with square pixels: the commonest scan, which OpenCV decodes a third sooner."""
    head = file.read(4096)
    file.seek(0)
    chunks, found, _ = head.partition(b"IDAT")
    size = chunks.partition(b"pHYs")[2]
    if (
        not (found and head.startswith(b"\x89PNG") and head[24:26] == b"\x08\0")
        or b"tRNS" in chunks
        or size[:4] != size[4:8]
    ):
        return None
    check_size(name, int.from_bytes(head[16:20]), int.from_bytes(head[20:24]))
    with _quiet_codecs():
        grey = cv2.imdecode(np.frombuffer(file.read(), np.uint8), cv2.IMREAD_GRAYSCALE)  # this follows EXIF
    file.seek(0)  # if it failed, Pillow says why
    return grey


def _open_image(file: IO[bytes]) -> "Image":
    from PIL import Image

    Image.MAX_IMAGE_PIXELS = None  # check_size has the limit
    warnings.filterwarnings("ignore", module="PIL")
    return Image.open(file, formats=_FORMATS)


@contextlib.contextmanager
def _quiet_codecs() -> Iterator[None]:
    """libtiff and libpng write their own complaints to standard error, beside the exception."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _grey(image: "Image", name: object) -> Grey:
    from PIL import ImageOps

    tiff = image.format == "TIFF"
    white_is_zero = tiff and image.getexif().get(262) == 0
    across, down = (float(dpi) for dpi in image.info.get("dpi", (1, 1)))
    stored = image.size
    with _quiet_codecs() if tiff else contextlib.nullcontext():
        image.load()
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        deep = np.asarray(image)
        # Scanners put 10, 12 or 16 bits in these, so the scale comes from the data.
        peak = float(deep.max())
        full = 1.0 if image.mode == "F" and peak <= 1 else (1 << max(int(peak).bit_length(), 8)) - 1
        grey = cv2.convertScaleAbs(deep.astype(deep.dtype.newbyteorder("="), copy=False), alpha=255 / full)
        grey = 255 - grey if white_is_zero and image.mode.startswith("I;16") else grey
    elif image.has_transparency_data:
        shade, alpha = (np.asarray(band) for band in image.convert("RGBA").convert("LA").split())
        grey = 255 - cv2.multiply(255 - shade, alpha, scale=1 / 255)  # on white paper
    else:
        grey = np.asarray(image if image.mode == "L" else image.convert("L"))
    if (
        across > 0 and down > 0 and 1.3 < max(across / down, down / across) < 4.5
    ):  # a fax's pixels are not square
        if image.size != stored:
            across, down = down, across
        size = round(grey.shape[1] * max(down / across, 1)), round(len(grey) * max(across / down, 1))
        check_size(name, *size)
        grey = cv2.resize(grey, size)
    return np.asarray(grey)
