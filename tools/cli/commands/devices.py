"""List scanners and serial ports, or one scanner's options."""

import argparse
import contextlib

from serial.tools.list_ports import comports

from ....device.sane.source import SaneScanner, describe, list_devices
from ....device.stream import Stop

EXAMPLES = """
  lipiscan devices
  lipiscan devices sane:test:0
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("device", nargs="?", metavar="sane:DEVICE", help="list this scanner's options")


def run(args: argparse.Namespace) -> int:
    if args.device:
        with contextlib.closing(SaneScanner(args.device.removeprefix("sane:"), {}, Stop())) as scanner:
            for name, option in scanner.options.items():
                value = scanner.get(name)
                now = f"{value:g}" if isinstance(value, float) else value or ""
                note = "  (inactive)" if not option["active"] else "" if option["settable"] else "  (sensor)"
                print(f"{name}={now}\t{describe(option)}{note}")
        return 0
    for port in comports():
        print(f"serial:{port.device}\t{port.description}")
    scanners = list_devices()
    for name, vendor, model, kind in scanners:
        print(f"sane:{name}\t{vendor} {model}, {kind}")
    if not scanners:
        print("No SANE scanner was found. Check its cable, and that this user is in the scanner group.")
    return 0
