"""Live OCR for Kannada, Telugu and Nepali.

This folder installs as `lipiscan` itself. It runs before every import of the engine, so it imports nothing until
one of its functions is called.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Mapping

    from lipiscan.engine import Event, InputError, LipiscanError, Model, OutputError, ScannerError, UsageError
    from lipiscan.library import Source

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "LipiscanError",
    "OutputError",
    "ScannerError",
    "UsageError",
    "__version__",
    "read",
    "read_text",
]


def __getattr__(name: str) -> type[LipiscanError]:
    if name not in __all__:
        raise AttributeError(f"module 'lipiscan' has no attribute {name!r}")
    from lipiscan.engine import errors

    kind: type[LipiscanError] = getattr(errors, name)
    return kind


def read(
    source: Source,
    lang: str | Model = "auto",
    *,
    layout: str = "page",
    pages: str | None = None,
    dpi: float | None = None,
    password: str = "",
    options: Mapping[str, object] | None = None,
) -> Generator[Event, None, None]:
    """The events of each page of `source`: a path, a file's bytes, a Pillow image, or a grey, RGB or RGBA array.

    It may also be a device, such as "sane:" or "serial:/dev/ttyACM0", with its `options`. Closing the generator
    releases it.

    `lang` is a language such as "kn" or "kan+eng", a model's name or folder, or a loaded model. The rest are as
    the flags of `lipiscan read`. A bad page raises `InputError`, but only after all the others have been given.
    """
    from lipiscan.library import events

    return events(source, lang, layout, pages, dpi, password, options)


def read_text(
    source: Source,
    lang: str | Model = "auto",
    *,
    layout: str = "page",
    pages: str | None = None,
    dpi: float | None = None,
    password: str = "",
    options: Mapping[str, object] | None = None,
) -> str:
    """The text of `source`, as `lipiscan read` prints it. Warnings go to the logger "lipiscan".

    If some page is bad, the error has the text of the others as its `text`. A watched folder gives the files that
    are there now, and a raw serial scanner gives its next page.
    """
    from lipiscan.library import events, text_of

    return text_of(events(source, lang, layout, pages, dpi, password, options, ends=True))
