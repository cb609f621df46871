"""Write one HTML page that shows each scan beside its text, for correcting and saving as NAME.gt.txt."""

import argparse
import logging
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ....device.files.images import each_page
from ....device.output.overlap import check_outputs
from ....device.output.sinks import write_file
from ....device.sources import expand
from ....engine import InputError
from ....engine.arrays import Grey
from ...labelled import TRUTH_SUFFIX
from ...web.review import review_html, review_section
from ..terminal import printable
from . import common

EXAMPLES = """
  lipiscan review page1.png page2.png --out review.html
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pages", nargs="+", metavar="PAGE", help="images, PDFs or folders")
    common.add_model_arguments(parser)
    common.add_file_arguments(parser)
    parser.add_argument(
        "-o",
        "--out",
        "--to",
        type=Path,
        default=Path("review.html"),
        metavar="FILE",
        help="default: review.html",
    )


def run(args: argparse.Namespace) -> int:
    paths, choices = [Path(file) for page in args.pages for file in expand(page)], common.file_choices(args)
    truths = [path.with_name(path.stem + TRUTH_SUFFIX) for path in paths]
    check_outputs([args.out], [*paths, *truths, *common.model_files(args)])
    model, sections, code = common.chosen_model(args), [], 0

    def good_pages(path: Path) -> Iterator[Grey]:
        nonlocal code
        for page in each_page(path, path, choices):
            if isinstance(page, InputError):
                logging.getLogger("lipiscan").error("%s", page)
                code = page.exit_code
            else:
                yield page

    for path in paths:
        pages = good_pages(path)
        if (first := next(pages, None)) is not None:
            sections.append(review_section(model, args.layout, path, chain([first], pages)))
    if sections:
        write_file(args.out, review_html(sections).encode(errors="replace"))
        print(printable(args.out))
    return code
