"""Measure speed and memory on a folder of scans, beside Tesseract if it is installed. Use an idle machine."""

import argparse
import shutil
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from statistics import median

from ...device.files.folders import RECORDING_SUFFIX, list_images
from ...engine import InputError, UsageError
from ...engine.catalogue import LANGUAGES
from ..measure.benchmark import Benchmark, Row, wire_rates
from ..measure.soak.run import soak
from . import common

EXAMPLES = """
  lipiscan bench scans/
  lipiscan bench scans/ --wire
  lipiscan bench --soak 1000
"""
_BAUDS = (9600, 115_200, 460_800, 921_600, 3_000_000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", metavar="FOLDER")
    parser.add_argument("--lang", choices=common.LANGS, default="auto", help="default: auto")
    parser.add_argument("--tesseract-lang", choices=LANGUAGES, help="default: that of --lang, or kn")
    parser.add_argument("--wire", action="store_true", help="instead, rows a second on the serial protocol")
    parser.add_argument(
        "--soak",
        type=common.positive(int),
        metavar="PAGES",
        help="instead, a long run with a fault every five pages",
    )


def _show(rows: Iterable[Row]) -> None:
    for name, value in rows:
        print(f"{name:<40}{value}", flush=True)


def run(args: argparse.Namespace) -> int:
    if args.soak:
        return _soak(args.soak)
    if not args.folder:
        raise UsageError("give a folder of scans, or --soak")
    if not (
        images := [
            path for path in list_images(args.folder) if path.suffix.lower() not in (RECORDING_SUFFIX, ".pdf")
        ]
    ):
        raise InputError(f"{args.folder}: no images in this folder")
    if args.wire:
        _show(
            [("Rows a second at baud", "".join(f"{baud:10}" for baud in _BAUDS)), *wire_rates(images, _BAUDS)]
        )
        return 0
    theirs = args.tesseract_lang or args.lang.replace("auto", "kn")
    bench = Benchmark(images, args.lang, theirs if shutil.which("tesseract") else None)
    _show(chain(bench.whole_processes(), bench.engine(), bench.stages(), bench.memory(), bench.waiting()))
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
            ("Watched files not read whole", str(done.files_unread)),
            (
                "Private memory, median and most",
                f"{median(kilobytes) * 1.024e-3:.0f} and {max(kilobytes) * 1.024e-3:.0f} MB",
            ),
            ("Open files, the same", f"{median(files):.0f} and {max(files)}"),
        ]
    )
    return int(not done.passed)
