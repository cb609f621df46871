"""Packed samples, as devices and PNM send them, to rows of 8-bit grey."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..engine.arrays import Array, Grey

# The fewest bits that a scanner puts in a 16-bit sample.
_FEWEST_BITS = 10


@dataclass(frozen=True, slots=True)
class Packing:
    width: int
    depth: int
    """Bits a sample: 1, 4, 8 or 16. Samples smaller than a byte start at its high end."""
    channels: int = 1
    padded: int = 0
    """Bytes a row, if more than the samples need."""
    one_is_black: bool = True
    """For depth 1."""
    white: int = 0
    """The largest sample, if not the largest that the depth allows."""
    byte_order: str = ">"

    @property
    def row_bytes(self) -> int:
        return max(self.padded, (self.width * self.channels * self.depth + 7) // 8)

    def unpack(self, data: bytes | memoryview) -> Grey:
        """`data` is a whole number of rows."""
        rows = np.frombuffer(data, np.uint8).reshape(-1, self.row_bytes)
        count = self.width * self.channels
        samples: Grey
        if self.depth == 1 and self.channels == 3:  # SANE interleaves these by the byte
            planes = rows[:, : (self.width + 7) // 8 * 3].reshape(len(rows), -1, 3)
            samples = np.unpackbits(planes, axis=1)[:, : self.width] * np.uint8(255)
        elif self.depth == 1:
            samples = np.unpackbits(~rows if self.one_is_black else rows, axis=1)[:, :count] * np.uint8(255)
        elif self.depth == 4:
            samples = np.stack((rows >> 4, rows & 15), axis=2).reshape(len(rows), -1)[:, :count] * np.uint8(
                17
            )
        else:
            samples = rows[:, : count * self.depth // 8]
            if self.depth == 16:
                samples = np.ascontiguousarray(samples).view(self.byte_order + "u2").astype(np.uint16)
            white = self.white or (1 << self.depth) - 1
            if white != 255 or self.depth == 16:
                samples = cv2.convertScaleAbs(samples, alpha=255 / white)
        if self.channels == 1:
            return samples
        samples = samples.reshape(len(rows), self.width, self.channels)
        grey = samples[..., 0] if self.channels == 2 else cv2.cvtColor(samples[..., :3], cv2.COLOR_RGB2GRAY)
        # The second of two channels, or the fourth, is opacity. The ground is white paper.
        if self.channels == 3:
            return grey
        return cv2.bitwise_not(cv2.multiply(cv2.bitwise_not(grey), samples[..., -1].copy(), scale=1 / 255))


class RowAssembler:
    """Gathers reads that ignore row boundaries.

    With `finds_white`, 16-bit samples may hold fewer bits, so each row is scaled by the most bits seen so far.
    """

    def __init__(self, packing: Packing, finds_white: bool = False) -> None:
        self.packing, self.rest, self.rows = packing, b"", 0
        self._bits = _FEWEST_BITS if finds_white else 16

    def add(self, data: bytes) -> Grey:
        data = self.rest + data
        whole = len(data) - len(data) % self.packing.row_bytes
        self.rest = data[whole:]
        self.rows += whole // self.packing.row_bytes
        if not whole:
            return np.zeros((0, self.packing.width), np.uint8)
        if self._bits == 16:
            return self.packing.unpack(memoryview(data)[:whole])
        rows = np.frombuffer(data[:whole], ">u2").reshape(-1, self.packing.row_bytes // 2)
        return np.vstack([self._unpack_deep(row) for row in rows])

    def _unpack_deep(self, row: Array) -> Grey:
        # One hot pixel does not count: the level must hold for two side by side.
        step = self.packing.channels
        level = int(np.minimum(row[step:], row[:-step]).max(initial=0)) if len(row) > step else 65_535
        self._bits = max(self._bits, level.bit_length())
        return replace(self.packing, white=(1 << self._bits) - 1).unpack(row.tobytes())


def pack(rows: Grey, depth: int) -> Grey:
    """Grey rows as bytes of 1-bit (1 is black), 4-bit or 8-bit samples."""
    if depth == 1:
        return np.packbits(rows < 128, axis=1)
    if depth == 4:
        nibbles = np.pad(
            ((rows.astype(np.uint16) + 8) // 17).astype(np.uint8), ((0, 0), (0, rows.shape[1] % 2))
        )
        return np.asarray(nibbles[:, ::2] << 4 | nibbles[:, 1::2])
    return rows
