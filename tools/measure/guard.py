"""Scores sets of real scans against the figures kept beside this file, which also make the manual's table."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...device.output.sinks import write_file
from ...engine import InputError, Model, load_model
from ..labelled import labelled_images
from ..textfile import read_text
from .evaluate import Handling, evaluate
from .score import Score
from .sheets import sheet_errors

FIGURES = Path(__file__).with_name("figures.json")
# Points of CER by which a set may be worse than its figure.
_MARGIN = 0.15
# The same for a small set, which moves more by chance.
_SMALL_MARGIN = 0.25
# A set of fewer images than this is small.
_SMALL_SET = 10
# Breaks in 100 lines by which a set may be worse. A small set may have twice as many.
_BREAKS_MARGIN = 1.0
_TABLE = re.compile(r"(?<=<!-- figures -->\n\n)(?:\|.*\n)*")


@dataclass(frozen=True)
class Figure:
    title: str
    set: str
    """A folder of labelled images, or an .npz of letters that are pasted onto sheets."""
    flags: dict[str, Any]
    """Those of `lipiscan eval`, and `every`, which takes only each so-manyth image."""
    tesseract: str
    images: int
    cer: float
    wer: float
    breaks: float | None = None
    """In the reading order, for each 100 lines. Only whole pages have them."""

    def allows(self, cer: float, breaks: float | None = None) -> bool:
        small = self.images < _SMALL_SET
        if breaks and self.breaks is not None and breaks - self.breaks > _BREAKS_MARGIN * (1 + small):
            return False
        return round(cer - self.cer, 2) <= (_SMALL_MARGIN if small else _MARGIN)


def load_figures(path: Path) -> list[Figure]:
    try:
        return [Figure(**entry) for entry in json.loads(read_text(path))]
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not a list of figures ({error})") from error


def save_figures(path: Path, figures: Sequence[Figure]) -> None:
    write_file(path, ("[\n" + ",\n".join(f" {json.dumps(asdict(f))}" for f in figures) + "\n]\n").encode())


def measure(figure: Figure, folder: Path) -> Figure:
    """`figure` as today's code and models give it."""
    flags, source = figure.flags, folder / figure.set
    model, every = load_model(flags.get("model") or flags.get("lang", "auto")), flags.get("every", 1)
    if source.suffix == ".npz":
        count, total = _letters(model, source, every)
    else:
        device, habits = flags.get("device"), flags.get("habit", "").split()
        how = Handling(flags.get("layout", "page"), flags.get("boxes", False), device, habits)
        scores = [evaluate(model, pair, how).score for pair in labelled_images(source)[::every]]
        count, total = len(scores), sum(scores, Score())
    breaks = round(total.break_rate, 1) if total.lines and not {"layout", "boxes"} & set(flags) else None
    return replace(figure, images=count, cer=round(total.cer, 2), wer=round(total.wer, 1), breaks=breaks)


def _letters(model: Model, path: Path, every: int) -> tuple[int, Score]:
    with np.load(path) as data:
        images, labels = data["images"][::every], data["labels"][::every].tolist()
    pictures = [(image.max() - image) / np.float32(max(np.ptp(image), 1)) for image in images]
    errors = sheet_errors(model, pictures, labels)
    return len(labels), Score(errors, len(labels), errors, len(labels))


def with_table(manual: str, figures: Sequence[Figure]) -> str:
    """`manual` with the table after its `<!-- figures -->` line made from `figures`."""
    rows = [
        "| Set | Images | Flags | CER / WER % | Breaks | Tesseract at its best |",
        "|---|---|---|---|---|---|",
    ]
    for f in figures:
        flags = " ".join(
            f"--{k}" + (f" {v}" if v is not True else "") for k, v in f.flags.items() if k != "every"
        )
        ours = f"{f.cer:.2f} / {f.wer:.1f} | {'' if f.breaks is None else f.breaks}"
        rows.append(f"| {f.title} | {f.images} | {flags and f'`{flags}`'} | {ours} | {f.tesseract} |")
    return _TABLE.sub("".join(row + "\n" for row in rows), manual)
