"""Run a scanner unattended: wait for paper, a button, a SCAN line or a new file, and recover from faults."""

import argparse
import contextlib
import logging
from pathlib import Path

from ...device.output.destination import FolderOutput, Output
from ...device.output.formats import FORMATS
from ...device.serial.sink import SerialSink
from ...device.service import Service
from ...device.session import Session
from ...engine import OutputError
from ..config import load_config
from . import common

EXAMPLES = """
  lipiscan serve /etc/lipiscan.toml
  lipiscan serve lipiscan.toml --check
"""
log = logging.getLogger("lipiscan")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "file", nargs="?", type=Path, metavar="CONFIG", help="TOML; default: /etc/lipiscan.toml"
    )
    where.add_argument("--config", type=Path, metavar="CONFIG", help="the same")
    parser.add_argument("--check", action="store_true", help="print the settings as understood, and exit")


def run(args: argparse.Namespace) -> int:
    config = load_config(args.file or args.config or Path("/etc/lipiscan.toml"))
    model = common.chosen_model(config)
    if args.check:
        print("\n".join(f"{key} = {value}" for key, value in vars(config).items() if value is not None))
        return 0
    stop, kind = common.Interruption(), FORMATS[config.format]
    sink = None if config.out_dir else common.open_sink(config, stop, service=True)
    output = Output(kind, sink) if sink else FolderOutput(kind, config.out_dir, keep=True)
    asked = sink.scan_asked if isinstance(sink, SerialSink) else None
    sweep = config.layout == "sweep"
    service = Service(
        config.source, config.options, stop, config.trigger, config.button, config.poll, sweep, asked
    )
    session = Session(model, output, stop, config.layout)
    session.on_page = lambda end: log.info("page %d %s", end.page, "read" if end.complete else "incomplete")
    log.info("serving %s", config.source)
    try:
        with contextlib.closing(output):
            service.run(session)
    except OutputError as error:
        if not (stop and asked):
            raise
        log.warning("%s", error)  # no fault: the lines are safe in the journal, and go out at the next start
    return 0
