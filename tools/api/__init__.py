"""Live OCR for Kannada, Telugu and Nepali.

This folder installs as `lipiscan` itself. It runs before every import of the engine, so it imports nothing until
one of its functions is called.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from lipiscan.engine import Event, Model
    from lipiscan.library import Source

__version__ = "0.2.0"
__all__ = ["__version__", "read", "read_text"]


def read(
    source: Source,
    lang: str | Model = "auto",
    *,
    layout: str = "page",
    pages: str | None = None,
    dpi: float | None = None,
    password: str = "",
) -> Iterator[Event]:
    """The events of each page of `source`: a path, a file's bytes, a Pillow image, or a grey, RGB or RGBA array.

    `lang` is a language such as "kn" or "kan+eng", a model's name or folder, or a loaded model. The rest are as
    the flags of `lipiscan read`. A bad page raises `InputError`, but only after all the others have been given.
    """
    from lipiscan.library import events

    return events(source, lang, layout, pages, dpi, password)


def read_text(
    source: Source,
    lang: str | Model = "auto",
    *,
    layout: str = "page",
    pages: str | None = None,
    dpi: float | None = None,
    password: str = "",
) -> str:
    """The text of `source`, as `lipiscan read` prints it. Warnings go to the logger "lipiscan".

    If some page is bad, the `InputError` has the text of the others as its `text`.
    """
    from lipiscan.library import text_of

    return text_of(read(source, lang, layout=layout, pages=pages, dpi=dpi, password=password))
