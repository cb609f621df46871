"""Makes the font of a PDF's invisible text: `python -m lipiscan.tools.train.render.blankfont FILE`

Its one glyph is a box, from which viewers take the size of a selection.
"""

import sys

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from ....device.output.pdf.font import ADVANCE, ASCENT, DESCENT, NAME


def main(path: str) -> None:
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, DESCENT))
    for corner in ((0, ASCENT), (ADVANCE, ASCENT), (ADVANCE, DESCENT)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "box"])
    builder.setupCharacterMap({})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "box": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys((".notdef", "box"), (ADVANCE, 0)))
    builder.setupHorizontalHeader(ascent=ASCENT, descent=DESCENT)
    builder.setupNameTable({"familyName": NAME, "styleName": "Regular", "psName": NAME}, mac=False)
    builder.setupPost(keepGlyphNames=False)
    builder.save(path)


if __name__ == "__main__":
    main(sys.argv[1])
