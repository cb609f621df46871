"""Run a scanner unattended: wait for paper, a button, a command or a new file, and recover from faults."""

import argparse
import contextlib
import logging
from pathlib import Path

from ....device.cores.threads import spare_cores
from ....device.files.choices import FileChoices
from ....device.output.destination import Output
from ....device.output.overlap import check_outputs
from ....device.panel.state import Panel
from ....device.patience import Patience
from ....device.sane.waiting import Triggers
from ....device.serial.sink import SerialSink
from ....device.service import Service
from ....device.session import Session
from ....device.watch.own import OwnFiles
from ....device.watchdog import Watchdog
from ....engine import Model, OutputError
from ..appliance import add_faces, can_ask, folder_outputs, stream_destination
from ..config import load_config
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
        shown = vars(config) | {key: vars(config)[key] and "(given)" for key in ("password", "web_password")}
        print("\n".join(printable(f"{key} = {value}") for key, value in shown.items() if value is not None))
        if not args.probe:
            return 0
    if where := stream_destination(config):
        where.check()
    written = [*(where.places() if where else ()), config.options.get("ledger")]
    check_outputs(written, [path, *common.model_files(config)])
    if args.probe:
        from ..probe import probe

        return probe(config)
    _serve(config, model)
    return 0


def _serve(config: argparse.Namespace, model: Model) -> None:
    stop, watchdog, panel = common.Interruption(), Watchdog(), Panel()
    stop.on_look, own, patience = watchdog.beat, OwnFiles(), Patience(stop)
    asked = panel.scan_asked if can_ask(config) else None
    triggers = Triggers(config.trigger, config.button, config.poll, config.release_after, asked)
    choices = FileChoices.of(config.layout, config.dpi, config.password)
    with contextlib.ExitStack() as stack:
        stack.callback(panel.close)
        where = stream_destination(config)
        stream = next(where.open(stop, own, patience=patience)) if where else None
        if stream:
            stack.callback(_close_stream, stream)
        outputs, gatherer = folder_outputs(config, stop, own, patience)
        for output in outputs:
            stack.callback(output.close)
        # The folder comes first, so that a page is safe before the stream says that it has ended.
        session = Session(model, [*outputs, *filter(None, [stream])], stop, config.layout)
        session.skip_blank, session.lend = bool(config.skip_blank), spare_cores()
        service = Service(
            config.source, config.options, stop, triggers, choices, own, panel, gatherer, config.finish_after
        )
        patience.on_trouble = service.hold_up
        add_faces(config, panel, stream, gatherer)
        log.info("serving %s", config.source)
        watchdog.say("READY=1")
        service.run(session)
        watchdog.say("STOPPING=1")


def _close_stream(stream: Output) -> None:
    is_serial = isinstance(stream.sink, SerialSink)
    try:
        stream.close()
    except OutputError as error:
        if not is_serial:
            raise
        log.warning("%s", error)  # no fault: the lines are safe in the journal, and go out at the next start
