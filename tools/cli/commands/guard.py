"""Score each set of real scans under FOLDER against its kept figure, and exit with 1 if one has got worse."""

import argparse
import logging
from pathlib import Path

from ....device.output.overlap import check_outputs
from ....device.output.sinks import write_file
from ....engine import InputError
from ...measure.guard import FIGURES, load_figures, measure, save_figures, with_table
from ...textfile import read_text

EXAMPLES = """
  lipiscan guard sets/
  lipiscan guard sets/ --update --manual docs/accuracy-and-speed.md
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--figures", type=Path, default=FIGURES, metavar="FILE", help="default: lipiscan's own"
    )
    parser.add_argument(
        "--update", action="store_true", help="keep today's figures, unless a set has got worse"
    )
    parser.add_argument(
        "--manual", type=Path, metavar="FILE", help="make this page's table from the kept figures"
    )


def run(args: argparse.Namespace) -> int:
    check_outputs([args.manual], [args.figures])
    kept, today, worse = load_figures(args.figures), [], []
    if missing := sorted({figure.set for figure in kept if not (args.folder / figure.set).exists()}):
        raise InputError(f"{args.folder}: these sets have figures, but are not here: {', '.join(missing)}")
    for figure in kept:
        today.append(now := measure(figure, args.folder))
        verdict = (
            "worse" if not figure.allows(now.cer, now.breaks) else "better" if now.cer < figure.cer else "ok"
        )
        worse += [figure.title] * (verdict == "worse")
        print(
            f"{figure.title:<42} CER {figure.cer:6.2f} -> {now.cer:6.2f}  WER {now.wer:5.1f}  "
            f"breaks {'-' if now.breaks is None else now.breaks:>4}  {verdict}",
            flush=True,
        )
    if worse:
        logging.getLogger("lipiscan").error("worse than the kept figure: %s", "; ".join(worse))
        return 1
    if args.update:
        save_figures(args.figures, kept := today)
    if args.manual:
        write_file(args.manual, with_table(read_text(args.manual), kept).encode())
    return 0
