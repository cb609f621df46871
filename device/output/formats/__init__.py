"""Events to bytes, with a class for each output format.

It may import `engine` and the top of `device`.
"""

from .base import Format
from .iscii import Iscii
from .markup import Alto, Hocr
from .pdf import Pdf
from .text import JsonLines, Text

FORMATS: dict[str, type[Format]] = {
    "text": Text,
    "jsonl": JsonLines,
    "hocr": Hocr,
    "alto": Alto,
    "pdf": Pdf,
    "iscii": Iscii,
}

__all__ = ["FORMATS", "Format"]
