"""Tries each thing that the service needs, and says what to do about any that fails. Nothing is read or sent."""

import argparse
import contextlib
import getpass
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from ...device.camera.source import open_camera
from ...device.options import check_names, number
from ...device.output.sinks import writing
from ...device.panel.gpio import request_lines
from ...device.panel.voice import check_voice
from ...device.patience import check_room
from ...device.sane.names import Follower
from ...device.sane.source import SaneScanner
from ...device.sane.waiting import Triggers, find_sensors
from ...device.serial.ports import GONE, make_port, open_port, why
from ...device.serial.source import OPTIONS
from ...device.store import state_folder
from ...device.stream import Stop
from ...device.watch.source import OPTIONS as WATCH_OPTIONS
from ...engine import InputError, LipiscanError, OutputError, ScannerError, UsageError
from .appliance import can_ask
from .terminal import printable

_NO_PORT = (
    "; check the cable and the name, which `lipiscan devices` lists. On a Pi, enable the UART and reboot"
)


def probe(config: argparse.Namespace) -> int:
    """Prints a line for each, and gives the exit code of the gravest failure."""
    code = 0
    for name, attempt in _attempts(config):
        try:
            print(printable(f"ok      {name}: {attempt()}"), flush=True)
        except LipiscanError as error:
            print(printable(f"FAILED  {name}: {error}"), flush=True)
            code = max(code, error.exit_code)
    return code


def _attempts(config: argparse.Namespace) -> Iterator[tuple[str, Callable[[], str]]]:
    kind, _, address = config.source.partition(":")
    yield (
        "scanner",
        lambda: {"sane": _sane, "camera": _camera, "serial": _serial_scanner, "watch": _watched}[kind](
            address, config
        ),
    )
    if (config.to or "").startswith("serial:"):
        yield "port", lambda: _port(config.to.removeprefix("serial:"), config.baud, OutputError)
        yield "journal", lambda: _writable(config.journal.parent, config.journal)
    elif config.to and config.to != "-":
        yield "output file", lambda: _writable(Path(config.to).parent, Path(config.to), made=False)
    if config.out_dir:
        yield "output folder", lambda: _writable(config.out_dir)
    yield "state folder", lambda: _writable(state_folder())
    if config.on_status:
        yield "hook", lambda: _program(config.on_status[0])
    if config.speak:
        yield "voice", lambda: f"{check_voice()} is installed"
    if (config.gpio_button, config.gpio_led) != (None, None):
        yield "GPIO", lambda: _gpio(config.gpio_button, config.gpio_led)
    if config.web:
        yield "web page", lambda: _web(config.web)


def _program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise UsageError(
            f"{name}: no such program; give its whole path, and let user {getpass.getuser()} run it"
        )
    return f"{path} can be run"


def _gpio(button: int | None, led: int | None) -> str:
    request_lines(button, led).release()
    return "the lines are free"


def _web(address: str) -> str:
    from ..web.server import listen

    listen(address).close()
    return f"http://{address}/ can be served"


def _sane(device: str, config: argparse.Namespace) -> str:
    asked = threading.Event() if can_ask(config) else None
    with contextlib.closing(
        SaneScanner(device, config.options, Stop(), Follower(device, follow=True))
    ) as scanner:
        sensors = find_sensors(scanner, Triggers(config.trigger, config.button, scan_asked=asked))
    ways = [
        *sensors.buttons,
        *sensors.paper,
        *["trying the feeder"] * sensors.tries_feeder,
        *["SCAN"] * (config.to or "").startswith("serial:"),
        *["the web page"] * bool(config.web),
        *["the GPIO button"] * (config.gpio_button is not None),
    ]
    return f"sane:{scanner.device} opens; a scan is started by {', '.join(ways)}"


def _camera(address: str, config: argparse.Namespace) -> str:
    with contextlib.closing(open_camera(address, config.options, Stop())) as camera:
        rows, columns = camera.picture().shape
    return f"{config.source} gives {columns} × {rows} pixels"


def _serial_scanner(url: str, config: argparse.Namespace) -> str:
    check_names(config.options, OPTIONS, config.source)
    return _port(url, int(number(config.options, "baud", config.baud)), ScannerError)


def _port(url: str, baud: int, fault: type[LipiscanError]) -> str:
    port = make_port(url, baud)
    try:
        open_port(port)
        port.close()
    except (*GONE, ValueError) as error:
        raise fault(f"serial:{url}: {why(error)}{_NO_PORT * (';' not in why(error))}") from error
    return f"serial:{url} opens at {baud} baud"


def _watched(folder: str, config: argparse.Namespace) -> str:
    check_names(config.options, WATCH_OPTIONS, config.source)
    number(config.options, "settle", 1)
    try:
        os.listdir(folder)
    except OSError as error:
        advice = f"mount or make it, and let user {getpass.getuser()} read it"
        raise InputError(f"{folder}: {error.strerror}; {advice}") from error
    return f"{folder} can be listed"


def _writable(folder: Path, file: Path | None = None, made: bool = True) -> str:
    """`made` says that the service makes the folder if it is missing."""
    there = next(p for p in (folder, *folder.absolute().parents) if os.path.exists(p)) if made else folder
    try:
        with writing(file or folder):
            if file and file.exists():
                file.open("ab").close()
            else:
                tempfile.TemporaryFile(dir=there).close()
        check_room(there)
    except OutputError as error:
        rights = f"make the folder and let user {getpass.getuser()} write there, or choose another place"
        raise OutputError(
            f"{error}; {'free some room there' if 'space' in str(error) else rights}"
        ) from error
    return f"{file or folder} can be written"
