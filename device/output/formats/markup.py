"""hOCR 1.2 and ALTO 4.2."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from ....engine import Line, PageEnd
from ....engine.events import Box, union
from .base import PagedFormat


def _xml(text: str) -> str:
    """Escaped, and without what XML cannot hold at all, such as a file name's stray bytes."""
    from html import escape  # only here, since its table of entities would delay every start

    return escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text))


def _groups(lines: Iterable[Line], key: str) -> list[tuple[Box, list[Line]]]:
    """Each run of lines that agree in one field, and its box."""
    groups = [list(group) for _, group in groupby(lines, attrgetter(key))]
    return [(union(line.box for line in group), group) for group in groups]


def _bbox(box: Box) -> str:
    return "bbox {} {} {} {}".format(*box)


class Hocr(PagedFormat):
    suffix = ".hocr"

    def start(self) -> bytes:
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE html>\n<html xmlns="http://www.w3.org/1999/xhtml">\n'
            f'<head>\n<title>{_xml(self.source)}</title>\n<meta charset="utf-8"/>\n'
            '<meta name="ocr-system" content="lipiscan"/>\n<meta name="ocr-capabilities" '
            'content="ocr_page ocr_carea ocr_table ocr_par ocr_line ocrx_word ocrp_lang ocrp_wconf"/>\n'
            "</head>\n<body>\n"
        ).encode()

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        name = self.source.replace("\\", "\\\\").replace('"', '\\"')
        title = f'image "{name}"; {_bbox((0, 0, end.width, end.height))}; ppageno {end.page - 1}'
        title += "; x_incomplete 1" * (self.marks_incomplete and not end.complete)
        angle = f"; textangle {360 - end.rotation}" if end.rotation else ""
        out = [f'<div class="ocr_page" id="page_{end.page}" title="{_xml(title)}">']
        for box, block in _groups(lines, "block"):
            if block[0].table:
                out += [
                    f'<table class="ocr_table" title="{_bbox(box)}">',
                    *_hocr_rows(block, angle),
                    "</table>",
                ]
            else:
                out += [
                    f'<div class="ocr_carea" title="{_bbox(box)}">',
                    *_hocr_paragraphs(block, angle),
                    "</div>",
                ]
        return "\n".join([*out, "</div>\n"]).encode()

    def finish(self) -> Iterable[bytes]:
        return [b"</body>\n</html>\n"]


def _hocr_rows(table: list[Line], angle: str) -> Iterator[str]:
    width = max(line.cell or 0 for line in table) + 1
    for _, row in _groups(table, "row"):
        yield "<tr>"
        for cell in range(width):
            yield "\n".join(
                ["<td>", *_hocr_paragraphs([line for line in row if line.cell == cell], angle), "</td>"]
            )
        yield "</tr>"


def _hocr_paragraphs(lines: list[Line], angle: str) -> Iterator[str]:
    for box, paragraph in _groups(lines, "paragraph"):
        yield f'<p class="ocr_par" lang="{_xml(paragraph[0].lang)}" title="{_bbox(box)}">'
        for line in paragraph:
            words = " ".join(
                f'<span class="ocrx_word" title="{_bbox(w.box)}; x_wconf {round(100 * w.confidence)}">'
                f"{_xml(w.text)}</span>"
                for w in line.words
            )
            title = _bbox(line.box) + (angle or _hocr_baseline(line))
            yield f'<span class="ocr_line" lang="{_xml(line.lang)}" title="{title}">{words}</span>'
        yield "</p>"


def _hocr_baseline(line: Line) -> str:
    """Its slope, and its height at the left of the line's box, from the box's bottom."""
    if not line.baseline:
        return ""
    x0, y0, x1, y1 = line.baseline
    slope = (y1 - y0) / max(x1 - x0, 1)
    return f"; baseline {slope:.4f} {y0 + slope * (line.box[0] - x0) - line.box[3]:.0f}"


def _place(box: Box) -> str:
    return f'HPOS="{box[0]}" VPOS="{box[1]}" WIDTH="{box[2] - box[0]}" HEIGHT="{box[3] - box[1]}"'


class Alto(PagedFormat):
    suffix = ".xml"

    def start(self) -> bytes:
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#" '
            'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" SCHEMAVERSION="4.2" xsi:schemaLocation='
            '"http://www.loc.gov/standards/alto/ns-v4# http://www.loc.gov/standards/alto/v4/alto-4-2.xsd">\n'
            "<Description>\n<MeasurementUnit>pixel</MeasurementUnit>\n"
            f"<sourceImageInformation><fileName>{_xml(self.source)}</fileName></sourceImageInformation>\n"
            "</Description>\n<Layout>\n"
        ).encode()

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        quality = "" if end.complete else ' QUALITY="Damaged"'
        turned = f' ROTATION="{360 - end.rotation}"' if end.rotation else ""
        out = [
            f'<Page ID="page_{end.page}" PHYSICAL_IMG_NR="{end.page}" '
            f'WIDTH="{end.width}" HEIGHT="{end.height}"{quality}>',
            f"<PrintSpace {_place((0, 0, end.width, end.height))}>",
        ]
        for number, (box, block) in enumerate(_groups(lines, "block")):
            name = f"{end.page}_{number}"
            if block[0].table:
                out.append(f'<ComposedBlock ID="table_{name}" TYPE="table" {_place(box)}>')
                for row_box, row in _groups(block, "row"):
                    out.append(f'<ComposedBlock ID="row_{name}_{row[0].row}" TYPE="row" {_place(row_box)}>')
                    out += [*_alto_blocks(row, f"{name}_{row[0].row}", turned), "</ComposedBlock>"]
                out.append("</ComposedBlock>")
            else:
                out += _alto_blocks(block, name, turned)
        return "\n".join([*out, "</PrintSpace>\n</Page>\n"]).encode()

    def finish(self) -> Iterable[bytes]:
        return [b"</Layout>\n</alto>\n"]


def _alto_blocks(lines: list[Line], name: str, turned: str) -> Iterator[str]:
    """A text block for each paragraph or cell. A cell's ID ends in its row and its place in that."""
    for number, (box, paragraph) in enumerate(_groups(lines, "paragraph")):
        first = paragraph[0]
        own = f"cell_{name}_{first.cell}" if first.table else f"block_{name}_{number}"
        yield f'<TextBlock ID="{own}" {_place(box)}{_alto_language(first)}{turned}>'
        for line in paragraph:
            words = "<SP/>".join(
                f'<String CONTENT="{_xml(w.text)}" {_place(w.box)} WC="{w.confidence:.4f}"/>'
                for w in line.words
            )
            baseline = ' BASELINE="{},{} {},{}"'.format(*line.baseline) if line.baseline else ""
            yield f"<TextLine {_place(line.box)}{baseline}{_alto_language(line)}>{words}</TextLine>"
        yield "</TextBlock>"


def _alto_language(line: Line) -> str:
    return f' LANG="{_xml(line.lang)}"' if line.lang else ""
