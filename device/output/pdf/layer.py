"""A page's invisible text."""

from collections.abc import Iterator, Sequence
from math import hypot
from statistics import median

from pikepdf import Dictionary, Matrix, Page

from ....engine import Line, PageEnd
from .content import inherited
from .font import NAME, LayerFont, encoded

_KEY = "/f-0-0"  # OCRmyPDF carries a font over only under this name
# The type size in bodies, whose box then covers a line and stays clear of the next.
_SIZE = 1.5
# The narrowest gap that extractors take for a space, as a share of the type size.
_EXTRACTED_SPACE = 0.25
# A smaller slope than this is noise in a straight page's lines.
_LEVEL = 0.003
# The rise within which Poppler keeps words in one line, as a share of the type size.
_ONE_LINE = 0.4
_DIRECTIONS = {0: (1, 0), 90: (0, 1), 180: (-1, 0), 270: (0, -1)}


def add_layer(page: Page, font: LayerFont, lines: Sequence[Line], end: PageEnd, apart: bool = False) -> None:
    """Lay `lines` over `page`, which `end` measures in pixels as it is shown.

    The text goes before the page's own content, which may leave any state behind it. PDFium would mix the last line
    with any text just after it on the same row, so `apart` puts a space between.
    """
    if not lines:
        return
    font.cover("".join(word.text for line in lines for word in line.words))
    # Resources may be shared with other pages, which must not get this one's font.
    resources = Dictionary({**(inherited(page.obj, "/Resources") or {})})
    key = f"/{NAME}" if _KEY in resources.get("/Font", Dictionary()) else _KEY
    start = f"/{NAME} BMC q {_from_pixels(page, end).encode().decode()} cm BT 3 Tr"
    close = "1 0 0 1 0 0 Tm <0020> Tj " * apart + "ET Q EMC"
    content = "\n".join([start, *(op for line in lines for op in _line(line, end, key)), close, ""])
    resources.Font = Dictionary({**resources.get("/Font", {}), key: font.object})
    page.obj.Resources = resources
    page.contents_add(content.encode(), prepend=True)


def _from_pixels(page: Page, end: PageEnd) -> Matrix:
    """From pixels of the page as shown, with y upwards, to its own space."""
    boxes = [[float(v) for v in box] for box in (page.mediabox, page.cropbox)]
    x0, y0 = (max(min(box[i], box[i + 2]) for box in boxes) for i in (0, 1))
    x1, y1 = (min(max(box[i], box[i + 2]) for box in boxes) for i in (0, 1))
    turns = {
        0: (1, 0, 0, 1, 0, 0),
        90: (0, 1, -1, 0, 1, 0),
        180: (-1, 0, 0, -1, 1, 1),
        270: (0, -1, 1, 0, 0, 1),
    }
    turn = Matrix(*turns[int(inherited(page.obj, "/Rotate") or 0) // 90 * 90 % 360])
    return Matrix(1 / end.width, 0, 0, 1 / end.height, 0, 0) @ turn @ Matrix(x1 - x0, 0, 0, y1 - y0, x0, y0)


def _line(line: Line, end: PageEnd, key: str) -> Iterator[str]:
    """One size, one baseline, and spaces that reach the next word: so extractors keep the line whole."""
    boxes, (ux, uy) = [word.box for word in line.words], _DIRECTIONS[end.rotation]
    heights = (abs(ux) * (b[3] - b[1]) + abs(uy) * (b[2] - b[0]) for b in boxes)
    size = max(round(_SIZE * line.size or median(heights)), 1)
    x, y, far_x, far_y = line.baseline or (0, line.box[3] - 0.2 * size, 1, line.box[3] - 0.2 * size)
    dx, dy, length = float(ux), float(uy), hypot(far_x - x, far_y - y)
    along, aside = (far_x - x) * ux + (far_y - y) * uy, (far_x - x) * uy - (far_y - y) * ux
    if length > 2 * size and (
        abs(aside) > _LEVEL * length + 1 or along < 0
    ):  # a mirrored line runs backwards
        dx, dy = (far_x - x) / length, (far_y - y) / length
    spans = []
    for x0, y0, x1, y1 in boxes:
        middle, half = (
            ((x0 + x1) / 2 - x) * dx + ((y0 + y1) / 2 - y) * dy,
            (abs(ux) * (x1 - x0) + abs(uy) * (y1 - y0)) / 2,
        )
        # The upright box of a slanting word is wider than the word by the slant of its height.
        half = max((half - abs(dx * uy - dy * ux) * size / 2) / max(abs(dx * ux + dy * uy), 0.5), 1)
        spans.append((middle - half, middle + half))
    skewed, words = (dx, dy) != (ux, uy), []
    for i, (word, (left, right)) in enumerate(zip(line.words, spans, strict=True)):
        after = spans[i + 1][0] if i + 1 < len(spans) else None
        right = right if after is None else max(min(right, after - _EXTRACTED_SPACE * size), left + 1)
        place = (
            f"{dx:.4f} {-dy:.4f} {dy:.4f} {dx:.4f} {x + left * dx:.1f} {end.height - y - left * dy:.1f} Tm"
        )
        shown = f"{place} {200 * (right - left) / size / len(word.text):.1f} Tz <{encoded(word.text)}> Tj"
        space = "" if after is None else f" {200 * max(after - right, 1) / size:.1f} Tz <0020> Tj"
        words.append((_as_shown(shown), space and _as_shown(space)) if skewed else (shown, space))
    yield f"{key} {size} Tf"
    if not skewed:
        yield from map("".join, words)
    elif abs(dx * uy - dy * ux) * length < _ONE_LINE * size:
        yield from (
            _as_one(word.text, shown) + space for word, (shown, space) in zip(line.words, words, strict=True)
        )
    else:
        yield _as_one(line.text, "\n".join(map("".join, words)))


def _as_one(text: str, shown: str) -> str:
    """Poppler parts letters that stand at different heights, unless they are marked as one text."""
    return f"/Span<</ActualText<feff{text.encode('utf-16-be').hex()}>>>BDC {shown} EMC"


def _as_shown(shown: str) -> str:
    """PDFium follows a slope, and would lose each letter's place by `_as_one`. An empty inner mark undoes that."""
    return f"/NonStruct<</ActualText()>>BDC {shown} EMC"
