"""Repeat the five papers' experiments, test our own recipes, and print Markdown tables. No model is saved."""

import argparse
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

from ....device.output.sinks import make_folder

EXAMPLES = """
  lipiscan reproduce --letters kannada-letters.npz --nhcd nhcd.npz --dhcd dhcd.npz \\
      --kannada-fonts fonts/kn --telugu-fonts fonts/te --figures docs/images
"""
_PARTS = ("kunte", "mamatha", "vijaykumar", "babu", "pant", "printed", "handwriting")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, summary in (
        ("--letters", "real Kannada letters, by book"),
        ("--nhcd", "NHCD, by writer"),
        ("--dhcd", "DHCD"),
    ):
        parser.add_argument(flag, type=Path, required=True, metavar="NPZ", help=summary)
    for flag in ("--kannada-fonts", "--telugu-fonts"):
        parser.add_argument(flag, type=Path, nargs="+", required=True, metavar="PATH")
    parser.add_argument("--only", choices=_PARTS, nargs="+", default=_PARTS, help="default: all")
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="draw the confusion matrix and the scatter here"
    )


def run(args: argparse.Namespace) -> int:
    from ...train.papers import experiments, held_out

    lab = experiments.load(args.letters, args.nhcd, args.kannada_fonts, args.telugu_fonts)
    if args.figures:
        from ...train.papers.figures import draw_figures

        make_folder(args.figures)
        draw_figures(lab.recipes["kn-zernike-rbf"], lab.kannada, args.kannada_fonts, args.figures)
    ours: dict[str, Callable[[], Iterable[experiments.Comparison]]] = {
        "printed": lambda: chain(
            lab.shipped(), held_out.telugu(lab.recipes["te-letters"], args.telugu_fonts)
        ),
        "handwriting": lambda: held_out.handwriting(lab.recipes["ne-hand"], lab.nepali, args.dhcd),
    }
    for part in args.only:
        print(f"\n| {part.title()} | Paper | Ours, its kind of split | Ours, unseen |\n|---|---|---|---|")
        for row in (ours.get(part) or getattr(lab, part))():
            print(f"| {' | '.join(row)} |", flush=True)
    return 0
