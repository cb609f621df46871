"""Write one HTML page that shows each line's picture above its text, for correcting and saving as NAME.gt.txt."""

import argparse
import logging
from pathlib import Path

from ...device.files.images import open_pages
from ...device.output.sinks import write_file
from ...device.sources import expand
from ...engine import InputError, UsageError
from ..review import review_html, review_section
from . import common

EXAMPLES = """
  lipiscan review page1.png page2.png --out review.html
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pages", nargs="+", metavar="PAGE", help="images, PDFs or folders")
    common.add_model_arguments(parser)
    parser.add_argument(
        "--out", "--to", type=Path, default=Path("review.html"), metavar="FILE", help="default: review.html"
    )


def run(args: argparse.Namespace) -> int:
    model, sections, code = common.chosen_model(args), [], 0
    for path in (Path(file) for page in args.pages for file in expand(page)):
        if path.resolve() == args.out.resolve():
            raise UsageError(f"{path} is an input, and writing to it would destroy it")
        try:
            sections.append(review_section(model, args.layout, path, open_pages(path)))
        except InputError as error:
            logging.getLogger("lipiscan").error("%s", error)
            code = error.exit_code
    if sections:
        write_file(args.out, review_html(sections).encode(errors="replace"))
        print(args.out)
    return code
