"""Arguments and set-up that several subcommands share."""

import argparse
import math
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import TypeVar

from ....device.files.choices import FILE_LAYOUTS, FileChoices, parse_pages
from ....device.memory import LINE_HEAP, keep_freed, release_start_up_pages
from ....device.output.overlap import files_in
from ....device.stream import Stop
from ....engine import Model, UsageError, load_model
from ....engine.catalogue import LANGUAGES, AutoModel, languages, shipped_models

LINE_ENDINGS = ("lf", "crlf", "cr")
Number = TypeVar("Number", int, float)


class _Langs:
    """The choices of --lang. Help shows the short names."""

    def __contains__(self, name: object) -> bool:
        return name == "auto" or bool(languages(str(name)))

    def __iter__(self) -> Iterator[str]:
        return iter((*LANGUAGES, "auto"))


LANGS = _Langs()


def positive(kind: type[Number]) -> Callable[[str], Number]:
    def parse(text: str) -> Number:
        if not 0 < (value := kind(text)) < math.inf:
            raise ValueError
        return value

    parse.__name__ = f"positive {kind.__name__}"  # argparse shows it
    return parse


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-l",
        "--lang",
        choices=LANGS,
        default="auto",
        help="also kan, tel, nep, eng, and lists such as kan+eng; default: auto, chosen for each line",
    )
    parser.add_argument(
        "--model", metavar="NAME|DIR", help="a shipped model or a model's folder, in place of --lang"
    )
    parser.add_argument("--chars", metavar="LETTERS", help="answer only with these, as for a digits field")
    parser.add_argument("--no-ngram", action="store_true", help="read by shape alone")
    parser.add_argument("--fast", action="store_true", help="for the smallest boards: less time, more errors")
    parser.add_argument(
        "--layout",
        choices=FILE_LAYOUTS,
        default="page",
        help="line: one line or word; sweep: a pen; frames: each page is a picture from a camera pen",
    )


def chosen_model(args: argparse.Namespace, heap: int = LINE_HEAP) -> Model:
    """`heap` is how much freed memory the process keeps from now on."""
    keep_freed(heap)
    model = load_model(args.model or args.lang, chars=args.chars, ngram=not args.no_ngram, fast=args.fast)
    if isinstance(model, AutoModel):
        model.after_loading = release_start_up_pages
        next(model.choices())  # or it would load in the middle of a scan
    else:
        release_start_up_pages()
    return model


def add_habit_argument(parser: argparse.ArgumentParser) -> None:
    from ...simulator.hands import HABITS

    listed = "; ".join(f"{device}: {', '.join(habits)}" for device, habits in HABITS.items())
    summary = f"may be given many times; default: seeded ones. {listed}"
    parser.add_argument("--habit", action="append", default=[], metavar="HABIT", help=summary)


def add_port_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--baud", type=positive(int), default=115_200, help="default: 115200")
    parser.add_argument("--rtscts", action="store_true", help="hardware flow control for the text")


def add_file_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--pages", dest="page_list", metavar="LIST", help="of each file, as in 2-3,7")
    parser.add_argument(
        "--dpi", type=positive(float), metavar="N", help="for PDF pages; default: what suits each"
    )
    parser.add_argument("--password", default="", help="of a locked PDF")


def file_choices(args: argparse.Namespace) -> FileChoices:
    pages = () if args.page_list is None else parse_pages(args.page_list)
    return FileChoices.of(args.layout, args.dpi, args.password, pages)


def model_files(args: argparse.Namespace) -> list[Path]:
    """Inputs too, which no output may replace."""
    return files_in(shipped_models().get(args.model, Path(args.model))) if args.model else []


def parse_options(pairs: list[str]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--option {wrong[0]}: write it as NAME=VALUE")
    return dict(pair.split("=", 1) for pair in pairs)


class Interruption(Stop):
    """Set by the first Ctrl-C or SIGTERM, so that what was read can still go out. A second ends the process."""

    def __init__(self) -> None:
        super().__init__()
        self.on_look: Callable[[], None] = lambda: None
        """Called whenever the flag is looked at, as every wait and every step of the run loop does."""
        self.exit_code = 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def __bool__(self) -> bool:
        self.on_look()
        return super().__bool__()

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self.exit_code:
            raise KeyboardInterrupt
        self.exit_code = 128 + number
        self.set()
