"""Take text sent with --ack, until Ctrl-C. With --to, each line arrives exactly once, through crashes too."""

import argparse
import contextlib
from pathlib import Path

from ....device.output.overlap import check_outputs
from ....device.serial.receiver import Inbox, receive
from . import common

EXAMPLES = """
  lipiscan receive serial:/dev/ttyUSB0 --baud 9600 --to scans.txt
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="serial:URL")
    common.add_port_arguments(parser)
    parser.add_argument("--to", type=Path, metavar="FILE", help="append to this; default: standard output")
    parser.add_argument("--state", type=Path, metavar="FILE", help="what has arrived; default: FILE.state")


def run(args: argparse.Namespace) -> int:
    port = args.port.removeprefix("serial:")
    check_outputs([args.to or 1, args.state or (args.to and f"{args.to}.state")], [port])
    with contextlib.closing(Inbox(args.to, args.state)) as inbox:
        receive(port, args.baud, inbox, common.Interruption(), args.rtscts)
    return 0
