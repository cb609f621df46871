"""Read text from scanners, images, PDFs and recordings, and write each line as soon as it is read.

Exit codes: 0 done, 2 usage, 3 bad or incomplete input, 4 scanner fault, 5 output fault.
"""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from ...device.files.images import count_pages
from ...device.files.source import first_bytes, is_streamed
from ...device.output.debug import DebugPictures
from ...device.output.destination import FolderOutput, Output
from ...device.output.formats import FORMATS
from ...device.session import Session
from ...device.sources import expand, is_device, source_items
from ...device.stream import Item, Stop
from ...device.wire.recording import Recorder
from ...engine import InputError, Model, UsageError
from . import common

if TYPE_CHECKING:
    from ...device.parallel import Workers

EXAMPLES = """
  lipiscan read page.png
  lipiscan read scans/ --out-dir text/ --format pdf
  lipiscan read sane:pixma --option source=ADF --to serial:/dev/serial0 --baud 9600
  scanimage --mode Gray --resolution 300 | lipiscan read - --record page.lscan
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sources = (
        "an image, PDF, .lscan recording or folder; - (standard input); sane:DEVICE; serial:URL; watch:DIR"
    )
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=sources)
    common.add_model_arguments(parser)
    parser.add_argument("--format", choices=FORMATS, default="text", help="default: text")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--to", metavar="FILE|serial:URL", help="default: standard output")
    where.add_argument("--out-dir", type=Path, metavar="DIR", help="write a file for each input")
    parser.add_argument(
        "--record", type=Path, metavar="FILE.lscan", help="also save the rows and their timing"
    )
    parser.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="a setting of the scanner"
    )
    parser.add_argument(
        "--threads", type=common.positive(int), metavar="N", help="pages at once; default: all cores"
    )
    parser.add_argument(
        "--debug-dir", type=Path, metavar="DIR", help="draw the lines found and save the strips"
    )
    serial = parser.add_argument_group("serial output")
    common.add_baud_argument(serial)
    serial.add_argument(
        "--line-ending", type=str.lower, choices=common.LINE_ENDINGS, default="lf", help="default: lf"
    )
    serial.add_argument(
        "--ack", action="store_true", help="deliver each line exactly once, to `lipiscan receive`"
    )
    serial.add_argument(
        "--journal", type=Path, metavar="FILE", help="where lines wait; any left in it go first"
    )
    serial.add_argument(
        "--journal-mb", type=common.positive(float), default=64.0, metavar="MB", help="default: 64"
    )
    linger = "at the end, how long to wait for a receiver that takes nothing; default: 5"
    serial.add_argument("--linger", type=common.positive(float), default=5.0, metavar="SECONDS", help=linger)


def run(args: argparse.Namespace) -> int:
    options = common.parse_options(args.option)
    sources = list(_expanded(args.sources))
    files = [Path(source) for source in sources if isinstance(source, str) and not is_device(source)]
    _check(args, options, files)
    model, stop = common.chosen_model(args), common.Interruption()
    threads = args.threads or len(os.sched_getaffinity(0))
    shows_progress = sys.stderr.isatty() and bool(args.to or args.out_dir or not sys.stdout.isatty())
    pages = [_pages(source) if threads > 1 or shows_progress else 0 for source in sources]
    with contextlib.ExitStack() as stack:
        workers = _workers(args, model, min(threads, sum(pages)), stack)
        session = _session(args, model, stop, files, stack)
        if shows_progress and sum(pages) > 1:
            _show_progress(session, sum(pages) if all(pages) else None, stack)
        for items in _streams(args, options, zip(sources, pages, strict=True), workers, stop):
            session.run(items)
    return stop.exit_code or session.exit_code


def _workers(
    args: argparse.Namespace, model: Model, count: int, stack: contextlib.ExitStack
) -> "Workers | None":
    if count < 2 or args.layout == "sweep" or args.debug_dir:
        return None
    from ...device.parallel import Workers

    keep_rows = FORMATS[args.format].wants_rows or bool(args.record)
    return stack.enter_context(contextlib.closing(Workers(model, args.layout, count, keep_rows)))


def _session(
    args: argparse.Namespace, model: Model, stop: Stop, files: list[Path], stack: contextlib.ExitStack
) -> Session:
    kind = FORMATS[args.format]
    if args.out_dir:
        output: Output = FolderOutput(kind, args.out_dir, keep=any(map(is_device, args.sources)), spare=files)
    else:
        output = Output(kind, common.open_sink(args, stop))
    stack.callback(output.close)
    session = Session(model, output, stop, args.layout)
    session.debug = DebugPictures(args.debug_dir) if args.debug_dir else None
    if args.record:
        session.recorder = stack.enter_context(contextlib.closing(Recorder(args.record)))
    return session


def _streams(
    args: argparse.Namespace,
    options: dict[str, str],
    counted: Iterable[tuple[str | InputError, int]],
    workers: "Workers | None",
    stop: Stop,
) -> Iterator[Iterable[Item]]:
    """The items of each source in turn. Neighbouring files go to the workers together."""
    for shared, group in groupby(counted, lambda pair: bool(workers and pair[1])):
        if workers and shared:
            yield workers.items([(Path(str(source)), count) for source, count in group])
            continue
        for source, _ in group:
            if isinstance(source, InputError):
                yield [source]
            elif not stop:
                own = {"baud": str(args.baud)} if source.startswith("serial:") else {}
                yield source_items(source, own | options, stop, args.layout == "sweep")


def _expanded(sources: list[str]) -> Iterator[str | InputError]:
    for source in sources:
        try:
            yield from expand(source)
        except InputError as error:
            yield error


def _check(args: argparse.Namespace, options: dict[str, str], files: list[Path]) -> None:
    if options and not any(map(is_device, args.sources)):
        raise UsageError("--option is for sane:, serial: and watch: sources")
    if (args.ack or args.journal) and not (args.to or "").startswith("serial:"):
        raise UsageError("--ack and --journal need --to serial:URL")
    for target in (Path(t) for t in (args.to, args.record) if t and os.path.isfile(t)):
        if any(file.exists() and target.samefile(file) for file in files):
            raise UsageError(f"{target} is an input, and writing to it would destroy it")


def _pages(source: str | InputError) -> int:
    """How many pages of this source can be read apart from each other; 0 for a stream."""
    if isinstance(source, InputError) or source == "-" or is_device(source) or not os.path.isfile(source):
        return 0
    try:
        return 0 if is_streamed(first_bytes(Path(source))) else count_pages(Path(source))
    except OSError:
        return 0


def _show_progress(session: Session, total: int | None, stack: contextlib.ExitStack) -> None:
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    bar = stack.enter_context(tqdm(total=total, unit="page", leave=False))
    stack.enter_context(logging_redirect_tqdm())
    session.on_page = lambda _: bar.update()
