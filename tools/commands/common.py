"""Arguments and set-up that several subcommands share."""

import argparse
import math
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import TypeVar

from ...device.memory import release_start_up_pages
from ...device.output.formats import FORMATS
from ...device.output.sinks import FileSink, Sink, StdoutSink
from ...device.stream import Stop
from ...engine import Model, UsageError, load_model
from ...engine.catalogue import AutoModel
from ...engine.reader import LAYOUTS
from ...engine.scripts import SCRIPTS

LANGS = (*SCRIPTS, "auto")
LINE_ENDINGS = ("lf", "crlf", "cr")
Number = TypeVar("Number", int, float)


def positive(kind: type[Number]) -> Callable[[str], Number]:
    def parse(text: str) -> Number:
        if not 0 < (value := kind(text)) < math.inf:
            raise ValueError
        return value

    parse.__name__ = f"positive {kind.__name__}"  # argparse shows it
    return parse


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=LANGS, default="auto", help="default: auto, chosen for each page")
    parser.add_argument(
        "--model", metavar="NAME|DIR", help="a shipped model or a model's folder, in place of --lang"
    )
    parser.add_argument("--chars", metavar="LETTERS", help="answer only with these, as for a digits field")
    parser.add_argument("--no-ngram", action="store_true", help="read by shape alone")
    parser.add_argument(
        "--layout", choices=LAYOUTS, default="page", help="line: one line or word; sweep: a pen"
    )


def chosen_model(args: argparse.Namespace) -> Model:
    model = load_model(args.model or args.lang, chars=args.chars, ngram=not args.no_ngram)
    if isinstance(model, AutoModel):
        model.after_loading = release_start_up_pages
        next(model.choices())  # or it would load in the middle of a scan
    else:
        release_start_up_pages()
    return model


def add_baud_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--baud", type=positive(int), default=115_200, help="default: 115200")


def parse_options(pairs: list[str]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--option {wrong[0]}: write it as NAME=VALUE")
    return dict(pair.split("=", 1) for pair in pairs)


def open_sink(args: argparse.Namespace, stop: Stop, service: bool = False) -> Sink:
    """The sink that `args.to` names. A service appends to a file, and waits for a receiver without limit."""
    to: str | None = args.to
    if to and to.startswith("serial:"):
        from ...device.serial.sink import SerialSettings, SerialSink

        if args.format == "pdf":
            raise UsageError("a serial port carries lines of text; write PDF to a file")
        settings = SerialSettings(
            args.baud, args.line_ending, args.ack, args.journal, args.journal_mb, args.linger, service
        )
        return SerialSink(to.removeprefix("serial:"), settings, stop)
    if to and to != "-":
        return FileSink(Path(to), FORMATS[args.format].live, append=service)
    if args.format == "pdf" and sys.stdout.isatty():
        raise UsageError("PDF is not for a terminal; give --to FILE or --out-dir")
    return StdoutSink()


class Interruption(Stop):
    """Set by the first Ctrl-C or SIGTERM, so that what was read can still go out. A second ends the process."""

    def __init__(self) -> None:
        super().__init__()
        self.exit_code = 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self:
            raise KeyboardInterrupt
        self.exit_code = 128 + number
        self.set()
