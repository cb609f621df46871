"""Read text from scanners, images, PDFs and recordings, and write each line as soon as it is read.

Exit codes: 0 done, 2 usage, 3 bad or incomplete input, 4 scanner fault, 5 output fault.
"""

import argparse
import contextlib
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from ....device.cores.threads import spare_cores
from ....device.files.choices import FileChoices
from ....device.files.images import count_pages
from ....device.memory import LINE_HEAP, PAGE_HEAP
from ....device.output.batch import Batch, Job
from ....device.output.formats import FORMATS, SUFFIXES
from ....device.output.overlap import Place, check_outputs
from ....device.session import Session, Tally
from ....device.sources import frame_items, is_device, is_endless, source_items
from ....device.stream import Document, Ending, Item, Stop
from ....device.watch.own import OwnFiles
from ....engine import Model, UsageError
from ..batch import Input, inputs
from ..outputs import Destinations
from . import common

if TYPE_CHECKING:
    from ....device.cores.processes import Workers
    from ....device.panel.voice import Voice

EXAMPLES = """
  lipiscan read page.png
  lipiscan read book.pdf -l kan -o searchable.pdf
  lipiscan read photos/ --recursive --out-dir text/ --format text,hocr --skip-existing
  lipiscan read sane:pixma --option source=ADF --to serial:/dev/serial0 --baud 9600
  scanimage --mode Gray --resolution 300 | lipiscan read - --record page.lscan
"""

# Other programs would fail to open plain text under such a name.
_FOREIGN_SUFFIXES = {
    f".{suffix}"
    for kinds in (
        "xlsx xls ods docx doc odt rtf pptx ppt odp epub djvu zip",
        "png jpg jpeg tif tiff bmp gif webp",
    )
    for suffix in kinds.split()
}


class _FormatLists:
    """The choices of --format."""

    def __contains__(self, names: object) -> bool:
        return all(name in FORMATS for name in str(names).split(","))

    def __iter__(self) -> Iterator[str]:
        return iter(FORMATS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sources = (
        "an image, PDF, recording or folder; - (standard input); sane:DEVICE; camera:N; serial:URL; watch:DIR"
    )
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help=sources)
    common.add_model_arguments(parser)
    parser.add_argument("--format", choices=_FormatLists(), help="or several, as in text,hocr; default: text")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "-o", dest="output", metavar="FILE", help="write this file, in the format of its suffix"
    )
    where.add_argument("--to", metavar="FILE|serial:URL", help="default: standard output")
    where.add_argument("--out-dir", type=Path, metavar="DIR", help="write a file for each input")
    parser.add_argument("--skip-blank", action="store_true", help="leave out pages with nothing on them")
    parser.add_argument(
        "--small-pdf", action="store_true", help="store the print in black and white, and the rest coarsely"
    )
    parser.add_argument("--speak", action="store_true", help="also read each line aloud, with espeak-ng")
    files = parser.add_argument_group("files and folders")
    common.add_file_arguments(files)
    files.add_argument(
        "--recursive", action="store_true", help="read subfolders, and mirror them under --out-dir"
    )
    files.add_argument(
        "--skip-existing", action="store_true", help="leave out inputs whose output is in --out-dir"
    )
    parser.add_argument(
        "--record", type=Path, metavar="FILE.lscan", help="also save the rows and their timing"
    )
    parser.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="a setting of the scanner"
    )
    parser.add_argument(
        "--threads",
        type=common.positive(int),
        metavar="N",
        help="cores to use, for one stream or for pages at once; default: as cores and memory allow",
    )
    parser.add_argument(
        "--debug-dir", type=Path, metavar="DIR", help="draw the map, the regions and the strips"
    )
    serial = parser.add_argument_group("serial output")
    common.add_port_arguments(serial)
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
    reset = "how long the receiver is deaf after its port opens; default: 2.5 on a port with modem lines"
    serial.add_argument("--reset-wait", type=common.positive(float), metavar="SECONDS", help=reset)


def run(args: argparse.Namespace) -> int:
    options, choices = common.parse_options(args.option), common.file_choices(args)
    where = _destinations(args, options)
    folders = [folder for folder in (args.out_dir, args.debug_dir) if folder]
    named = [each for source in args.sources for each in inputs(source, args.recursive, folders)]
    files = [each.path for each in named if each.path]
    _check(args, options, where, files)
    batch, todo, skipped = _planned(args, where, named)
    model = common.chosen_model(args, PAGE_HEAP if files else LINE_HEAP)
    stop, own = common.Interruption(), OwnFiles()
    own.places += filter(None, (args.record, args.debug_dir, args.out_dir))
    own.coming += filter(None, [args.record])
    shows_progress = sys.stderr.isatty() and (1 not in where.places() or not sys.stdout.isatty())
    pages = [each.count(choices) if args.threads != 1 or shows_progress else 0 for each in todo]
    total = sum(sum(map(choices.wants, range(count))) for count in pages)
    with contextlib.ExitStack() as stack:
        voice = _voice(stop, stack) if args.speak else None
        workers = _workers(args, model, total, stack)
        outputs = [stack.enter_context(contextlib.closing(each)) for each in where.open(stop, own, batch)]
        session = _equipped(Session(model, outputs, stop, args.layout), args, files, stack)
        session.on_event = voice.hear if voice else session.on_event
        if shows_progress and total > 1:
            _show_progress(session, total if all(pages) else None, stack)
        try:
            for source, items in _streams(
                args, options, choices, zip(todo, pages, strict=True), workers, stop, own
            ):
                session.durable = is_device(source)
                session.run(items, source.startswith("watch:"), _when_stopped(source, options))
        except BaseException:
            session.mark(Ending.CUT)
            raise
    if len(named) > 1 or any(map(os.path.isdir, args.sources)):
        _summarise(session.tally, skipped)
    return stop.exit_code or session.exit_code


def _when_stopped(source: str, options: dict[str, str]) -> Ending:
    """A stop is the only end of some sources, and a fair one for a scanner that is waiting for its next page."""
    if is_endless(source, options):
        return Ending.WHOLE
    return Ending.FLAWED if source.startswith("serial:") else Ending.CUT


def _planned(
    args: argparse.Namespace, where: Destinations, named: list[Input]
) -> tuple[Batch | None, list[Input], int]:
    """The names in the output folder, the inputs that are to be read, and how many others are done already."""
    if not args.out_dir or any(map(is_device, args.sources)):  # beside a device's files, nothing is replaced
        return None, named, 0
    jobs = [None if e.fault else Job(e.path or Path("stdin"), e.subfolder, e.listed) for e in named]
    sound, suffixes = list(filter(None, jobs)), [FORMATS[name].suffix for name in where.formats]
    batch = Batch(args.out_dir, suffixes, sound, args.skip_existing)
    todo = [each for each, job in zip(named, jobs, strict=True) if not job or (job.stem and not job.done)]
    return batch, todo, sum(job.done for job in sound)


def _destinations(args: argparse.Namespace, options: dict[str, str]) -> Destinations:
    suffix = Path(args.output or args.to or "").suffix.lower()
    if args.output and (args.output.endswith("/") or os.path.isdir(args.output)):
        args.out_dir, suffix = Path(args.output), ""
    elif args.output:
        args.to = args.output
    if args.output and not args.format and suffix in _FOREIGN_SUFFIXES:
        known = ", ".join(kind.suffix for kind in FORMATS.values())
        raise UsageError(
            f"{args.output}: lipiscan cannot write {suffix} files; end the name in one of {known}"
        )
    implied = SUFFIXES.get(suffix, "text") if args.output or suffix == ".pdf" else "text"
    formats = list(dict.fromkeys((args.format or implied).split(",")))
    return Destinations(args, formats, any(is_endless(source, options) for source in args.sources))


def _check(args: argparse.Namespace, options: dict[str, str], where: Destinations, files: list[Path]) -> None:
    if options and not any(map(is_device, args.sources)):
        raise UsageError("--option is for sane:, camera:, serial: and watch: sources")
    if (args.ack or args.journal) and not where.is_serial:
        raise UsageError("--ack and --journal need --to serial:URL")
    if args.skip_existing and not args.out_dir:
        raise UsageError("--skip-existing needs --out-dir")
    if where.is_serial and args.to in args.sources:
        raise UsageError("the scanner and the text cannot share one serial port")
    where.check()
    read: list[Place] = [*files, *common.model_files(args), *[0] * ("-" in args.sources)]
    check_outputs([*where.places(), args.record, options.get("ledger")], read)


def _voice(stop: Stop, stack: contextlib.ExitStack) -> "Voice":
    from ....device.panel.voice import Voice

    voice = stack.enter_context(contextlib.closing(Voice()))
    stack.push(lambda failure, *_: None if failure else voice.finish(stop))
    return voice


def _workers(
    args: argparse.Namespace, model: Model, pages: int, stack: contextlib.ExitStack
) -> "Workers | None":
    if pages < 2 or args.threads == 1 or args.layout in ("sweep", "frames") or args.debug_dir:
        return None
    from ....device.cores.processes import Workers, default_workers

    if (count := min(args.threads or default_workers(), pages)) < 2:
        return None
    return stack.enter_context(contextlib.closing(Workers(model, args.layout, count, bool(args.record))))


def _equipped(
    session: Session, args: argparse.Namespace, files: list[Path], stack: contextlib.ExitStack
) -> Session:
    session.skip_blank, session.frugal = args.skip_blank, not files
    session.lend = spare_cores(args.threads)
    if args.debug_dir:
        from ....device.output.debug import DebugPictures

        session.debug = DebugPictures(args.debug_dir, files)
    if args.record:
        from ....device.wire.recording import Recorder

        session.recorder = stack.enter_context(contextlib.closing(Recorder(args.record)))
    return session


def _streams(
    args: argparse.Namespace,
    options: dict[str, str],
    choices: FileChoices,
    counted: Iterable[tuple[Input, int]],
    workers: "Workers | None",
    stop: Stop,
    own: OwnFiles,
) -> Iterator[tuple[str, Iterable[Item]]]:
    """Each source in turn, with its items. Neighbouring files go to the workers together."""
    counted = list(counted)
    paths = [each.path for each, _ in counted if each.path and not each.fault]
    if choices.frames and len(paths) == len(counted) > 1 and all(count_pages(path) == 1 for path in paths):
        yield "", frame_items(paths, stop, choices)
        return
    for shared, group in groupby(counted, lambda pair: bool(workers and pair[1])):
        if workers and shared:
            yield "", workers.items([(Path(each.source), count) for each, count in group], choices)
            continue
        for each, _ in group:
            if each.fault:
                yield each.source, [Document(Path(each.source)), each.fault]
            elif stop:
                yield "", []
            else:
                port = {"baud": str(args.baud)} if each.source.startswith("serial:") else {}
                yield each.source, source_items(each.source, port | options, stop, choices, own=own)


def _summarise(tally: Tally, skipped: int) -> None:
    def counted(number: int, thing: str) -> str:
        return f"{number} {thing}{'s' * (number != 1)}"

    parts = [
        f"{counted(tally.pages, 'page')} read",
        f"{tally.warned} with warnings",
        counted(tally.failures, "failure"),
    ]
    parts += [f"{tally.blank} left out as blank"] * bool(tally.blank)
    parts += [f"{counted(skipped, 'file')} skipped"] * bool(skipped)
    logging.getLogger("lipiscan").info("%s", ", ".join(parts))


def _show_progress(session: Session, total: int | None, stack: contextlib.ExitStack) -> None:
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    bar = stack.enter_context(tqdm(total=total, unit="page", leave=False))
    stack.enter_context(logging_redirect_tqdm())
    session.on_page = lambda _: bar.update()
