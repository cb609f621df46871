"""The scan as a PDF with an invisible text layer, written as the rows arrive.

PDF libraries want a whole page and a font that can shape the script. Invisible text needs neither: each
character is a blank glyph that maps back to its code point, so it is extracted in logical order.
"""

import zlib
from statistics import median

from ....engine import Line, PageEnd
from ....engine.arrays import Grey
from ....engine.events import Box
from .base import PagedFormat

_POINTS = 72 / 300  # rows carry no resolution, so the page is sized as if at 300 dpi
_CATALOGUE, _PAGES, _BLANK_GLYPH = 1, 2, 3


class Pdf(PagedFormat):
    suffix = ".pdf"
    wants_rows = True

    def __init__(self) -> None:
        super().__init__()
        self._written = 0
        self._offsets: dict[int, int] = {}
        self._numbers = _BLANK_GLYPH
        self._pages: list[int] = []
        self._image = self._image_start = (
            0  # the open image's object; the next two hold its height and length
        )
        self._packer = zlib.compressobj()

    def _new(self, count: int = 1) -> int:
        self._numbers += count
        return self._numbers - count + 1

    def _emit(self, data: bytes) -> bytes:
        self._written += len(data)
        return data

    def _object(self, number: int, body: str, stream: bytes | None = None) -> bytes:
        self._offsets[number] = self._written
        data = (
            body.encode()
            if stream is None
            else b"<</Length %d>>\nstream\n%b\nendstream" % (len(stream), stream)
        )
        return self._emit(b"%d 0 obj\n%b\nendobj\n" % (number, data))

    def start(self) -> bytes:
        return self._emit(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n") + self._object(
            _BLANK_GLYPH, "", b"500 0 0 -200 500 800 d1"
        )

    def rows(self, rows: Grey) -> bytes:
        out = b""
        if not self._image:
            self._image, self._packer = self._new(3), zlib.compressobj(4)
            self._offsets[self._image] = self._written
            out = self._emit(
                f"{self._image} 0 obj\n<</Subtype/Image/ColorSpace/DeviceGray/BitsPerComponent 8/Width {rows.shape[1]}"
                f"/Height {self._image + 1} 0 R/Filter/FlateDecode/Length {self._image + 2} 0 R>>\nstream\n".encode()
            )
            self._image_start = self._written
        return out + self._emit(self._packer.compress(rows.tobytes()))

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        out, content, resources = [], [f"{_POINTS} 0 0 {_POINTS} 0 0 cm"], ""
        width, height = max(end.width, 16), max(end.height, 16)
        if self._image:
            out.append(self._emit(self._packer.flush()))
            length = self._written - self._image_start
            out.append(self._emit(b"\nendstream\nendobj\n"))
            out.append(self._object(self._image + 1, str(end.width if self.swept else end.height)))
            out.append(self._object(self._image + 2, str(length)))
            place = f"0 {-height} {-width} 0 {width} {height}" if self.swept else f"{width} 0 0 {height} 0 0"
            content.append(f"q {place} cm /Scan Do Q")
            resources, self._image = f"/XObject<</Scan {self._image} 0 R>>", 0
        # A space keeps its usual code; no model has more than 255 characters.
        others = sorted({c for line in lines for c in line.text} - {" "})
        codes = {" ": 32} | dict(zip(others, (c for c in range(1, 256) if c != 32), strict=False))
        turn = {
            0: "1 0 0 1 0 0",
            90: f"0 -1 1 0 0 {height}",
            180: f"-1 0 0 -1 {width} {height}",
            270: f"0 1 -1 0 {width} 0",
        }
        content += [f"{turn[end.rotation]} cm BT 3 Tr", *(_text(line, end, codes) for line in lines), "ET"]
        font = self._new(4)
        out += [self._object(font, _font(font + 1)), self._object(font + 1, "", _to_unicode(codes))]
        out.append(self._object(font + 2, "", "\n".join(content).encode()))
        page = (
            f"<</Type/Page/Parent {_PAGES} 0 R/MediaBox[0 0 {width * _POINTS:.2f} {height * _POINTS:.2f}]"
            f"/Rotate {-end.rotation % 360}/Contents {font + 2} 0 R/Resources<</Font<</F {font} 0 R>>{resources}>>>>"
        )
        self._pages.append(font + 3)
        return b"".join([*out, self._object(font + 3, page)])

    def finish(self) -> bytes:
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        out = self._object(_PAGES, f"<</Type/Pages/Kids[{kids}]/Count {len(self._pages)}>>")
        out += self._object(_CATALOGUE, f"<</Type/Catalog/Pages {_PAGES} 0 R>>")
        size = self._numbers + 1
        table = "".join(f"{self._offsets[number]:010} 00000 n \n" for number in range(1, size))
        trailer = f"trailer\n<</Size {size}/Root {_CATALOGUE} 0 R>>\nstartxref\n{self._written}\n%%EOF\n"
        return out + f"xref\n0 {size}\n0000000000 65535 f \n{table}{trailer}".encode()


def _upright(box: Box, end: PageEnd) -> Box:
    """The box on the page turned upright, with y running upwards."""
    (x0, y0, x1, y1), w, h = box, end.width, end.height
    turned = {0: (x0, h - y1, x1, h - y0), 90: (y0, x0, y1, x1), 180: (w - x1, y0, w - x0, y1)}
    return turned.get(end.rotation, (h - y1, w - x1, h - y0, w - x0))


def _text(line: Line, end: PageEnd, codes: dict[str, int]) -> str:
    """One size, one baseline, and spaces that reach the next word: so extractors keep the line whole."""
    boxes = [_upright(word.box, end) for word in line.words]
    size = max(median(box[3] - box[1] for box in boxes), 1)
    base = median(box[1] for box in boxes) + 0.2 * size
    out = [f"/F {size} Tf"]
    for i, (word, box) in enumerate(zip(line.words, boxes, strict=True)):
        after = boxes[i + 1][0] if i + 1 < len(boxes) else None
        right = box[2] if after is None else max(min(box[2], after - 0.25 * size), box[0] + 1)
        for text, left, width in [
            (word.text, box[0], right - box[0]),
            *([(" ", right, after - right)] if after else []),
        ]:
            data = bytes(codes.get(c, 32) for c in text).hex()
            out.append(
                f"1 0 0 1 {left:.1f} {base:.1f} Tm {200 * max(width, 1) / size / len(text):.2f} Tz <{data}> Tj"
            )
    return " ".join(out)


def _font(to_unicode: int) -> str:
    return (
        "<</Type/Font/Subtype/Type3/FontBBox[0 -200 500 800]/FontMatrix[.001 0 0 .001 0 0]"
        f"/CharProcs<</blank {_BLANK_GLYPH} 0 R>>/Encoding<</Differences[0{'/blank' * 256}]>>"
        f"/FirstChar 0/LastChar 255/Widths[{'500 ' * 256}]/ToUnicode {to_unicode} 0 R>>"
    )


def _to_unicode(codes: dict[str, int]) -> bytes:
    pairs = [f"<{code:02X}> <{char.encode('utf-16-be').hex()}>" for char, code in codes.items()]
    groups = [pairs[i : i + 100] for i in range(0, len(pairs), 100)]  # the most that a CMap allows at once
    body = "".join(f"{len(group)} beginbfchar\n" + "\n".join(group) + "\nendbfchar\n" for group in groups)
    return (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Text def /CMapType 2 def\n"
        f"1 begincodespacerange <00> <FF> endcodespacerange\n{body}"
        "endcmap CMapName currentdict /CMap defineresource pop end end"
    ).encode()
