"""Measure speed and memory on a folder of scans, beside Tesseract if it is installed. Use an idle machine."""

import argparse
import os
import shutil
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path
from statistics import median

from ....device.files.folders import RECORDING_SUFFIX, list_images
from ....device.memory import PAGE_HEAP, keep_freed
from ....engine import InputError, UsageError, load_model
from ....engine.catalogue import LANGUAGES
from ....engine.text.taught import TaughtModel
from ...measure import loads
from ...measure.arm.board import Board
from ...measure.arm.report import arm_counts
from ...measure.benchmark import Benchmark, memory, sample_pages, waiting, wire_rates
from ...measure.soak.run import soak
from . import common

EXAMPLES = """
  lipiscan bench scans/
  lipiscan bench kannada/ --lang kn --also telugu/ nepali/ --taught my-book
  lipiscan bench kannada/ --arm
  lipiscan bench scans/ --wire
  lipiscan bench --soak 1000
"""
# The speeds for which rows a second are given.
_BAUDS = (9600, 115_200, 460_800, 921_600, 3_000_000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", metavar="FOLDER")
    parser.add_argument("--lang", choices=common.LANGS, default="auto", help="default: auto")
    parser.add_argument("--tesseract-lang", choices=LANGUAGES, help="default: that of --lang, or kn")
    parser.add_argument(
        "--also",
        type=Path,
        nargs="+",
        default=[],
        metavar="FOLDER",
        help="scans in other languages, for auto's time and memory",
    )
    parser.add_argument("--taught", type=Path, metavar="DIR", help="a taught model, to time against its base")
    parser.add_argument(
        "--arm",
        action="store_true",
        help="instead, count the instructions of five pages on an emulated Cortex-A53",
    )
    parser.add_argument(
        "--arm-root", type=Path, metavar="DIR", help="for its download; default: ~/.cache/lipiscan/arm"
    )
    parser.add_argument("--wire", action="store_true", help="instead, rows a second on the serial protocol")
    parser.add_argument(
        "--soak",
        type=common.positive(int),
        metavar="PAGES",
        help="instead, a long run with a fault every five pages",
    )


def _show(rows: Iterable[loads.Row]) -> None:
    for name, value in rows:
        print(f"{name:<42}{value}", flush=True)


def _images(folder: Path) -> list[Path]:
    images = [path for path in list_images(folder) if path.suffix.lower() not in (RECORDING_SUFFIX, ".pdf")]
    if not images:
        raise InputError(f"{folder}: no images in this folder")
    return images


def run(args: argparse.Namespace) -> int:
    if args.soak:
        return _soak(args.soak)
    keep_freed(PAGE_HEAP)  # as `read` does
    if not args.folder:
        raise UsageError("give a folder of scans, or --soak")
    images, *others = map(_images, (args.folder, *args.also))
    if args.wire:
        _show(
            [("Rows a second at baud", "".join(f"{baud:10}" for baud in _BAUDS)), *wire_rates(images, _BAUDS)]
        )
        return 0
    theirs = args.tesseract_lang or args.lang.replace("auto", "kn")
    if args.arm:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        _show(arm_counts(Board(args.arm_root or cache / "lipiscan/arm"), images, theirs))
        return 0
    model, taught = load_model(args.lang), load_model(args.taught) if args.taught else None
    if taught is not None and not isinstance(taught, TaughtModel):
        raise UsageError(f"--taught {args.taught}: give a folder that `lipiscan teach` has made")
    pages = sample_pages(images)
    bench = Benchmark(images, args.lang, theirs if shutil.which("tesseract") else None)
    mixed = [image for turn in zip_longest(images, *others) for image in turn if image]
    _show(bench.whole_processes())
    for rows in (
        bench.last_line(model),
        loads.hard_pages(model, pages),
        loads.packed_pages(model, pages),
        loads.sweeps(model, pages),
        loads.taught(taught, pages) if taught else (),
        *(loads.unnamed_language(own) for own in (pages, *map(sample_pages, others))),
        memory(mixed, "auto" if others else args.lang),
        waiting(),
    ):
        _show(rows)
    return 0


def _soak(pages: int) -> int:
    done = soak(pages, pages // 5)
    kilobytes, files = zip(*done.use or [(0, 0)], strict=True)
    _show(
        [
            ("Pages played; faults", f"{pages}; {done.faults.total()}"),
            *((f"  {kind}", str(count)) for kind, count in sorted(done.faults.items())),
            ("Pages read; of them incomplete", f"{done.pages}; {done.incomplete}"),
            ("Lines journalled; lost; repeated", f"{done.journalled}; {done.lost}; {done.repeated}"),
            ("Sheets lost in flight; unreported", f"{done.sheets_lost}; {done.sheets_unreported}"),
            ("Stored pages lost; doubled", f"{done.stored_lost}; {done.stored_doubled}"),
            ("Watched files not read whole", str(done.files_unread)),
            (
                "Private memory, median and most",
                f"{median(kilobytes) * 1.024e-3:.0f} and {max(kilobytes) * 1.024e-3:.0f} MB",
            ),
            ("Open files, the same", f"{median(files):.0f} and {max(files)}"),
        ]
    )
    return int(not done.passed)
