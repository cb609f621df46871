"""Take text sent with --ack, until Ctrl-C. With --to, each line arrives exactly once, through crashes too."""

import argparse
import contextlib
from pathlib import Path

from ...device.serial.receiver import Inbox, receive
from . import common

EXAMPLES = """
  lipiscan receive serial:/dev/ttyUSB0 --baud 9600 --to scans.txt
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="serial:URL")
    common.add_baud_argument(parser)
    parser.add_argument("--to", type=Path, metavar="FILE", help="append to this; default: standard output")
    parser.add_argument("--state", type=Path, metavar="FILE", help="what has arrived; default: FILE.state")


def run(args: argparse.Namespace) -> int:
    with contextlib.closing(Inbox(args.to, args.state)) as inbox:
        receive(args.port.removeprefix("serial:"), args.baud, inbox, common.Interruption())
    return 0
