"""Build a model: every kind but `glyphs` and `english` needs PyTorch."""

import argparse
import sys
from pathlib import Path

from ....device.output.overlap import check_outputs, files_in
from ....engine import UsageError
from ....engine.catalogue import model_folder
from ....engine.model import read_card
from ....engine.scripts import SCRIPTS
from ..terminal import printable
from . import common

_TEXT = "  lipiscan train text --lang kn --fonts fonts/ --text text/ --pages scans/ --out my-kn"
_MEAN = "  lipiscan train mean kn stage-2 stage-3 --fonts fonts/ --text text/ --out my-kn"
_FAST = "  lipiscan train fast my-kn --fonts fonts/ --text text/ --pages scans/ --out my-kn"
_PAIR_EXAMPLE = "  lipiscan train pair my-kn --out my-paired-kn"
_GLYPHS = """  lipiscan train glyphs kn-zernike-rbf --fonts fonts/ --out my-letters
  lipiscan train glyphs my-recipe.toml --data letters/ --out my-letters"""
_LAYOUT = "  lipiscan train layout --fonts fonts/ --text text/ --pages scans/ --pictures photos/ --out my-map"
_ORDER = "  lipiscan train order --layouts layouts/ --out my-order"
_LEGIBILITY = "  lipiscan train legibility --fonts fonts/ --text text/ --pages scans/ --out my-score"
_SPACING = "  lipiscan train spacing --fonts fonts/ --text text/ --pages scans/ --out my-spacing"
_ENGLISH = "  lipiscan train english --text /usr/share/dict/words --out my-english"
EXAMPLES = "\n".join(
    [_TEXT, _MEAN, _FAST, _PAIR_EXAMPLE, _LAYOUT, _ORDER, _LEGIBILITY, _SPACING, _GLYPHS, _ENGLISH]
)
_DRAWN = (
    ("--fonts", True, "font files or folders"),
    ("--latin-fonts", False, "fonts for English, digits and marks; default: those of --fonts"),
    ("--text", True, "UTF-8 files or folders of them"),
    ("--english", False, "English text"),
)
_STOCK = (
    ("--fonts", True, "font files or folders: Indic, Latin, and scripts that no model reads"),
    ("--text", True, "UTF-8 files or folders of them, in the scripts of the fonts"),
    ("--english", False, "English text"),
    ("--letters", False, ".npz files of handwritten letters"),
    ("--pictures", False, "folders of photographs"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    text, mean, fast, pair, layout, order, legibility, spacing, glyphs, english = (
        kinds.add_parser(
            name, help=summary, epilog=f"examples:\n{examples}", formatter_class=parser.formatter_class
        )
        for name, summary, examples in (
            ("text", "a model of running text; run again to resume", _TEXT),
            ("mean", "a text model that is the mean of several stages of training", _MEAN),
            ("fast", "a text model's extractor for --fast; run again to resume", _FAST),
            ("pair", "a text model that reads first with its fast extractor", _PAIR_EXAMPLE),
            ("layout", "the text map; run again to resume", _LAYOUT),
            ("order", "the model of reading order; run again to resume", _ORDER),
            ("legibility", "the score for whether a reading is text; run again to resume", _LEGIBILITY),
            ("spacing", "the decision which gaps are spaces", _SPACING),
            ("glyphs", "a model of lone letters, from a recipe", _GLYPHS),
            ("english", "the words by which Markdown tells a broken word from a compound", _ENGLISH),
        )
    )
    text.add_argument("--lang", choices=SCRIPTS, required=True)
    mean.add_argument(
        "models", nargs="+", metavar="NAME|DIR", help="a text model, and others that went on from it"
    )
    fast.add_argument("model", metavar="NAME|DIR", help="a text model; --out may be its own folder")
    pair.add_argument("model", metavar="NAME|DIR", help="a text model")
    pair.add_argument(
        "light",
        nargs="?",
        metavar="LIGHT",
        help="a lighter model with the same centres, whose extractor is to be the fast one",
    )
    pair.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model's folder")
    glyphs.add_argument("recipe", metavar="RECIPE", help="a TOML file, or the name of a shipped model")
    for kind, flag, needed, summary in (
        *((kind, *flag) for kind in (text, mean, fast) for flag in _DRAWN),
        (fast, "--pages", False, "folders of real scans; they need no truth"),
        (text, "--pages", False, "folders of real scans with NAME.gt.txt"),
        (text, "--unlabelled", False, "folders of scans with no truth; lines read with confidence are used"),
        (text, "--letters", False, ".npz files of handwritten characters, from which numbers are written"),
        *((kind, *flag) for kind in (layout, legibility) for flag in _STOCK),
        (layout, "--pages", False, "folders of real scans; they need no truth"),
        *((spacing, *flag) for flag in _DRAWN if flag[0] != "--latin-fonts"),
        *(
            (kind, "--pages", False, "folders of real scans with NAME.gt.txt")
            for kind in (legibility, spacing)
        ),
        (order, "--layouts", False, "real pages as boxes: .jsonl.gz files, or folders of them"),
        (glyphs, "--fonts", False, "font files or folders, in which the recipe's letters are drawn"),
        (
            glyphs,
            "--data",
            False,
            ".npz files, folders with a subfolder for each class, or scans with NAME.gt.txt",
        ),
        (glyphs, "--text", False, "for a recipe that reads running text: words to draw"),
        (english, "--text", True, "lists of words"),
    ):
        kind.add_argument(
            flag,
            type=Path,
            nargs="+",
            action="extend",
            default=[],
            required=needed,
            metavar="PATH",
            help=summary,
        )
    for kind in (text, fast):
        kind.add_argument(
            "--steps", type=common.positive(int), default=40_000, help="batches of 16 lines; default: 40000"
        )
    text.add_argument(
        "--init", metavar="NAME|DIR|CHECKPOINT", help="go on from a text model, even of a sister script"
    )
    text.add_argument(
        "--keep-centres",
        action="store_true",
        help="train only the extractor and any new glyphs, so that the fast extractor of --init still fits",
    )
    text.add_argument(
        "--separable",
        action="store_true",
        help="build the extractor that takes half the work; one that goes on from such a model always does",
    )
    layout.add_argument(
        "--steps", type=common.positive(int), default=20_000, help="batches of 8 pieces; default: 20000"
    )
    layout.add_argument(
        "--pieces", type=common.positive(int), default=16_000, help="of pages to draw; default: 16000"
    )
    order.add_argument(
        "--steps", type=common.positive(int), default=60_000, help="batches of 12 pages; default: 60000"
    )
    for kind, count, summary in (
        (layout, 1, "go on from a text map"),
        (order, "+", "go on from a model of the order, or from the mean of several stages of one"),
    ):
        kind.add_argument("--init", type=Path, nargs=count, default=[], metavar="DIR", help=summary)
    spacing.add_argument(
        "--count",
        type=common.positive(int),
        default=16_000,
        help="lines to draw in each script; default: 16000",
    )
    legibility.add_argument(
        "--count", type=common.positive(int), default=1200, help="pages to draw; default: 1200"
    )
    for kind in (text, fast, layout, order, legibility):
        kind.add_argument("--work", type=Path, metavar="DIR", help="for the checkpoint; default: OUT.work")
    for kind in (text, mean, fast, layout, order, legibility, spacing, glyphs, english):
        kind.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model's folder")
        kind.add_argument("--seed", type=common.positive(int), default=1, help="default: 1")
        kind.add_argument(
            "--credits", type=Path, metavar="FILE", help="the data's sources and licences, one a line"
        )


def _work(args: argparse.Namespace) -> Path:
    return Path(args.work or args.out.with_name(args.out.name + ".work"))


def _start(init: str | None) -> Path | None:
    if init is None or Path(init).is_file():
        return Path(init) if init else None
    return _text_model(init)


def _text_model(name: str) -> Path:
    if read_card(folder := model_folder(name))["kind"] not in ("text", "taught"):
        raise UsageError(f"{name}: only a text model can be trained further")
    return folder


def run(args: argparse.Namespace) -> int:
    from ...train.cards import provenance

    start = _start(args.init) if args.kind == "text" else None
    names = [args.model, args.light] if args.kind == "pair" else getattr(args, "models", [])
    stages = [_text_model(name) for name in names if name]
    for name in args.init if args.kind in ("layout", "order") else ():
        stages.append(start := model_folder(name))
        if read_card(start)["kind"] != args.kind:
            raise UsageError(f"{name}: not a model of the {args.kind}")
    written = [*files_in(args.out), *(files_in(_work(args)) if "work" in args else ())]
    # A checkpoint in the work folder is there to be carried on, and so is no input in this sense.
    check_outputs(dict.fromkeys(written), [file for source in (start, *stages) for file in files_in(source)])
    made = provenance(sys.argv[1:], getattr(args, "credits", None))
    if args.kind == "pair":
        from ...train.text.pair import pair

        pair(args.out, *stages)
    elif args.kind == "glyphs":
        from ...train.glyphs.build import train_glyphs

        train_glyphs(args.recipe, args.fonts, args.data, args.text, args.out, args.seed, made)
    elif args.kind == "english":
        from ...train.english import list_words

        list_words(args.text, args.out, made)
    elif args.kind == "order":
        from ...train.order.build import OrderJob, train_order

        train_order(OrderJob(args.layouts, args.out, _work(args), args.steps, args.seed, stages, made))
    elif args.kind == "legibility":
        from ...train.legibility.build import LegibilityJob, train_legibility

        stock = args.fonts, args.text, args.english, args.pages, args.letters, args.pictures
        train_legibility(LegibilityJob(*stock, args.out, _work(args), args.count, args.seed, made))
    elif args.kind == "spacing":
        from ...train.text.spacing import SpacingJob, train_spacing

        train_spacing(
            SpacingJob(args.fonts, args.text, args.english, args.pages, args.out, args.count, args.seed, made)
        )
    elif args.kind == "mean":
        from ...train.text.mean import MeanJob, train_mean

        train_mean(
            MeanJob(stages, args.fonts, args.latin_fonts, args.text, args.english, args.out, args.seed, made)
        )
    elif args.kind == "fast":
        from ...train.text.distil import FastJob, train_fast

        drawn = _text_model(args.model), args.fonts, args.latin_fonts, args.text, args.english, args.pages
        train_fast(FastJob(*drawn, args.out, _work(args), args.steps, args.seed, made))
    elif args.kind == "layout":
        from ...train.layout.build import LayoutJob, train_layout

        stock = args.fonts, args.text, args.english, args.pages, args.letters, args.pictures
        train_layout(
            LayoutJob(*stock, args.out, _work(args), args.pieces, args.steps, args.seed, start, made)
        )
    else:
        from ...train.text.build import TextJob, train_text

        data = args.fonts, args.latin_fonts, args.text, args.english, args.pages, args.unlabelled
        plan = args.out, _work(args), args.steps, args.seed, start
        train_text(
            TextJob(SCRIPTS[args.lang], *data, args.letters, *plan, args.keep_centres, args.separable, made)
        )
    print(printable(args.out))
    return 0
