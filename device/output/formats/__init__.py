"""Events to bytes, with a class for each output format.

It may import `engine`, `output/pdf` and the top of `device`.
"""

from .base import Format
from .iscii import Iscii
from .markdown import Markdown
from .markup import Alto, Hocr
from .pdf import Pdf, SmallPdf
from .tables import Csv
from .text import JsonLines, Text

FORMATS: dict[str, type[Format]] = {
    "text": Text,
    "jsonl": JsonLines,
    "hocr": Hocr,
    "alto": Alto,
    "pdf": Pdf,
    "iscii": Iscii,
    "markdown": Markdown,
    "csv": Csv,
}
SUFFIXES = {kind.suffix: name for name, kind in FORMATS.items()} | {
    ".html": "hocr",
    ".htm": "hocr",
    ".alto": "alto",
    ".json": "jsonl",
    ".markdown": "markdown",
}
"""The format that an output's suffix means."""


def format_named(name: str, small_pdf: bool | None) -> type[Format]:
    return SmallPdf if small_pdf and name == "pdf" else FORMATS[name]


__all__ = ["FORMATS", "SUFFIXES", "Format", "format_named"]
