"""The text that a PDF page has already: an earlier OCR layer, which goes, and visible text, which stays."""

import unicodedata
from collections.abc import Sequence
from typing import Any, TypeGuard

import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Name, Object, Operator, Page, Pdf
from pypdfium2 import raw
from rapidfuzz.distance import LCSseq

from ....engine import Line, PageEnd
from ...files.pdf import drawn_objects, is_visible_text

_SHOWING = {"Tj", "TJ", "'", '"'}
_INVISIBLE = 3  # a text rendering mode
_COVERS = 0.9  # of the page, for a picture that hides the text drawn before it
_SAME = 0.9  # of a line's characters, which the visible text must have too; a legacy font's has far fewer
_MISREAD = 0.6  # the same, for a line of a page whose other lines do extract


def hides_its_text(page: Any) -> bool:
    """Whether all of a PDFium page's visible text lies under a scan, as some OCR programs put it."""
    width, height = page.get_size()
    seen = hidden = False
    for thing, m in drawn_objects(page):
        if is_visible_text(thing):
            seen, hidden = True, False
        elif (
            seen
            and thing.type == raw.FPDF_PAGEOBJ_IMAGE
            and abs(m.a * m.d - m.b * m.c) > _COVERS * width * height
        ):
            see_through = raw.FPDFPageObj_HasTransparency(thing) or not thing.get_metadata().colorspace
            hidden = hidden or not see_through
    return hidden


def without_visible(lines: Sequence[Line], page: Any, end: PageEnd) -> tuple[list[Line], bool]:
    """Those of `lines` that a PDFium page does not extract already, and whether its visible text is all garbage."""
    if not any(is_visible_text(thing) for thing, _ in drawn_objects(page)):
        return list(lines), False
    text, letters = page.get_textpage(), []
    x, y = raw.c_int(), raw.c_int()
    for index in range(text.count_chars()):
        owner = raw.FPDFText_GetTextObject(text, index)
        if owner and raw.FPDFTextObj_GetTextRenderMode(owner) != _INVISIBLE:
            left, bottom, right, top = text.get_charbox(index, loose=True)
            raw.FPDF_PageToDevice(
                page, 0, 0, end.width, end.height, 0, (left + right) / 2, (bottom + top) / 2, x, y
            )
            letters.append((x.value, y.value, chr(min(raw.FPDFText_GetUnicode(text, index), 0x10FFFF))))
    shares, covered = [], 0
    for line in lines:
        x0, y0, x1, y1 = line.box
        reach = line.size / 3
        there = _plain(
            "".join(
                c for x, y, c in letters if x0 - reach <= x <= x1 + reach and y0 - reach <= y <= y1 + reach
            )
        )
        shares.append(LCSseq.similarity(own := _plain(line.text), there) / max(len(own), 1))
        covered += bool(there)
    same = sum(share >= _SAME for share in shares)
    least = _MISREAD if 2 * same >= covered else _SAME
    return [line for line, share in zip(lines, shares, strict=True) if share < least], bool(
        covered and not same
    )


def _plain(text: str) -> str:
    return "".join(
        c for c in unicodedata.normalize("NFKC", text) if not c.isspace() and c not in "\u200c\u200d"
    )


def strip_ocr(pdf: Pdf, page: Page, everything: bool, mute: bool) -> None:
    """Remove invisible text, or `everything` that is text. `mute` keeps visible text from being extracted."""
    if (content := _stripped(pdf, page.obj, everything, mute, 0, set())) is not None:
        page.obj.Contents = pdf.make_stream(content)


def _is_new_form(thing: Object | None, above: set[object]) -> TypeGuard[Object]:
    return thing is not None and thing.get("/Subtype") == Name.Form and thing.objgen not in above


def _stripped(
    pdf: Pdf, holder: Object, everything: bool, mute: bool, mode: int, above: set[object]
) -> bytes | None:
    """The new content of a page or a form, or None if it stays. Its resources may be changed."""
    resources = holder.get("/Resources", Dictionary())
    kept: list[Any] = []
    modes, forms, changed = [mode], dict(resources.get("/XObject", {})), False
    for instruction in pikepdf.parse_content_stream(holder):
        operator, operands = str(instruction.operator), instruction.operands
        if operator == "q":
            modes.append(modes[-1])
        elif operator == "Q" and len(modes) > 1:
            modes.pop()
        elif operator == "Tr" and operands:
            modes[-1] = int(operands[0])
        elif operator in _SHOWING and (everything or modes[-1] == _INVISIBLE):
            kept += [ContentStreamInstruction([], Operator("T*"))] * (operator in "'\"")
            changed = True
            continue
        elif operator in _SHOWING and mute:
            span = ContentStreamInstruction([Name.Span, Dictionary(ActualText="")], Operator("BDC"))
            kept += [span, instruction, ContentStreamInstruction([], Operator("EMC"))]
            changed = True
            continue
        elif operator == "BDC" and modes[-1] == _INVISIBLE and "/ActualText" in repr(operands):
            instruction = ContentStreamInstruction([operands[0]], Operator("BMC"))  # that text goes too
        elif operator == "Do" and operands and _is_new_form(form := forms.get(str(operands[0])), above):
            own = pdf.make_indirect(form.copy())  # other pages may show the same form
            if (inner := _stripped(pdf, own, everything, mute, modes[-1], {*above, form.objgen})) is not None:
                own.write(inner)
                forms[str(operands[0])], changed = own, True
        kept.append(instruction)
    if not changed:
        return None
    holder.Resources = Dictionary({**resources, "/XObject": Dictionary(forms)})
    return pikepdf.unparse_content_stream(kept)
