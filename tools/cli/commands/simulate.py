"""Play images or recordings as a scanner: onto a pty, whose source name is printed, or into a recording."""

import argparse
from pathlib import Path

from ....device.output.overlap import check_outputs
from ....device.sources import expand
from ....device.stream import POLL
from ....device.wire.protocol import CODINGS
from ...simulator import DEVICES, FAULTS, Simulator
from . import common

EXAMPLES = """
  lipiscan simulate page.png --link /tmp/scanner &  lipiscan read serial:/tmp/scanner
  lipiscan simulate page.png --device handheld --fault corrupt --seed 7 --record rolled.lscan
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="images, PDFs, recordings or folders")
    parser.add_argument("--device", choices=DEVICES, default="flatbed", help="default: flatbed")
    parser.add_argument(
        "--speed", type=float, default=600, metavar="ROWS", help="a second; 0: no waiting; default: 600"
    )
    parser.add_argument(
        "--fault", choices=FAULTS, action="append", default=[], help="may be given many times"
    )
    common.add_habit_argument(parser)
    parser.add_argument("--seed", type=int, default=0, help="places the faults and moves the hand")
    parser.add_argument(
        "--stall", type=common.positive(float), default=3.0, metavar="SECONDS", help="of a stall or unplug"
    )
    parser.add_argument("--depth", type=int, choices=(1, 4, 8), default=8, help="bits a pixel; default: 8")
    parser.add_argument("--coding", choices=CODINGS, default="deflate", help="default: deflate")
    parser.add_argument("--baud", type=common.positive(int), help="send no faster than a wire of this rate")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--record", type=Path, metavar="FILE.lscan", help="write a recording instead")
    where.add_argument("--link", type=Path, metavar="PATH", help="the port's name; default: a temporary one")


def run(args: argparse.Namespace) -> int:
    sources = [file for source in args.sources for file in expand(source)]
    check_outputs([args.link], sources)
    simulator = Simulator(
        sources,
        args.device,
        args.speed,
        args.fault,
        args.seed,
        args.depth,
        args.coding,
        args.stall,
        args.habit,
    )
    if args.record:
        simulator.record(args.record)
        return 0
    stop = common.Interruption()
    with simulator.play(args.link, args.baud or 0) as playback:
        print(playback.source, flush=True)
        while not (stop or playback.wait(POLL)):
            pass
    return stop.exit_code
