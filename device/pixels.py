"""Packed samples, as devices and PNM send them, to rows of 8-bit grey."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..engine.arrays import Grey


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

    def unpack(self, data: bytes) -> Grey:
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
        if self.channels == 3:
            return cv2.cvtColor(samples.reshape(len(rows), self.width, 3), cv2.COLOR_RGB2GRAY)
        return samples


class RowAssembler:
    """Gathers reads that ignore row boundaries."""

    def __init__(self, packing: Packing) -> None:
        self.packing, self.rest, self.rows = packing, b"", 0

    def add(self, data: bytes) -> Grey:
        data = self.rest + data
        whole = len(data) - len(data) % self.packing.row_bytes
        self.rest = data[whole:]
        self.rows += whole // self.packing.row_bytes
        return self.packing.unpack(data[:whole]) if whole else np.zeros((0, self.packing.width), np.uint8)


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
