"""PNM and PAM, read as it arrives, one image after another."""

import re
from collections.abc import Iterator

import numpy as np

from ...engine import InputError
from ..pixels import Packing, RowAssembler
from ..stream import Item, PageDone, PageStart
from .limits import check_size

MAGIC = re.compile(rb"P[1-7][\s#]")
_GAP = rb"(?:\s|#[^\n\r]*[\n\r])+"
_HEADER_FIELD = _GAP + rb"(\d{1,12})"
_PNM_HEADER = re.compile(rb"P([14])%b%b()\s|P([2356])%b%b%b\s" % ((_HEADER_FIELD,) * 5))
_PAM_HEADER = re.compile(rb"P7\n(.*?\n)ENDHDR\n", re.DOTALL)
_PAM_FIELDS = (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
# The most bytes of a header, with its comments.
_LONGEST_HEADER = 65_536


def pnm_items(chunks: Iterator[bytes], name: object, sweep: bool = False) -> Iterator[Item]:
    held = b""
    while True:
        while not (header := _PNM_HEADER.match(held := held.lstrip()) or _PAM_HEADER.match(held)):
            wrong = len(held) > _LONGEST_HEADER or (len(held) > 2 and not MAGIC.match(held))
            more = b"" if wrong else next(chunks, b"")
            if not more:
                if held:
                    raise InputError(f"{name}: a PNM header is cut off or damaged")
                return
            held += more
        kind, width, height, channels, white = _fields(header)
        check_size(name, width, 1)
        if not (width and height and 0 < white < 65_536 and 0 < channels <= 4):
            raise InputError(f"{name}: impossible PNM header: {width} × {height}, largest value {white}")
        packing = Packing(
            width, 16 if kind < 4 or white > 255 else 1 if kind == 4 else 8, channels, white=white
        )
        held, assembler = held[header.end() :], RowAssembler(packing, finds_white=white == 65_535)
        yield PageStart(sweep)
        while left := (height - assembler.rows) * packing.row_bytes - len(assembler.rest):
            data, held = _digits(held, left // 2, kind, name) if kind < 4 else (held[:left], held[left:])
            if data:
                yield assembler.add(data)
            elif more := next(chunks, b""):
                held += more
            elif held.strip().isdigit() and not held[-1:].isspace():
                held += b"\n"  # the file ends on its last number
            else:
                raise InputError(f"{name}: the image is cut off after {assembler.rows} of {height} rows")
        yield PageDone()


def _fields(header: re.Match[bytes]) -> tuple[int, ...]:
    """The kind, width, height, channels and largest value."""
    if header.re is _PAM_HEADER:
        named = dict(re.findall(rb"^\s*(\w+)\s+(\d{1,12})\s*$", header[1], re.MULTILINE))
        return 7, *(int(named.get(field, 0)) for field in _PAM_FIELDS)
    kind, width, height, white = (int(g or 1) for g in header.groups() if g is not None)
    return kind, width, height, 3 if kind % 3 == 0 else 1, white


def _digits(text: bytes, most: int, kind: int, name: object) -> tuple[bytes, bytes]:
    """Up to `most` samples of plain-text PNM as 16-bit ones, and the text left over."""
    values, end = list[int](), 0
    for match in re.finditer(rb"#[^\n]*\n?|" + (rb"\S" if kind == 1 else rb"[^\s#]+"), text):
        token = match[0]
        if len(values) == most or (
            match.end() == len(text) and (kind > 1 or token[:1] == b"#") and len(token) < _LONGEST_HEADER
        ):
            break
        if token.isdigit() and len(token) < 6:
            values.append(int(token == b"0") if kind == 1 else min(int(token), 65_535))
        elif token[:1] != b"#":
            raise InputError(f"{name}: the image is damaged: {token[:12]!r} is not a sample")
        end = match.end()
    return np.array(values, ">u2").tobytes(), text[end:].lstrip()
