"""The usual PNG of a scanner: opaque, with square pixels. It is decoded sooner than Pillow would."""

import logging
import struct
from collections.abc import Iterator
from typing import IO, Any

import cv2
import numpy as np

from ...engine.arrays import Grey
from . import hues, levels
from .limits import LARGE_PAGE, check_size
from .quiet import quiet_codecs

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">16xIIBB2xB4x")  # the width, height, depth, colour type and interlacing
_CHUNK = struct.Struct(">I4s")  # its length and name; the data and a checksum of four bytes follow
_END = b"\0\0\0\0IEND\xaeB`\x82"
# Uncompressed deflate adds less than one byte for each this many.
_BLOCK = 1000
# Bytes that are enough for the file's two ends.
_ROOM = 100
# PNG's colour type for grey.
_GREY = 0
# PNG's colour type for RGB.
_RGB = 2


def plain_png(file: IO[bytes], name: object) -> Grey | None:
    """None for any other file, and for a damaged one, of which Pillow can say what is wrong."""
    file.seek(0)
    before, found, _ = file.read(1 << 16).partition(b"IDAT")
    if not (found and before.startswith(_SIGNATURE) and len(before) > _HEADER.size):
        return None
    width, height, depth, colours, interlaced = _HEADER.unpack_from(before)
    spacing = before.partition(b"pHYs")[2]
    if colours not in (_GREY, _RGB) or b"tRNS" in before or spacing[:4] != spacing[4:8]:
        return None
    check_size(name, width, height)
    file.seek(0)
    data = file.read()
    simple = (depth, colours, interlaced) == (8, _GREY, 0) and width * height <= LARGE_PAGE
    if simple and (grey := _quickly(data, width, height)) is not None:
        return grey
    in_colour = (depth, colours) == (8, _RGB) and width * height <= LARGE_PAGE
    with quiet_codecs():  # this follows EXIF
        grey = cv2.imdecode(
            np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR if in_colour else cv2.IMREAD_ANYDEPTH
        )
    if in_colour and grey is not None:
        return hues.grey_of(cv2.cvtColor(grey, cv2.COLOR_BGR2RGB, grey))
    return grey if grey is None or grey.dtype == np.uint8 else levels.deep_grey(grey)


def _quickly(data: bytes, width: int, height: int) -> Grey | None:
    """libdeflate inflates a page in under half of libpng's time, so libpng is given it uncompressed."""
    import imagecodecs

    logging.getLogger("imagecodecs").setLevel(logging.ERROR)  # libpng's complaints come beside the exception
    chunks = list(_chunks(data))
    names = {name for name, _ in chunks}
    if b"eXIf" in names or b"IEND" not in names:
        return None
    # Two buffers serve for all three steps, since fresh memory is slow to touch.
    start, size = _HEADER.size + _CHUNK.size, (width + 1) * height  # a byte before each row names its filter
    rows = np.empty(size, np.uint8)
    file: Any = np.empty(start + size + size // _BLOCK + _ROOM, np.uint8).data
    try:
        packed = b"".join(part for name, part in chunks if name == b"IDAT")
        stored = imagecodecs.deflate_encode(
            imagecodecs.deflate_decode(packed, out=rows.data), 0, out=file[start:]
        )
        end = start + len(stored)
        file[:start] = data[: _HEADER.size] + _CHUNK.pack(len(stored), b"IDAT")
        close = imagecodecs.deflate_crc32(file[start - 4 : end]).to_bytes(4) + _END
        file[end : end + len(close)] = close
        return np.asarray(imagecodecs.png_decode(file, out=rows[: width * height].reshape(height, width)))
    except (imagecodecs.DeflateError, imagecodecs.PngError, ValueError):
        return None


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    start, view = len(_SIGNATURE), memoryview(data)
    while start + _CHUNK.size <= len(data):
        length, name = _CHUNK.unpack_from(data, start)
        start += _CHUNK.size
        yield name, view[start : start + length]
        start += length + 4
