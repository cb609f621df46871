"""hOCR 1.2 and ALTO 4."""

import re
from html import escape
from itertools import groupby

from ....engine import Line, PageEnd
from ....engine.events import Box, union
from .base import PagedFormat


def _xml(text: str) -> str:
    """Escaped, and without what XML cannot hold at all, such as a file name's stray bytes."""
    return escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text))


def _blocks(lines: list[Line]) -> list[tuple[Box, list[Line]]]:
    groups = [list(group) for _, group in groupby(lines, lambda line: line.block)]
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
            'content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_lang ocrp_wconf"/>\n</head>\n<body>\n'
        ).encode()

    def page(self, lines: list[Line], end: PageEnd) -> bytes:
        name = self.source.replace("\\", "\\\\").replace('"', '\\"')
        title = f'image "{name}"; {_bbox((0, 0, end.width, end.height))}; ppageno {end.page - 1}'
        angle = f"; textangle {360 - end.rotation}" if end.rotation else ""
        out = [f'<div class="ocr_page" id="page_{end.page}" title="{_xml(title)}">']
        for box, block in _blocks(lines):
            out.append(f'<div class="ocr_carea" title="{_bbox(box)}">')
            out.append(f'<p class="ocr_par" lang="{_xml(block[0].lang)}" title="{_bbox(box)}">')
            for line in block:
                words = (
                    f'<span class="ocrx_word" title="{_bbox(w.box)}; x_wconf {round(100 * w.confidence)}">'
                    f"{_xml(w.text)}</span>"
                    for w in line.words
                )
                out.append(
                    f'<span class="ocr_line" title="{_bbox(line.box)}{angle}">{" ".join(words)}</span>'
                )
            out.append("</p>\n</div>")
        return "\n".join([*out, "</div>\n"]).encode()

    def finish(self) -> bytes:
        return b"</body>\n</html>\n"


def _place(box: Box) -> str:
    return f'HPOS="{box[0]}" VPOS="{box[1]}" WIDTH="{box[2] - box[0]}" HEIGHT="{box[3] - box[1]}"'


class Alto(PagedFormat):
    suffix = ".xml"

    def start(self) -> bytes:
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">\n'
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
        for number, (box, block) in enumerate(_blocks(lines)):
            out.append(
                f'<TextBlock ID="block_{end.page}_{number}" {_place(box)} LANG="{_xml(block[0].lang)}"{turned}>'
            )
            for line in block:
                words = (
                    f'<String CONTENT="{_xml(w.text)}" {_place(w.box)} WC="{w.confidence:.4f}"/>'
                    for w in line.words
                )
                out.append(f"<TextLine {_place(line.box)}>{'<SP/>'.join(words)}</TextLine>")
            out.append("</TextBlock>")
        return "\n".join([*out, "</PrintSpace>\n</Page>\n"]).encode()

    def finish(self) -> bytes:
        return b"</Layout>\n</alto>\n"
