"""Folders of images whose true text lies beside them, in NAME.gt.txt."""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..device.files.choices import FileChoices, parse_pages
from ..device.files.folders import list_images
from ..device.files.images import each_page
from ..engine import InputError, UsageError
from ..engine.arrays import Grey
from .textfile import read_text

TRUTH_SUFFIX = ".gt.txt"
_TRUTH = re.compile(r"(.*?)(?:\.pages-([-\d_]+))?\.gt\.txt", re.IGNORECASE | re.DOTALL)


class Labelled(NamedTuple):
    image: Path
    truth: str
    pages: tuple[range, ...] = ()
    """Those that the truth is of, if not all."""

    def greys(self) -> Iterator[Grey]:
        for page in each_page(self.image, self.image, FileChoices(pages=self.pages)):
            if isinstance(page, InputError):
                raise page
            yield page


def truth_stems(image: Path) -> list[str]:
    """What an image's truth may be called, from the plainest: p1, p1.png, then with its folders, as in vol2.p1.png."""
    parts = image.absolute().parts[1:]
    return [image.stem, *(".".join(parts[-count:]) for count in range(1, len(parts) + 1))]


def truth_ending(pages: Sequence[range]) -> str:
    """As in .pages-2-3_7.gt.txt, if the truth is of some pages only."""
    spans = (f"{s.start + 1}" + f"-{s.stop if s.stop < sys.maxsize else ''}" * (len(s) > 1) for s in pages)
    return f".pages-{'_'.join(spans)}" * bool(pages) + TRUTH_SUFFIX


def labelled_images(folder: Path) -> list[Labelled]:
    """Each image that has a truth, with that truth. One with truths for several sets of pages comes once for each."""
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    truths: dict[str, dict[str, Path]] = {}
    for path in sorted(folder.iterdir()):
        if found := _TRUTH.fullmatch(path.name):
            truths.setdefault(found[1].lower(), {})[found[2] or ""] = path
    pairs = []
    for image in list_images(folder):
        own = {
            pages: path for stem in truth_stems(image) for pages, path in truths.get(stem.lower(), {}).items()
        }
        pairs += [Labelled(image, read_text(path), _pages(pages, path)) for pages, path in own.items()]
    if not pairs:
        raise InputError(f"{folder}: no image here has its true text beside it, as NAME{TRUTH_SUFFIX}")
    return pairs


def _pages(text: str, path: Path) -> tuple[range, ...]:
    try:
        return parse_pages(text.replace("_", ",")) if text else ()
    except UsageError as error:
        raise InputError(f"{path}: name its pages as in NAME.pages-2-3_7{TRUTH_SUFFIX}") from error
