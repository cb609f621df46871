"""A page as PDFium would show and extract it, before any change is made to the document."""

import contextlib
import ctypes
import io
from collections.abc import Iterator
from math import sqrt
from typing import Any, NamedTuple

import pypdfium2 as pdfium
from pikepdf import Dictionary, Name, Page, Pdf
from pypdfium2 import raw

from ....engine import PageEnd
from .content import Rewriter, TextRun, inherited, instruction

_PAGE_KEYS = ("/MediaBox", "/CropBox", "/Rotate", "/UserUnit", "/Group")
# The pixels of a proof: about A4 at 150 dpi, where even a full stop in small type changes some.
_PROOF_PIXELS = 2_000_000
_TAG = "LipiscanRun"


class Letter(NamedTuple):
    """A character that extracts, with its middle in the pixels of the page that was read."""

    text: str
    x: int
    y: int
    run: int
    """The number of the run that shows it, or -1 for a space that PDFium has put in."""


def copy_of(pdf: Pdf, page: Page, survey: Rewriter) -> Pdf:
    """A document of that page alone, without its annotations, or the pictures of pages that share its resources."""
    things = survey.resources.get("/XObject", Dictionary())
    used = Dictionary({key: things[key] for key in survey.drawn if key in things})
    alone, entries = Pdf.new(), {key: inherited(page.obj, key) for key in _PAGE_KEYS}
    entries |= {
        "/Contents": page.obj.get("/Contents"),
        "/Resources": Dictionary({**survey.resources, "/XObject": used}),
    }
    parts = Dictionary(Page=Dictionary({key: value for key, value in entries.items() if value is not None}))
    if "/OCProperties" in pdf.Root:  # which layers are switched off
        parts.OCProperties = pdf.Root.OCProperties
    copied, own = alone.copy_foreign(pdf.make_indirect(parts)), alone.add_blank_page()
    for key, value in copied.Page.items():
        own.obj[key] = value
    if "/OCProperties" in copied:
        alone.Root.OCProperties = copied.OCProperties
    return alone


@contextlib.contextmanager
def _shown(alone: Pdf, change: Rewriter) -> Iterator[Any]:
    page = alone.pages[0].obj
    before = page.Contents, page.Resources
    if change.content is not None:
        page.Contents, page.Resources = alone.make_stream(change.content), change.resources
    alone.save(data := io.BytesIO(), compress_streams=False)
    page.Contents, page.Resources = before
    with contextlib.closing(pdfium.PdfDocument(data.getvalue())) as document:
        yield document[0]


def drawn(alone: Pdf, change: Rewriter) -> bytes:
    with _shown(alone, change) as page:
        return bytes(page.render(sqrt(_PROOF_PIXELS / max(page.get_width() * page.get_height(), 1))).buffer)


def letters(alone: Pdf, end: PageEnd) -> list[Letter]:
    def tagged(run: TextRun, shown: Any) -> list[Any]:
        return [instruction("BMC", Name(f"/{_TAG}{run.number}")), shown, instruction("EMC")]

    found, x, y = [], raw.c_int(), raw.c_int()
    with _shown(alone, Rewriter(alone, alone.pages[0], tagged)) as page:
        text = page.get_textpage()
        for index in range(text.count_chars()):
            left, bottom, right, top = text.get_charbox(index, loose=True)
            middle = (left + right) / 2, (bottom + top) / 2
            raw.FPDF_PageToDevice(page, 0, 0, end.width, end.height, 0, *middle, x, y)
            char = chr(min(raw.FPDFText_GetUnicode(text, index), 0x10FFFF))
            found.append(Letter(char, x.value, y.value, _run_of(raw.FPDFText_GetTextObject(text, index))))
    return found


def _run_of(thing: Any) -> int:
    if not thing or (count := raw.FPDFPageObj_CountMarks(thing)) < 1:
        return -1
    name, length = (raw.FPDF_WCHAR * 32)(), ctypes.c_ulong()
    raw.FPDFPageObjMark_GetName(raw.FPDFPageObj_GetMark(thing, count - 1), name, ctypes.sizeof(name), length)
    number = bytes(name).decode("utf-16-le", "replace").rstrip("\0").removeprefix(_TAG)
    return int(number) if number.isdecimal() else -1
