"""Which files in a folder are scans, and in what order."""

import re
from pathlib import Path

from ...engine import InputError

RECORDING_SUFFIX = ".lscan"
_SUFFIXES = {
    ".png",
    ".jpg",
    ".jpeg",
    ".jpe",
    ".tif",
    ".tiff",
    ".bmp",
    ".webp",
    ".pbm",
    ".pgm",
    ".ppm",
    ".pnm",
    ".pdf",
}


def is_scan(path: Path) -> bool:
    """Hidden files do not count: macOS leaves a ._NAME.jpg beside each image on a card."""
    return not path.name.startswith(".") and path.suffix.lower() in {*_SUFFIXES, RECORDING_SUFFIX}


def natural_key(path: Path) -> list[tuple[str, int]]:
    """Sorts page2 before page10, in the digits of any script."""
    return [
        (text, int(number or -1))
        for text, number in re.findall(r"(\D*)(\d*)", str(path.with_suffix("")).casefold())
    ]


def list_images(folder: Path) -> list[Path]:
    try:
        return sorted(sorted(p for p in folder.iterdir() if is_scan(p) and not p.is_dir()), key=natural_key)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
