"""Clean drawings of letters, lines and pages."""

from collections.abc import Sequence

import numpy as np

from ....engine.arrays import Array, Grey, Ink
from ....engine.glyphs.prepare import crop
from .fonts import Font
from .typeset import stamp


def draw_text(canvas: Array, font: Font, text: str, x: float, middle: float, language: str = "en") -> float:
    """Add ink (255) with the body's middle on row `middle`. Gives the pen's last place."""
    for glyph in font.shape(text, language):
        stamp(canvas, glyph.bitmap, x + glyph.left, middle - font.middle + glyph.top)
        x += glyph.advance
    return x


def draw_letter(font: Font, letter: str, carrier: str = "") -> Ink | None:
    """None if the font lacks it. A sign is drawn as it looks after `carrier`, without that."""
    if not font.chars.issuperset(letter):
        return None
    canvas, x = np.zeros((400, 600), np.uint8), 100.0
    for glyph in font.shape(carrier + letter)[len(font.shape(carrier)) if carrier else 0 :]:
        stamp(canvas, glyph.bitmap, x + glyph.left, 250 + glyph.top)
        x += glyph.advance
    return crop(canvas).astype(np.float32) / 255 if canvas.any() else None


def draw_page(
    font: Font, lines: Sequence[str], body: float, width: int, language: str = "en", pitch: float = 2.5
) -> Grey:
    """Black on white. `font` is resized so that a plain letter is `body` pixels high."""
    font.fit(" ".join(lines), body)
    canvas = np.zeros((round((len(lines) * pitch + 3.5) * body), width), np.uint8)
    for i, line in enumerate(lines):
        x = 2.5 * body
        for word in line.split():
            x = draw_text(canvas, font, word, x, (2.8 + i * pitch) * body, language) + 0.7 * body
        if x > width:
            raise ValueError(f"{line!r} is wider than the page")
    return 255 - canvas
