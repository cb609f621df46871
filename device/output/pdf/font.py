"""The font of the invisible text.

It need not shape any script. Each character's code is its own code point, drawn as the same box, so the text is
extracted in logical order.
"""

from pathlib import Path

from pikepdf import Dictionary, Name, Object, Pdf

NAME = "LipiscanText"
WIDTH, ASCENT, DESCENT = 500, 800, -200
"""Thousandths of the type size."""
_BLOCKS = (
    0x00,
    0x09,
    0x0C,
    0x20,
    0xFF,
)  # of 256 code points: Latin, Devanagari, Telugu and Kannada, and signs
_SYMBOLIC = 4


def encoded(text: str) -> str:
    return "".join(f"{ord(c) if ord(c) >> 8 in _BLOCKS else 0xFFFD:04x}" for c in text)


def add_font(pdf: Pdf) -> Object:
    program = Path(__file__).with_name("blank.ttf").read_bytes()
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name(f"/{NAME}"),
        Flags=_SYMBOLIC,
        FontBBox=[0, DESCENT, WIDTH, ASCENT],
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
        DW=WIDTH,
        CIDToGIDMap=pdf.make_stream(b"\0\1" * 0x10000),
    )
    ranges = "".join(f"<{block:02X}00> <{block:02X}FF> <{block:02X}00>\n" for block in _BLOCKS)
    to_unicode = (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
        "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def /CMapName /Text def /CMapType 2 def\n"
        f"1 begincodespacerange <0000> <FFFF> endcodespacerange\n{len(_BLOCKS)} beginbfrange\n{ranges}endbfrange\n"
        "endcmap CMapName currentdict /CMap defineresource pop end end"
    )
    return pdf.make_indirect(
        Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=Name(f"/{NAME}"),
            Encoding=Name("/Identity-H"),
            DescendantFonts=[pdf.make_indirect(glyphs)],
            ToUnicode=pdf.make_stream(to_unicode.encode()),
        )
    )
