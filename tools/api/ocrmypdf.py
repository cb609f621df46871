"""lipiscan as OCRmyPDF's engine: `ocrmypdf --plugin lipiscan.ocrmypdf -l kan in.pdf out.pdf`"""

import logging
from collections.abc import Set
from pathlib import Path
from statistics import median
from types import ModuleType
from typing import Any

import pikepdf
from ocrmypdf import hookimpl
from ocrmypdf.builtin_plugins import tesseract_ocr
from ocrmypdf.pluginspec import OcrEngine, OrientationConfidence
from PIL import Image

import lipiscan
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.pdf.font import LayerFont
from lipiscan.device.output.pdf.layer import add_layer
from lipiscan.device.output.pdf.pictures import PLAIN_DPI
from lipiscan.engine import Event, Line, Notice, PageEnd, reading_order
from lipiscan.engine.events import plain_text

# A confidence above OCRmyPDF's usual threshold for turning a page.
_SURE_TURN = 20.0
# Degrees in a radian.
_DEGREES = 57.296


def _read(image: Path, options: Any) -> tuple[list[Event], PageEnd]:
    # OCRmyPDF says "eng" when no language is given.
    lang = "+".join(options.languages) if list(options.languages) != ["eng"] else "auto"
    events = list(lipiscan.read(image, lang))
    return events, next(event for event in events if isinstance(event, PageEnd))


def _read_text(image: Path, output_text: Path, options: Any) -> tuple[list[Event], PageEnd]:
    events, end = _read(image, options)
    for event in events:
        if isinstance(event, Notice):
            logging.getLogger("ocrmypdf").warning("[lipiscan] %s", event.message)
    output_text.write_text(plain_text(reading_order(events)), "utf-8")
    return events, end


class LipiscanEngine(OcrEngine):
    @staticmethod
    def version() -> str:
        return lipiscan.__version__

    @staticmethod
    def creator_tag(options: Any) -> str:
        return f"lipiscan {lipiscan.__version__}"

    def __str__(self) -> str:
        return f"lipiscan {lipiscan.__version__}"

    @staticmethod
    def languages(options: Any) -> Set[str]:
        return {"kan", "tel", "nep", "eng"}

    @staticmethod
    def get_orientation(input_file: Path, options: Any) -> OrientationConfidence:
        events, end = _read(input_file, options)
        return OrientationConfidence(end.rotation, _SURE_TURN if reading_order(events) else 0.0)

    @staticmethod
    def get_deskew(input_file: Path, options: Any) -> float:
        baselines = (
            e.baseline for e in _read(input_file, options)[0] if isinstance(e, Line) and len(e.words) > 2
        )
        slopes = [
            (b[3] - b[1]) / (b[2] - b[0]) for b in baselines if b and abs(b[2] - b[0]) > abs(b[3] - b[1])
        ]
        return _DEGREES * median(slopes) if slopes else 0.0

    @staticmethod
    def generate_hocr(input_file: Path, output_hocr: Path, output_text: Path, options: Any) -> None:
        form, (events, _) = FORMATS["hocr"](), _read_text(input_file, output_text, options)
        output_hocr.write_bytes(b"".join([form.start(), *map(form.event, events), *form.finish()]))

    @staticmethod
    def generate_pdf(input_file: Path, output_pdf: Path, output_text: Path, options: Any) -> None:
        events, end = _read_text(input_file, output_text, options)
        with Image.open(input_file) as image, pikepdf.new() as pdf:
            dpi = image.info.get("dpi", (PLAIN_DPI, PLAIN_DPI))
            page = pdf.add_blank_page()
            page.obj.MediaBox = [
                0,
                0,
                *(72 * side / float(d) for side, d in zip(image.size, dpi, strict=True)),
            ]
            add_layer(page, LayerFont(pdf), reading_order(events), end)
            if "/Contents" in page.obj:
                page.contents_coalesce()  # OCRmyPDF takes one stream only
            pdf.save(output_pdf)


@hookimpl
def initialize(plugin_manager: Any) -> None:
    """Tesseract's own plugin would insist that Tesseract is installed. OCRmyPDF still needs its options."""
    plugin_manager.set_blocked(tesseract_ocr.__name__)
    options_only = ModuleType("tesseract_options")
    vars(options_only).update(
        register_options=tesseract_ocr.register_options, add_options=tesseract_ocr.add_options
    )
    plugin_manager.register(options_only)


def _stands_aside(options: Any) -> bool:
    """Whether the user has asked for another engine, or for none."""
    return options is not None and options.ocr_engine != "auto"


@hookimpl
def check_options(options: Any) -> None:
    if options.ocr_engine == "tesseract":
        tesseract_ocr.check_options(options)  # type: ignore[no-untyped-call]
    elif options.ocr_engine == "auto" and options.tesseract.timeout == 0:  # the older way to ask for no OCR
        options.ocr_engine = "none"
    elif not _stands_aside(options) and options.pdf_renderer == "auto":
        # OCRmyPDF's own text layer needs a font for each script. Ours needs none.
        options.pdf_renderer = "sandwich"


@hookimpl
def validate(pdfinfo: Any, options: Any) -> None:
    if options.ocr_engine == "tesseract":
        tesseract_ocr.validate(pdfinfo, options)  # type: ignore[no-untyped-call]


@hookimpl
def filter_ocr_image(page: Any, image: Image.Image) -> Image.Image:
    return tesseract_ocr.filter_ocr_image(page, image) if page.options.ocr_engine == "tesseract" else image


@hookimpl
def get_ocr_engine(options: Any) -> OcrEngine | None:
    if not _stands_aside(options):
        return LipiscanEngine()
    return tesseract_ocr.TesseractOcrEngine() if options.ocr_engine == "tesseract" else None
