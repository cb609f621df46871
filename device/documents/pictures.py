"""A page's rows as they arrive, made into a PNG for the PDF and a small JPEG for the proofreader."""

import struct
import zlib

import cv2
import numpy as np

from ...engine.arrays import Grey, shrink

# The most pixels in a preview. A4 at 300 dpi is halved.
_MOST_SHOWN = 3_000_000
# The longest side that a JPEG may have.
_LONGEST_SIDE = 60_000
# Its quality.
_QUALITY = 75
# An EXIF block whose one entry says that rows are shown as columns.
_SWEPT_EXIF = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 5, 0, 0)


def _chunk(kind: bytes, data: bytes | bytearray) -> bytes:
    check = zlib.crc32(data, zlib.crc32(kind))
    return b"".join((struct.pack(">I", len(data)), kind, data, struct.pack(">I", check)))


class RowsAsPng:
    """No library writes a PNG of unknown height bit by bit. A PDF takes its compressed data as it is."""

    def __init__(self, dpi: float, sweep: bool) -> None:
        self._dpi, self._sweep = dpi, sweep
        self._packer, self._packed = zlib.compressobj(4), bytearray()
        self._width = self.height = 0

    def add(self, rows: Grey) -> None:
        self._packed += self._packer.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes())
        self._width, self.height = rows.shape[1], self.height + len(rows)

    def data(self) -> bytes:
        self._packed += self._packer.flush()
        chunks = [_chunk(b"IHDR", struct.pack(">IIBBBBB", self._width, self.height, 8, 0, 0, 0, 0))]
        chunks += [_chunk(b"pHYs", struct.pack(">IIB", *[round(self._dpi / 0.0254)] * 2, 1))] * bool(
            self._dpi
        )
        chunks += [_chunk(b"eXIf", _SWEPT_EXIF)] * self._sweep
        return b"".join([b"\x89PNG\r\n\x1a\n", *chunks, _chunk(b"IDAT", self._packed), _chunk(b"IEND", b"")])


class Preview:
    """It is halved whenever it outgrows its cap."""

    def __init__(self, sweep: bool) -> None:
        self._sweep, self._pixels = sweep, 0
        self._parts: list[Grey] = []
        self._odd: list[Grey | None] = []  # for each halving, a row that waits for its partner

    def add(self, rows: Grey) -> None:
        for level in range(len(self._odd)):
            rows = self._halved(rows, level)
        if len(rows):
            self._parts.append(rows.copy())
            self._pixels += rows.size
        if self._pixels > _MOST_SHOWN and self._parts[0].shape[1] > 1:
            self._odd.append(None)
            self._parts = [part for rows in self._parts if len(part := self._halved(rows, -1))]
            self._pixels = sum(part.size for part in self._parts)

    def _halved(self, rows: Grey, level: int) -> Grey:
        if not len(rows):
            return rows
        rows = rows if (odd := self._odd[level]) is None else np.vstack((odd, rows))
        self._odd[level] = rows[-1:].copy() if len(rows) % 2 else None
        return shrink(rows, 2) if len(rows) > 1 else rows[:0]

    def data(self, rotation: int) -> bytes:
        """It stands upright."""
        if not self._parts:
            return b""
        grey, self._parts = np.vstack(self._parts), []
        return upright_jpeg(grey.T if self._sweep else grey, rotation)


def upright_jpeg(grey: Grey, rotation: int) -> bytes:
    grey = np.ascontiguousarray(np.rot90(grey, rotation // 90))
    if (scale := min((_MOST_SHOWN / grey.size) ** 0.5, _LONGEST_SIDE / max(grey.shape))) < 1:
        size = max(round(grey.shape[1] * scale), 1), max(round(len(grey) * scale), 1)
        grey = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", grey, (cv2.IMWRITE_JPEG_QUALITY, _QUALITY))[1].tobytes()
