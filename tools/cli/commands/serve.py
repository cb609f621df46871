"""Run a scanner unattended: wait for paper, a button, a SCAN line or a new file, and recover from faults."""

import argparse
import contextlib
import logging
from pathlib import Path

from ....device.files.choices import FileChoices
from ....device.output.overlap import check_outputs
from ....device.sane.waiting import Triggers
from ....device.serial.sink import SerialSink
from ....device.service import Service
from ....device.session import Session
from ....device.watch.own import OwnFiles
from ....device.watchdog import Watchdog
from ....engine import Model, OutputError
from ..config import load_config
from ..outputs import Destinations
from ..terminal import printable
from . import common

EXAMPLES = """
  lipiscan serve /etc/lipiscan.toml
  lipiscan serve lipiscan.toml --check
  lipiscan serve lipiscan.toml --probe
"""
log = logging.getLogger("lipiscan")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "file", nargs="?", type=Path, metavar="CONFIG", help="TOML; default: /etc/lipiscan.toml"
    )
    where.add_argument("--config", type=Path, metavar="CONFIG", help="the same")
    parser.add_argument("--check", action="store_true", help="print the settings as understood, and exit")
    parser.add_argument(
        "--probe", action="store_true", help="try the scanner, the port and the folders, and exit"
    )


def run(args: argparse.Namespace) -> int:
    path = args.file or args.config or Path("/etc/lipiscan.toml")
    config = load_config(path)
    model = common.chosen_model(config)
    if args.check:
        shown = vars(config) | {"password": config.password and "(given)"}
        print("\n".join(printable(f"{key} = {value}") for key, value in shown.items() if value is not None))
        if not args.probe:
            return 0
    where = Destinations(config, [config.format], endless=True, service=True)
    where.check()
    check_outputs([*where.places(), config.options.get("ledger")], [path, *common.model_files(config)])
    if args.probe:
        from ..probe import probe

        return probe(config)
    _serve(config, model, where)
    return 0


def _serve(config: argparse.Namespace, model: Model, where: Destinations) -> None:
    stop, watchdog, own = (
        common.Interruption(),
        Watchdog(),
        OwnFiles([config.out_dir] if config.out_dir else []),
    )
    stop.on_look = watchdog.beat
    (output,) = where.open(stop, own)
    asked = output.sink.scan_asked if isinstance(output.sink, SerialSink) else None
    triggers = Triggers(config.trigger, config.button, config.poll, config.release_after, asked)
    choices = FileChoices(config.layout == "sweep", config.dpi or 0.0, config.password or "")
    session = Session(model, output, stop, config.layout)
    session.skip_blank = bool(config.skip_blank)
    session.on_page = lambda end: log.info("page %d %s", end.page, "read" if end.complete else "incomplete")
    log.info("serving %s", config.source)
    watchdog.say("READY=1")
    served = False
    try:
        with contextlib.closing(output):
            Service(config.source, config.options, stop, triggers, choices, own).run(session)
            served = True
            watchdog.say("STOPPING=1")
    except OutputError as error:
        if not (served and asked):
            raise
        log.warning("%s", error)  # no fault: the lines are safe in the journal, and go out at the next start
