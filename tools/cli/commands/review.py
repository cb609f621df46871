"""Write one HTML page that shows each scan beside its text, for correcting and saving as NAME.gt.txt."""

import argparse
import contextlib
import logging
import os
from collections import Counter
from itertools import chain, count, islice
from pathlib import Path

from ....device.files.folders import list_images
from ....device.files.images import each_page
from ....device.output.overlap import check_outputs
from ....device.output.sinks import write_file
from ....device.sources import expand
from ....engine import InputError, UsageError
from ...labelled import truth_ending, truth_stems
from ...textfile import read_text
from ...web.review import read_sheet, review_html, reviewed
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
    if args.layout == "frames":
        raise UsageError(
            "review takes whole pages; make a PDF of the frames with `read -o FILE.pdf`, and review that"
        )
    files, choices = (Path(file) for page in args.pages for file in expand(page)), common.file_choices(args)
    paths, ending = (
        list({os.path.abspath(path): path for path in files}.values()),
        truth_ending(choices.pages),
    )
    truths = {path: [path.parent / (stem + ending) for stem in truth_stems(path)] for path in paths}
    check_outputs(
        [args.out], [*paths, *filter(os.path.exists, chain(*truths.values())), *common.model_files(args)]
    )
    model, documents, faults = common.chosen_model(args), [], list[InputError]()
    uses = Counter(stem.lower() for path in _with_neighbours(paths) for stem in set(truth_stems(path)))
    for path in paths:
        sheets, truth = [], None
        for number, page in enumerate(each_page(path, path, choices)):
            if isinstance(page, InputError):
                _report(page, faults)
            else:
                index = next(islice(filter(choices.wants, count()), number, None))
                sheets.append(read_sheet(model, args.layout, page, index + 1))
        # The name to save under is the plainest that no other scan has, unless a more exact one is in use.
        own = next((n for n, stem in enumerate(truth_stems(path)) if uses[stem.lower()] == 1), 0)
        if found := [n for n, name in enumerate(truths[path]) if os.path.isfile(name)]:
            try:
                own, truth = max(own, found[-1]), read_text(truths[path][found[-1]])
            except InputError as error:
                _report(error, faults)
        documents += [reviewed(path.name, truths[path][own].name, sheets, truth)] if sheets else []
    if documents:
        write_file(args.out, review_html(documents).encode(errors="replace"))
        print(printable(args.out))
    return faults[0].exit_code if faults else 0


def _with_neighbours(paths: list[Path]) -> set[Path]:
    """The scans, and the others in their folders, with which they could not share a truth either."""
    folders = {path.absolute().parent for path in paths if path.is_file()}
    with contextlib.suppress(InputError, OSError):
        return {*(path.absolute() for path in paths), *chain(*map(list_images, folders))}
    return {path.absolute() for path in paths}


def _report(error: InputError, faults: list[InputError]) -> None:
    logging.getLogger("lipiscan").error("%s", error)
    faults.append(error)
