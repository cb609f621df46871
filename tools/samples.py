"""Draws the bundled recordings from the texts beside them: python -m lipiscan.tools.samples

It needs Debian's fonts-noto-core.
"""

from pathlib import Path

import numpy as np

from .bundled import DATA
from .simulator import Simulator
from .train.render.draw import draw_page
from .train.render.fonts import Font

_FONTS = Path("/usr/share/fonts/truetype/noto")
_FACES = {"kn": "NotoSerifKannada", "te": "NotoSerifTelugu", "ne": "NotoSerifDevanagari"}


def main() -> None:
    for truth in sorted(DATA.glob("*.gt.txt")):
        name = truth.name.removesuffix(".gt.txt")
        lang, device = name.split("-")
        font = Font(_FONTS / f"{_FACES[lang]}-Regular.ttf")
        pages = [
            draw_page(font, page.splitlines(), 23, 1280, lang)
            for page in truth.read_text("utf-8").split("\f")
        ]
        if device == "pen":
            pages = [page[30:110, : np.flatnonzero(page.min(axis=0) < 128)[-1] + 60] for page in pages]
        Simulator(pages, device, speed=200, depth=4).record(DATA / f"{name}.lscan")


if __name__ == "__main__":
    main()
