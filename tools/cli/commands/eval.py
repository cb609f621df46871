"""Read each image that has a NAME.gt.txt, and print character and word error rates in per cent.

In a folder of layouts, which are pages as boxes alone, it counts the breaks in their reading order.
"""

import argparse
import logging
from pathlib import Path

import numpy as np

from ....engine import InputError
from ...labelled import labelled_images
from ...measure import layouts
from ...measure.evaluate import Handling, Result, evaluate
from ...measure.score import Score, score
from ...measure.tesseract import tesseract_command, timed
from ...simulator import DEVICES
from ...simulator.hands import chosen_habits
from ..terminal import printable
from . import common

EXAMPLES = """
  lipiscan eval scans/
  lipiscan eval scans/ --lang kn --tesseract
  lipiscan eval words/ --layout line --lang kn
  lipiscan eval books/ --boxes --device free-pen --habit backwards
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    common.add_model_arguments(parser)
    parser.add_argument("--tesseract", action="store_true", help="run Tesseract on each image too")
    parser.add_argument("--psm", type=int, default=3, help="Tesseract's page mode; default: 3, its own")
    parser.add_argument("--boxes", action="store_true", help="read lines cut by the boxes in NAME.xml")
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--device", choices=DEVICES, help="pass each image, or each of --boxes, through the simulator"
    )
    how.add_argument("--handheld", action="store_true", help="the same as --device handheld")
    common.add_habit_argument(parser)
    parser.add_argument(
        "--confusions", type=int, default=15, metavar="N", help="how many to list; default: 15"
    )


def run(args: argparse.Namespace) -> int:
    if files := sorted(args.folder.glob(f"*{layouts.SUFFIX}")):
        _score_layouts(files)
        return 0
    model, pairs = common.chosen_model(args), labelled_images(args.folder)
    how = Handling(args.layout, args.boxes, "handheld" if args.handheld else args.device, args.habit)
    chosen_habits(how.device or "a flatbed", how.habits, 0)  # a wrong one is refused at once
    width = max(len(image.name) for image, *_ in pairs) + 1
    print(
        f"{'page':<{width}}{'CER':>7}{'WER':>7}{'CPU s':>8}"
        + "   Tesseract CER    WER   CPU s" * args.tesseract
    )

    def row(name: str, ours: Score, cpu: float, theirs: Score, their_cpu: float) -> None:
        beside = f"{theirs.cer:16.2f}{theirs.wer:7.1f}{their_cpu:8.2f}" * args.tesseract
        print(f"{printable(name):<{width}}{ours.cer:7.2f}{ours.wer:7.1f}{cpu:8.2f}{beside}", flush=True)

    results, their_total, their_cpu, code = [], Score(), 0.0, 0
    for labelled in pairs:
        image, truth, theirs, cpu = labelled.image, labelled.truth, Score(), 0.0
        try:
            result = evaluate(model, labelled, how)
        except InputError as error:  # it counts as a page on which nothing was read
            logging.getLogger("lipiscan").error("%s", error)
            result, code = Result([], score(truth, ""), 0.0, []), error.exit_code
        else:
            if args.tesseract:
                lang = next((line.lang for line in result.lines), next(model.choices()).lang)
                done = timed(tesseract_command(image, lang, args.psm))
                theirs, cpu = score(truth, done.text), done.cpu
        results.append(result)
        their_total, their_cpu = their_total + theirs, their_cpu + cpu
        row(image.name, result.score, result.cpu, theirs, cpu)
    total = sum((result.score for result in results), Score())
    row("total", total, sum(result.cpu for result in results), their_total, their_cpu)
    _details(results, total, args)
    return code


def _score_layouts(files: list[Path]) -> None:
    print(f"{'set':<32}{'lines':>7}{'breaks':>8}{'in 100':>8}")
    scores = {file.name: layouts.score_file(file) for file in files}
    for name, own in (*scores.items(), ("total", sum(scores.values(), Score()))):
        print(f"{printable(name):<32}{own.lines:7}{own.breaks:8}{own.break_rate:8.1f}")


def _details(results: list[Result], total: Score, args: argparse.Namespace) -> None:
    lags = [line.rows_read - line.box[3] for result in results for line in result.lines]
    if lags and args.layout == "page" and not args.boxes:
        print(
            f"\nRows from a line's bottom to its text: median {np.median(lags):.0f}, "
            f"70th percentile {np.percentile(lags, 70):.0f}, 95th percentile {np.percentile(lags, 95):.0f}"
        )
    print(
        f"Breaks in the reading order: {total.break_rate:.1f} for each 100 lines\n"
        f"Words missed, in any order: {total.missed_rate:.1f}%; words read that are false: {total.false_rate:.1f}%"
    )
    if total.numbers:
        share = total.exact_numbers / total.numbers
        print(f"Numbers read exactly: {total.exact_numbers} of {total.numbers}, or {share:.1%}")
    wrong = [
        bad
        for _, bad in sorted((word for result in results for word in result.words), key=lambda word: word[0])
    ]
    if any(wrong):
        print(
            f"The least confident tenth of the words holds "
            f"{sum(wrong[: len(wrong) // 10]) / sum(wrong):.0%} of the wrong ones"
        )
    if total.confusions and args.confusions > 0:
        print("\nCommonest confusions (true → read):")
        for (true, read), count in total.confusions.most_common(args.confusions):
            print(f"{count:6}  '{true[:30]}' → '{read[:30]}'")
