"""PackBits run-length coding, as in TIFF: small enough for any microcontroller."""

import re

_RUN = re.compile(rb"(.)\1{2,127}", re.DOTALL)


def encode(data: bytes) -> bytes:
    out, done = bytearray(), 0
    for start, end in [*(run.span() for run in _RUN.finditer(data)), (len(data), len(data))]:
        for at in range(done, start, 128):
            literal = data[at : min(at + 128, start)]
            out += bytes([len(literal) - 1]) + literal
        if end > start:
            out += bytes([257 - (end - start), data[start]])
        done = end
    return bytes(out)


def decode(data: bytes, limit: int) -> bytes:
    """Stops once more than `limit` bytes have come out."""
    out, at = bytearray(), 0
    while at < len(data) and len(out) <= limit:
        code = data[at]
        if code < 128:
            out += data[at + 1 : at + 2 + code]
            at += code + 2
        elif code > 128:
            out += data[at + 1 : at + 2] * (257 - code)
            at += 2
        else:
            at += 1
    return bytes(out)
