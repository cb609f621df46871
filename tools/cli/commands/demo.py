"""Replay a bundled recording at scanner speed. Each line appears while the page is still arriving."""

import argparse
import logging

from ....device.files.source import file_items
from ....device.output.destination import Output
from ....device.output.formats import FORMATS
from ....device.output.sinks import StdoutSink
from ....device.session import Session
from ....engine import load_model
from ....engine.scripts import SCRIPTS
from ...bundled import recording
from . import common

EXAMPLES = """
  lipiscan demo
  lipiscan demo --lang ne --format jsonl
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=SCRIPTS, default="kn", help="default: kn")
    parser.add_argument("--format", choices=("text", "jsonl"), default="text", help="default: text")
    parser.add_argument("--fast", action="store_true", help="do not wait for the scanner")


def run(args: argparse.Namespace) -> int:
    stop = common.Interruption()
    logging.getLogger("lipiscan").info(
        "replaying a simulated flatbed scan of a %s page", SCRIPTS[args.lang].name
    )
    session = Session(load_model(args.lang), Output(FORMATS[args.format], StdoutSink()), stop)
    session.run(file_items(recording(f"{args.lang}-flatbed"), stop, paced=not args.fast))
    return stop.exit_code or session.exit_code
