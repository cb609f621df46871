"""Scanner rows in, events out. No threads, ports or files, but for loading a model.

The files here are the front, the records that pass between stages, and `page`, which runs `layout`, `text` and `order`.
The engine may import `models` only.
"""

from .catalogue import load_model
from .errors import InputError, LipiscanError, OutputError, ScannerError, UsageError
from .events import Event, Line, Notice, PageEnd, Word, reading_order
from .model import Model
from .reader import Reader

__all__ = [
    "Event",
    "InputError",
    "Line",
    "LipiscanError",
    "Model",
    "Notice",
    "OutputError",
    "PageEnd",
    "Reader",
    "ScannerError",
    "UsageError",
    "Word",
    "load_model",
    "reading_order",
]
