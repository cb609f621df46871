"""Which files in a folder are scans, and in what order."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ...engine import InputError

RECORDING_SUFFIX = ".lscan"
_READ = "png jpg jpeg jpe jfif jif tif tiff bmp dib webp gif avif heic heif hif jp2 j2k j2c jpx jpf jpc pdf"
_STREAMED = "pbm pgm ppm pnm pam lscan"
_REFUSED = (
    "jxl djvu djv psd xcf tga pcx jb2 jbig2 dng cr2 cr3 nef arw"  # pictures too, so each gets a message
)
_SUFFIXES = {f".{suffix}" for suffix in f"{_READ} {_STREAMED} {_REFUSED}".split()}
MAGIC = re.compile(
    rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|%PDF-|RIFF....WEBP|....jP  |\xff\x4f\xff\x51"
    rb"|....ftyp(avif|heic|heix|mif1)|P[4-6]\s+\d+\s",
    re.DOTALL,
)


def is_scan(path: Path) -> bool:
    """By its name alone. Hidden files do not count: macOS leaves a ._NAME.jpg beside each image on a card."""
    return not path.name.startswith(".") and path.suffix.lower() in _SUFFIXES


def is_unmarked_scan(path: Path) -> bool:
    """Whether a file with no suffix that we know, such as scan.001, starts as a picture does."""
    if path.name.startswith(".") or path.suffix.lower() in (".txt", ".partial") or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(MAGIC.match(file.read(24)))
    except OSError:
        return False


def natural_key(path: Path) -> list[tuple[str, int]]:
    """Sorts page2 before page10, in the digits of any script."""
    name = str(path.with_suffix("") if is_scan(path) else path).casefold()
    return [(text, int(number or -1)) for text, number in re.findall(r"(\D*)(\d*)", name)]


def list_images(folder: Path) -> list[Path]:
    try:
        scans = (p for p in folder.iterdir() if (is_scan(p) and not p.is_dir()) or is_unmarked_scan(p))
        return sorted(sorted(scans), key=natural_key)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error


def subfolders(folder: Path, besides: Collection[Path] = ()) -> Iterator[Path]:
    """All below `folder`, in natural order, and each once, though links may lead to it twice."""
    seen = {os.path.realpath(path) for path in (folder, *besides)}
    for parent, names, _ in os.walk(folder, followlinks=True):
        names.sort(key=lambda name: natural_key(Path(name)))
        fresh = {
            os.path.realpath(Path(parent, name)): name for name in reversed(names) if not name.startswith(".")
        }
        names[:] = [name for real, name in reversed(fresh.items()) if real not in seen]
        seen.update(fresh)
        if parent != str(folder):
            yield Path(parent)
        yield from (Path(parent, name) for name in names if not os.access(Path(parent, name), os.R_OK))
