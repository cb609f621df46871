"""Image files and PDFs as grey pages. The format comes from the content, and a bad page costs only itself."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Protocol

from ...engine import InputError
from ...engine.arrays import Grey
from .choices import FileChoices
from .pictures import Picture

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PICTURE_STARTS = (b"\x89PNG", b"\xff\xd8", *_TIFF_STARTS)
_KNOWN = "PNG, JPEG, JPEG 2000, TIFF, BMP, GIF, WebP, AVIF, HEIC, PNM, PDF or .lscan"
_PLAIN = FileChoices()


class Pages(Protocol):
    count: int
    damage: str
    """Why the list of pages may be short."""

    def grey(self, index: int, name: object) -> Grey: ...


def is_pdf(start: bytes) -> bool:
    """`start` is a file's first kilobyte, within which readers allow anything before the header."""
    return b"%PDF-" in start and not start.startswith(_PICTURE_STARTS)


def is_tiff(start: bytes) -> bool:
    return start.startswith(_TIFF_STARTS)


def open_source(source: Path | bytes) -> IO[bytes]:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


@contextlib.contextmanager
def decoding(name: object) -> Iterator[None]:
    """Whatever a decoder raises becomes one line that names the file."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(
            f"{name}: too large for this machine's memory; scan at a lower resolution"
        ) from error
    except Exception as error:  # decoders raise many kinds
        if type(error).__name__ == "UnidentifiedImageError":
            raise InputError(f"{name}: not a whole {_KNOWN} file") from error
        cause = getattr(error, "strerror", None) or f"the image is cut off or damaged ({error})"
        raise InputError(f"{name}: {cause}") from error


@contextlib.contextmanager
def opened(source: Path | bytes, name: object, choices: FileChoices = _PLAIN) -> Iterator[Pages]:
    with contextlib.ExitStack() as stack:
        with decoding(name):
            file = stack.enter_context(open_source(source))
            if not (start := file.read(1024)):
                raise InputError(f"{name}: the file is empty")
            file.seek(0)
            pages: Pages
            if is_pdf(start):
                from .pdf import PdfPages

                pages = stack.enter_context(
                    contextlib.closing(PdfPages(file, name, choices.dpi, choices.password))
                )
            elif is_tiff(start):
                from .tiff import Tiff

                pages = Tiff(file)
            else:
                pages = Picture(file)
        yield pages


def decode_page(pages: Pages, index: int, name: object) -> Grey | InputError:
    name = f"{name}, page {index + 1}" if pages.count > 1 else name
    try:
        with decoding(name):
            return pages.grey(index, name)
    except InputError as error:
        return InputError(str(error))  # without its traceback, which holds the pixels


def closing_fault(pages: Pages, name: object, choices: FileChoices) -> InputError | None:
    """What is wrong with a file, beyond its single pages."""
    if pages.damage or not pages.count:
        after = f" after page {pages.count}" if pages.count else ""
        return InputError(f"{name}: {pages.damage or 'it has no pages'}{after}")
    if choices.pages and min(span.start for span in choices.pages) >= pages.count:
        return InputError(f"{name}: --pages asks for none of its {pages.count} pages")
    return None


def each_page(
    source: Path | bytes, name: object, choices: FileChoices = _PLAIN
) -> Iterator[Grey | InputError]:
    try:
        with opened(source, name, choices) as pages:
            for index in filter(choices.wants, range(pages.count)):
                yield decode_page(pages, index, name)
            if fault := closing_fault(pages, name, choices):
                yield fault
    except InputError as error:
        yield error


def open_pages(source: Path | bytes, name: object = None) -> Iterator[Grey]:
    """Each page of a file, for a caller that gives up at the first fault."""
    for page in each_page(source, name or source):
        if isinstance(page, InputError):
            raise page
        yield page


def count_pages(path: Path, choices: FileChoices = _PLAIN) -> int:
    """0 for a file that cannot be opened."""
    with contextlib.suppress(InputError), opened(path, path, choices) as pages:
        return pages.count
    return 0
