"""The figures of `lipiscan bench --arm`. Each is for the mean page, with the count of a blank one taken off."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from ....device.files.images import open_pages
from ..loads import Row
from ..processes import LIPISCAN
from ..score import score
from ..tesseract import tesseract_arguments, timed
from .board import Board, Counted, InstructionCount
from .staged import OUTSIDE, STAGES

PAGES = 5
"""How many pages are counted, evenly spread over those given."""
# The columns of the table, each with what the paths of its files hold. The last takes all the rest.
_LIBRARIES = {
    "networks": "onnxruntime",
    "Python": "bin/python",
    "OpenCV": "cv2",
    "NumPy": "numpy",
    "other": "",
}


def _library(tally: InstructionCount) -> str:
    return next(name for name, mark in _LIBRARIES.items() if mark in tally.file)


def _millions(count: float) -> str:
    return f"{count / 1e6:,.0f} million"


def by_stage(reading: Counted, idle: Counted, pages: int) -> Iterator[Row]:
    counts = Counter[tuple[int, str]]()
    for sign, run in (1, reading), (-1, idle):
        for tally in run.tallies:
            counts[tally.stage, _library(tally)] += sign * tally.instructions
    yield "Millions of instructions a page", "".join(f"{name:>9}" for name in ("all", *_LIBRARIES))
    table = np.array([[counts[stage, name] for name in _LIBRARIES] for stage in range(len(STAGES) + 1)])
    for name, row in zip((OUTSIDE, *STAGES, "all"), (*table, table.sum(0)), strict=True):
        yield f"  {name}", "".join(f"{max(n, 0) / pages / 1e6:9,.0f}" for n in (row.sum(), *row))


def _tesseract(board: Board, image: Path, lang: str) -> int:
    """A page takes minutes, so its count is kept beside the program that gave it."""
    kept = board.root / f"tesseract-{lang}-{hashlib.sha256(image.read_bytes()).hexdigest()}"
    if not kept.exists():
        kept.write_text(str(board.tesseract(*tesseract_arguments(image, lang)).total))
    return int(kept.read_text())


def arm_counts(board: Board, images: Sequence[Path], lang: str) -> Iterator[Row]:
    count = min(len(images), PAGES)
    pages = [images[number * len(images) // count].resolve() for number in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        cv2.imwrite(str(blank := Path(folder, "blank.png")), np.full((1, 1), 255, np.uint8))

        def reading(*flags: str, staged: bool = False) -> tuple[Counted, Counted]:
            command = "read", "--threads", "1", *flags
            return board.lipiscan(*command, *pages, staged=staged), board.lipiscan(
                *command, blank, staged=staged
            )

        def a_page(runs: tuple[Counted, Counted]) -> float:
            return (runs[0].total - runs[1].total) / count

        yield "Pages", ", ".join(page.stem for page in pages)
        named = reading("--lang", lang, staged=True)
        yield from by_stage(*named, count)
        theirs = sum(_tesseract(board, page, lang) - _tesseract(board, blank, lang) for page in pages) / count
        yield "Tesseract", f"{_millions(theirs)}; {theirs / a_page(named):.1f}× as many"
        fast = reading("--lang", lang, "--fast")
        yield (
            "With --fast",
            f"{_millions(a_page(fast))}; Tesseract takes {theirs / a_page(fast):.1f}× as many",
        )
        yield f"auto, against --lang {lang}", f"{a_page(reading()) / a_page(named):.2f}× as many"
        start = board.lipiscan("read", "--lang", lang, blank).total
        yield "From a cold start to ready", _millions(start)
    stream = b"".join(cv2.imencode(".pgm", next(open_pages(page)))[1].tobytes() for page in pages)
    shared = board.lipiscan("read", "-", "--lang", lang, "--threads", "4", stdin=stream)
    aside = sum(tally.instructions for tally in shared.tallies if tally.thread)
    yield "One stream's share off its main thread", f"{aside / (shared.total - start):.0%}"
    apart = score(timed([*LIPISCAN, "read", "--lang", lang, *pages]).text, named[0].text)
    yield "Characters read otherwise than here", f"{apart.char_errors} of {apart.chars}"
