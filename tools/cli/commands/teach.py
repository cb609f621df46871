"""Adapt a text model to one typeface, from scans whose corrected text is beside them in NAME.gt.txt.

FOLDER may also be a model taught earlier, which is then rebuilt from its stored lines on today's base model.
"""

import argparse
from pathlib import Path

from ....device.output.overlap import check_outputs, files_in
from ....engine import UsageError, load_model
from ....engine.model import CARD, read_card
from ....engine.scripts import SCRIPTS
from ....engine.text.recognise import TextModel
from ..terminal import printable

EXAMPLES = """
  lipiscan teach corrected/ --lang kn --out my-book
  lipiscan read page.png --model my-book
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    base = parser.add_mutually_exclusive_group(required=True)
    base.add_argument("--lang", choices=SCRIPTS)
    base.add_argument("--model", metavar="DIR", help="a text model of your own to start from")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="then serves as --model")


def run(args: argparse.Namespace) -> int:
    from ...train.text.align import true_lines
    from ...train.text.teach import LINES_FILE, WORST_LINE, stored_lines, teach

    model = load_model(args.model or args.lang)
    if type(model) is not TextModel:
        raise UsageError(f"{args.model}: only an untaught text model can be taught")
    if (args.out / CARD).exists() and read_card(args.out).get("kind") != "taught":
        raise UsageError(f"{args.out} holds another kind of model; choose a new folder")
    check_outputs(files_in(args.out), files_in(model.folder))
    rebuilt = (args.folder / LINES_FILE).exists()
    done = teach(
        model,
        stored_lines(args.folder) if rebuilt else list(true_lines(model, args.folder, WORST_LINE)),
        args.out,
    )
    before, after = (100 * errors / done.glyphs for errors in (done.errors_before, done.errors_after))
    print(
        f"Learnt from {done.lines} lines. Glyph errors on lines left out: {before:.2f}% before, {after:.2f}% after."
    )
    if after < before:
        print(f"That is {1 - after / before:.0%} fewer. Read with: --model {printable(args.out)}")
    else:
        print(
            f"No clear gain, so {args.out} reads exactly as {model.name} does. More corrected pages may help."
        )
    return 0
