"""List the shipped models, or show one's card."""

import argparse
import json

from ....engine.catalogue import model_folder, shipped_models
from ....engine.model import read_card
from ....engine.scripts import SCRIPTS

EXAMPLES = """
  lipiscan models
  lipiscan models kn
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="NAME|DIR", help="show this model's card")


def _rank(name: str) -> int:
    """The text models come first, in the order of the languages."""
    return [*SCRIPTS, name].index(name)


def run(args: argparse.Namespace) -> int:
    if args.model:
        print(json.dumps(read_card(model_folder(args.model)), ensure_ascii=False, indent=1))
        return 0
    for name, folder in sorted(shipped_models().items(), key=lambda each: _rank(each[0])):
        size = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
        print(f"{name:<19}{size:4.1f} MB  {read_card(folder)['description']}")
    return 0
