"""TIFF. Pillow decodes the common kinds, and tifffile the deep, planar and large ones, a strip at a time."""

import io
import logging
import struct
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import tifffile

from ...engine import InputError
from ...engine.arrays import Array, Grey
from . import levels
from .limits import LARGE_PAGE, check_size
from .pictures import ORIENTATION_TAG, image_grey, open_image

if TYPE_CHECKING:
    from PIL.Image import Image

# TIFF's photometric code for inverted grey.
_WHITE_IS_ZERO = 0
# Its code for RGB.
_TIFF_RGB = 2
# Its code for a palette.
_PALETTE = 3
# Its code for inks.
_CMYK = 5
# Its code for luma and chroma.
_YCBCR = 6
# TIFF's compression code for the JPEG of its first version.
_OLD_JPEG = 6
# Its code for today's JPEG.
_JPEG = 7
# The compressions that Pillow decodes.
_PILLOWS_COMPRESSIONS = (1, 2, 3, 4, 5, 7, 8, 32773, 32946)
# The shares of red, green and blue in a grey.
_LUMA = (0.299, 0.587, 0.114)
# Bytes of samples decoded at a time.
_BAND_BYTES = 4 << 20
# The tags that say where the strips or the tiles lie.
_DATA_TAGS = (273, 324)
# The tags that say where other directories lie.
_LINK_TAGS = (330, 34665, 34853, 40965)
_OFFSET_TYPES = {4: 4, 8: 16}  # by an offset's size in bytes
logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # the damage that matters is reported here


class Tiff:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._tiff = tifffile.TiffFile(file, name="scan.tif", is_imagej=False, is_ome=False)
        self.pages: list[Any] = []
        self.damage, previews = "", list[Any]()
        try:
            for page in self._tiff.pages:
                if not (page.is_reduced or page.is_mask):
                    self.pages.append(page)
                elif page.subifds and page.pages:
                    self.pages += (own for own in page.pages if not own.is_reduced)
                previews.append(page)
            # The last link of a whole chain is zero.
            link, size = self._tiff.pages.next_page_offset, self._tiff.tiff.offsetsize
            file.seek(link or 0)
            if file.read(size) != bytes(size):
                self.damage = "the file is cut off or damaged"
        except Exception as error:  # a broken directory raises many kinds
            self.damage = f"the file is cut off or damaged ({error})"
        self.pages = self.pages or sorted(previews, key=lambda each: each.size)[-1:]
        self.count = len(self.pages)

    def grey(self, index: int, name: object) -> Grey:
        page = self.pages[index]
        check_size(name, page.imagewidth, page.imagelength)
        if any(
            a + n > self._tiff.filehandle.size
            for a, n in zip(page.dataoffsets, page.databytecounts, strict=False)
        ):
            raise InputError(f"{name}: the file is cut off")
        if _suits_pillow(page):
            return image_grey(self.image(index, name), name)
        across, down = page.resolution
        grey = levels.squared(_decode(page), across, down, name)
        return levels.upright(grey, int(page.tags.valueof(ORIENTATION_TAG, 1)))

    def image(self, index: int, name: object) -> "Image":
        """A page as Pillow opens it. That would walk the whole file for each, so it is shown this page alone."""
        page = self.pages[index]
        if page.compression != _OLD_JPEG and (self.count > 1 or page.index or page.is_subifd):
            return open_image(io.BytesIO(_alone(self._file, page)), name)
        image = open_image(self._file, name)
        image.seek(page.index)
        return image


def _alone(file: IO[bytes], page: Any) -> bytes:
    """A TIFF of one page's own tags and data."""
    form = page.parent.tiff

    def read(offset: int, size: int) -> bytes:
        file.seek(offset)
        return file.read(size)

    out, places, entries = bytearray(read(0, 2 * form.offsetsize)), [], []
    for offset, size in zip(page.dataoffsets, page.databytecounts, strict=False):
        places.append(len(out))
        out += read(offset, size)
    for tag in (tag for tag in page.tags if tag.code not in _LINK_TAGS):
        kind, count, value = tag.dtype, tag.count, read(tag.valueoffset, tag.valuebytecount)
        if tag.code in _DATA_TAGS:
            kind, count = _OFFSET_TYPES[form.offsetsize], len(places)
            value = b"".join(struct.pack(form.offsetformat, place) for place in places)
        if len(value) > form.offsetsize:
            out += value
            value = struct.pack(form.offsetformat, len(out) - len(value))
        entries.append(
            struct.pack(form.tagformat1, tag.code, kind) + struct.pack(form.tagformat2, count, value)
        )
    out[form.offsetsize : 2 * form.offsetsize] = struct.pack(form.offsetformat, len(out))
    return b"".join([out, struct.pack(form.tagnoformat, len(entries)), *entries, bytes(form.offsetsize)])


def _suits_pillow(page: Any) -> bool:
    subsampled = page.photometric == _YCBCR and page.compression != _JPEG
    if page.compression == _OLD_JPEG or subsampled or page.bitspersample == 1:
        return True
    plain = page.bitspersample in (2, 4, 8) and page.planarconfig == 1 and page.photometric <= _YCBCR
    return bool(
        plain
        and page.compression in _PILLOWS_COMPRESSIONS
        and page.imagewidth * page.imagelength < LARGE_PAGE
    )


def _parts(page: Any) -> Iterator[tuple[int, int, int, Array]]:
    """The plane, top and left of each strip or tile, and its samples as (rows, columns, samples)."""
    planes, _, height, width, samples = page.shaped
    if page.is_final:  # not compressed, and perhaps all one strip
        handle, kind = page.parent.filehandle, page.parent.byteorder + page.dtype.char
        step = max(_BAND_BYTES // (width * samples * page.dtype.itemsize), 1)
        handle.seek(page.dataoffsets[0])
        for plane in range(planes):
            for top in range(0, height, step):
                count = min(step, height - top) * width * samples
                yield plane, top, 0, handle.read_array(kind, count).reshape(-1, width, samples)
        return
    for data, (plane, _, top, left, _), _ in page.segments(maxworkers=1, buffersize=_BAND_BYTES):
        step = max(_BAND_BYTES // width // 16, 1)
        for row in range(0, min(data.shape[1], height - top), step) if data is not None else ():
            yield plane, top + row, left, data[0, row : min(row + step, height - top), : width - left]


def _decode(page: Any) -> Grey:
    colours = 3 if page.photometric in (_TIFF_RGB, _YCBCR) else 4 if page.photometric == _CMYK else 1
    has_alpha = any(extra in (1, 2) for extra in page.extrasamples[:1])
    alpha_at = page.samplesperpixel - len(page.extrasamples)
    white = float((1 << page.bitspersample) - 1)
    if page.bitspersample > 8 and page.photometric != _PALETTE:
        highest = max(levels.peak(part[..., 0]) for plane, _, _, part in _parts(page) if not plane)
        white = levels.white_level(highest, page.dtype.kind == "f")
    grey = np.zeros((page.imagelength, page.imagewidth), np.uint8)
    alpha = np.zeros_like(grey) if has_alpha else None
    # Each sample's share of the grey. Lab's first sample is the lightness itself, and inks take light away.
    shares = _LUMA if colours == 3 else (*_LUMA, 1.0) if colours == 4 else (1.0,)
    for plane, top, left, part in _parts(page):
        area = np.s_[top : top + len(part), left : left + part.shape[1]]
        total = grey[area].astype(np.float32)
        for sample in range(plane, plane + part.shape[2]):
            values = part[..., sample - plane]
            if page.photometric == _PALETTE and not sample:
                total += (np.array(_LUMA) @ page.colormap / 257).astype(np.float32)[values]
            elif sample < colours:
                total += np.float32(shares[sample]) * levels.scaled(values, white)
            elif alpha is not None and sample == alpha_at:
                alpha[area] = levels.deep_grey(values) if page.bitspersample > 8 else values
        grey[area] = (total + 0.5).clip(0, 255)
    if page.photometric in (_WHITE_IS_ZERO, _CMYK):
        np.invert(grey, out=grey)
    return grey if alpha is None else levels.on_paper(grey, alpha)
