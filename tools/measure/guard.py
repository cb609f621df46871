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
from .evaluate import evaluate
from .score import Score
from .sheets import sheet_errors

FIGURES = Path(__file__).with_name("figures.json")
# Points of CER by which a set may be worse than its figure. A small set moves more by chance.
_MARGIN, _SMALL_MARGIN, _SMALL_SET = 0.15, 0.25, 10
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

    def allows(self, cer: float) -> bool:
        return round(cer - self.cer, 2) <= (_SMALL_MARGIN if self.images < _SMALL_SET else _MARGIN)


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
        how = flags.get("layout", "page"), flags.get("boxes", False), flags.get("handheld", False)
        scores = [evaluate(model, *pair, *how).score for pair in labelled_images(source)[::every]]
        count, total = len(scores), sum(scores, Score())
    return replace(figure, images=count, cer=round(total.cer, 2), wer=round(total.wer, 1))


def _letters(model: Model, path: Path, every: int) -> tuple[int, Score]:
    with np.load(path) as data:
        images, labels = data["images"][::every], data["labels"][::every].tolist()
    pictures = [(image.max() - image) / np.float32(max(np.ptp(image), 1)) for image in images]
    errors = sheet_errors(model, pictures, labels)
    return len(labels), Score(errors, len(labels), errors, len(labels))


def with_table(manual: str, figures: Sequence[Figure]) -> str:
    """`manual` with the table after its `<!-- figures -->` line made from `figures`."""
    rows = ["| Set | Images | Flags | CER / WER % | Tesseract at its best |", "|---|---|---|---|---|"]
    for f in figures:
        flags = " ".join(
            f"--{k}" + (f" {v}" if v is not True else "") for k, v in f.flags.items() if k != "every"
        )
        rows.append(
            f"| {f.title} | {f.images} | {flags and f'`{flags}`'} | {f.cer:.2f} / {f.wer:.1f} | {f.tesseract} |"
        )
    return _TABLE.sub("".join(row + "\n" for row in rows), manual)
