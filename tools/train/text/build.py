"""Builds a text model from fonts, text and real pages."""

import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from ....device.output.sinks import make_folder, write_file
from ....engine import UsageError
from ....engine.arrays import Array
from ....engine.model import read_card
from ....engine.scripts import Script
from ....engine.scripts.spell import UnspellableError, fold, spell
from ....engine.text.recognise import FAST_FILES, TextModel
from ...labelled import labelled_images
from ..cards import continued
from ..counting import build_ngram, token_stream
from ..render.corpus import Corpus
from .align import sure_lines, true_lines
from .batches import open_batches
from .fit import Trainer
from .real import WORST_LINE, RealWord, cut_words
from .restore import is_separable
from .save import save_model

# The shares of a run at which real pages are aligned with their text. A better model aligns more words.
_ALIGN = (0, 0.3)
# The same for a run that starts with no model.
_ALIGN_FROM_NOTHING = (0.1, 0.4)


@dataclass(frozen=True)
class TextJob:
    script: Script
    fonts: list[Path]
    latin_fonts: list[Path]
    text: list[Path]
    english: list[Path]
    pages: list[Path]
    unlabelled: list[Path]
    letters: list[Path]
    out: Path
    work: Path
    steps: int
    seed: int
    init: Path | None
    keep_centres: bool
    separable: bool
    provenance: dict[str, Any]


def train_text(job: TextJob) -> None:
    torch.set_num_threads(1)
    make_folder(job.work)
    truths = [each.truth for folder in job.pages for each in labelled_images(folder)]
    corpus = Corpus(job.script, job.text, job.english)
    batches, families = open_batches(corpus, job.fonts, job.latin_fonts, job.seed, job.letters)
    already = job.init is not None and is_separable(job.init)
    trainer = Trainer(
        job.script.units, batches, job.work / "checkpoint.pt", job.steps, job.seed, job.separable or already
    )
    if job.separable and job.init and not already:
        if not job.keep_centres:
            raise UsageError(
                "--separable with --init needs --keep-centres, since that model will be the teacher"
            )
        trainer.teacher = TextModel(job.init, read_card(job.init))
    if trainer.checkpoint.exists():
        trainer.resume()
        print(f"resuming at step {trainer.step}", file=sys.stderr)
    elif job.init:
        trainer.start_from(job.init)
    trainer.kept = _kept_units(job)
    ngram = build_ngram(
        token_stream(
            corpus, [units for t in truths for word in fold(t).split() if (units := _units(word, job.script))]
        )
    )
    card = {"families": families, **job.provenance}
    card = continued(card, *([read_card(job.init)] if job.init and job.init.is_dir() else []))
    shares = (_ALIGN_FROM_NOTHING if trainer.from_nothing else _ALIGN) if job.pages or job.unlabelled else ()
    for number, share in enumerate(shares[:1] if trainer.teacher else shares):
        words = (
            job.work / f"real-words-{number}.pickle"
        )  # kept, so that a resumed run trains on the same ones
        if not words.exists():
            trainer.run(round(share * job.steps))
            _write_model(job, job.work, trainer, ngram, card)
            write_file(
                words,
                pickle.dumps(_real_words(job, trainer.teacher or TextModel(job.work, read_card(job.work)))),
            )
        batches.real = pickle.loads(words.read_bytes())
        print(f"{len(batches.real)} real words agree with their truth", file=sys.stderr)
    trainer.run(job.steps)
    _write_model(job, job.out, trainer, ngram, card)
    for name in FAST_FILES if job.keep_centres and job.init else ():
        if job.init and (job.init / name).exists():
            write_file(job.out / name, (job.init / name).read_bytes())


def _kept_units(job: TextJob) -> int:
    if not job.keep_centres:
        return 0
    units = read_card(job.init)["glyphs"] if job.init and job.init.is_dir() else []
    if not units or units != list(job.script.units[: len(units)]):
        raise UsageError(f"--keep-centres needs --init with a {job.script.name} model")
    return len(units)


def _real_words(job: TextJob, model: TextModel) -> list[RealWord]:
    """A large folder, which may be all in one typeface, counts by the root of its size."""
    lines = [true_lines(model, folder, WORST_LINE) for folder in job.pages]
    lines += (sure_lines(model, folder) for folder in job.unlabelled)
    groups = [words for each in lines if (words := cut_words(model, each))]
    most = max(map(len, groups), default=0)
    return [word for words in groups for word in words * round((most / len(words)) ** 0.5)]


def _units(word: str, script: Script) -> list[str]:
    try:
        return spell(word, script)
    except UnspellableError:
        return []


def _write_model(job: TextJob, folder: Path, trainer: Trainer, ngram: Array, card: dict[str, Any]) -> None:
    save_model(folder, job.out.name, job.script, trainer.network, trainer.batches.sample(), ngram, card)
