"""Folders of images whose true text lies beside them, in NAME.gt.txt."""

from pathlib import Path

from ..device.files.folders import list_images
from ..engine import InputError
from .textfile import read_text

TRUTH_SUFFIX = ".gt.txt"


def labelled_images(folder: Path) -> list[tuple[Path, str]]:
    """Each image that has a truth, with that truth."""
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    truths = {path.name.lower(): path for path in folder.iterdir()}
    images = ((image, truths.get((image.stem + TRUTH_SUFFIX).lower())) for image in list_images(folder))
    pairs = [(image, read_text(truth)) for image, truth in images if truth]
    if not pairs:
        raise InputError(f"{folder}: no image here has its true text beside it, as NAME{TRUTH_SUFFIX}")
    return pairs
