"""The font of the invisible text.

It need not shape any script. Each character's code is its own code point, drawn as the same box, so the text is
extracted in logical order.
"""

from pathlib import Path

from pikepdf import Dictionary, Name, Object, Pdf

NAME = "LipiscanText"
# The width of every character, in thousandths of the type size.
ADVANCE = 500
# Its height above the baseline, in the same unit.
ASCENT = 800
# Its depth, in the same unit.
DESCENT = -200
# The flag of a font that has no standard encoding.
_SYMBOLIC = 4
# The most entries that a CMap allows together.
_CMAP_ENTRIES = 100


def encoded(text: str) -> str:
    return "".join(f"{ord(c) if ord(c) <= 0xFFFF else 0xFFFD:04x}" for c in text)


class LayerFont:
    """The font in one document. It maps only the characters that have been used."""

    def __init__(self, pdf: Pdf) -> None:
        self._used = {" "}
        self._map = pdf.make_stream(_to_unicode(self._used))
        self.object = _font(pdf, self._map)

    def cover(self, text: str) -> None:
        if not self._used.issuperset(text):
            self._used.update(text)
            self._map.write(_to_unicode(self._used))


def _to_unicode(chars: set[str]) -> bytes:
    """Each code is mapped by itself, since Ghostscript 10.0 garbles ranges as it makes PDF/A."""
    entries = [f"<{code}> <{code}>\n" for code in sorted(set(map(encoded, chars)))]
    groups = (entries[start : start + _CMAP_ENTRIES] for start in range(0, len(entries), _CMAP_ENTRIES))
    return (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
        "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def /CMapName /Text def /CMapType 2 def\n"
        "1 begincodespacerange <0000> <FFFF> endcodespacerange\n"
        + "".join(f"{len(group)} beginbfchar\n{''.join(group)}endbfchar\n" for group in groups)
        + "endcmap CMapName currentdict /CMap defineresource pop end end"
    ).encode()


def _font(pdf: Pdf, to_unicode: Object) -> Object:
    program = Path(__file__).with_name("blank.ttf").read_bytes()
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name(f"/{NAME}"),
        Flags=_SYMBOLIC,
        FontBBox=[0, DESCENT, ADVANCE, ASCENT],
        ItalicAngle=0,
        Ascent=ASCENT,
        Descent=DESCENT,
        CapHeight=ASCENT,
        StemV=80,
        FontFile2=pdf.make_stream(program, Length1=len(program)),
    )
    glyphs = Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=Name(f"/{NAME}"),
        CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        FontDescriptor=pdf.make_indirect(descriptor),
        DW=ADVANCE,
        CIDToGIDMap=pdf.make_stream(b"\0\1" * 0x10000),
    )
    return pdf.make_indirect(
        Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=Name(f"/{NAME}"),
            Encoding=Name("/Identity-H"),
            DescendantFonts=[pdf.make_indirect(glyphs)],
            ToUnicode=to_unicode,
        )
    )
