"""Checksummed frames on a byte stream. A zero byte ends each, so a receiver finds its place after any noise."""

import struct
import zlib
from collections.abc import Iterator

from cobs import cobs

# The most bytes of a frame's body.
MAX_BODY = 66_000
# The same with its checksum and its stuffing.
_MAX_ENCODED = MAX_BODY + MAX_BODY // 254 + 8
_CRC = struct.Struct("<I")


def frame(body: bytes) -> bytes:
    """The leading zero cuts off any noise that came before."""
    return b"\0" + bytes(cobs.encode(body + _CRC.pack(zlib.crc32(body)))) + b"\0"


class FrameParser:
    """Holds at most one frame, whatever it is fed."""

    def __init__(self) -> None:
        self._held = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes | None]:
        """The body of each frame that `data` completes, or None for a damaged one."""
        *ends, start = data.split(b"\0")
        for end in ends:
            self._hold(end)
            encoded, self._held = bytes(self._held), bytearray()
            if encoded:
                yield _body(encoded)
        self._hold(start)

    def _hold(self, part: bytes) -> None:
        self._held += part[: _MAX_ENCODED + 1 - len(self._held)]


def _body(encoded: bytes) -> bytes | None:
    try:
        plain: bytes = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    body, check = plain[: -_CRC.size], plain[-_CRC.size :]
    return body if 0 < len(body) <= MAX_BODY and check == _CRC.pack(zlib.crc32(body)) else None
