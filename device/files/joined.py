"""Parts a stream that holds several files, as `cat a.jpg b.jpg` gives."""

import io
import re
import struct
from collections.abc import Iterator

from .folders import MAGIC
from .images import is_pdf, is_tiff

_JPEG_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd7\xff])")
_NEXT_PDF = re.compile(rb"%%EOF\s*(?=%PDF-|\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*)")
_PADDING = re.compile(rb"[\0\s]*")
# The tag of a JPEG's multi-picture index that counts its pictures.
_IMAGE_COUNT_TAG = 0xB001


def pictures_in(data: bytes) -> Iterator[bytes]:
    """Each file in turn. Whatever follows a file, and is not another, stays with it."""
    start = 0
    while (end := _next_start(data, start)) < len(data):
        yield data[start:end]
        start = end
    yield data[start:]


def _next_start(data: bytes, start: int) -> int:
    try:
        end = max(_end(data, start), start + 1)
    except Exception:  # the decoder will say what is wrong with it
        return len(data)
    padded = padding.end() if (padding := _PADDING.match(data, end)) else end
    return next(
        (at for at in (end, padded) if MAGIC.match(data, at) or data.startswith(b"BM", at)), len(data)
    )


def _end(data: bytes, start: int) -> int:
    head = data[start : start + 1024]
    if head.startswith(b"\xff\xd8"):
        return _jpeg_end(data, start)
    if head.startswith(b"\x89PNG"):
        return _png_end(data, start)
    if head.startswith(b"RIFF"):
        return start + 8 + int.from_bytes(head[4:8], "little")
    if head.startswith(b"BM"):
        return start + int.from_bytes(head[2:6], "little")
    if head.startswith(b"GIF8"):
        return _gif_end(data, start)
    if head[4:8] in (b"ftyp", b"jP  "):
        return _boxes_end(data, start)
    if is_tiff(head):
        return start + _tiff_size(data[start:])
    found = _NEXT_PDF.search(data, start) if is_pdf(head) else None
    return found.end() if found else len(data)


def _jpeg_end(data: bytes, at: int) -> int:
    """A camera's previews and gain maps follow its picture as JPEGs of their own, and are counted in its header."""
    first, left = True, 1
    while left and (found := _JPEG_MARKER.search(data, at)):
        at = found.end()
        if found[1] == b"\xd9":
            first, left = False, left - 1
        elif found[1] != b"\xd8":
            length = int.from_bytes(data[at : at + 2], "big")
            if first and found[1] == b"\xe2" and data.startswith(b"MPF\0", at + 2):
                left = _images_listed(data[at + 6 : at + length])
            at += length
    return len(data) if left else at


def _images_listed(index: bytes) -> int:
    from PIL.Image import Exif

    (tags := Exif()).load(index)
    return max(int(tags.get(_IMAGE_COUNT_TAG, 1)), 1)


def _png_end(data: bytes, at: int) -> int:
    at, kind = at + 8, b""
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, at)
        at += length + 12
    return at


def _gif_end(data: bytes, at: int) -> int:
    def palette(flags: int) -> int:
        return 6 << (flags & 7) if flags & 0x80 else 0

    at += 13 + palette(data[at + 10])
    while data[at] != ord(";"):
        at += 2 if data[at] == ord("!") else 11 + palette(data[at + 9])
        while data[at]:
            at += data[at] + 1
        at += 1
    return at + 1


def _boxes_end(data: bytes, at: int) -> int:
    """That of JPEG 2000, AVIF or HEIC."""
    while True:
        length = int.from_bytes(data[at : at + 4], "big")
        length = int.from_bytes(data[at + 8 : at + 16], "big") if length == 1 else length
        if not length or MAGIC.match(data, at := at + length):
            return at if length else len(data)


def _tiff_size(data: bytes) -> int:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        ends = [tiff.pages.next_page_offset + tiff.tiff.offsetsize]
        for page in tiff.pages:
            ends += map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
            ends += (tag.valueoffset + tag.valuebytecount for tag in page.tags)
    return int(max(ends))
