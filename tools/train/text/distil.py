"""Builds a text model's fast extractor: a narrow network that learns to give the same glyph vectors as its own."""

import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch

from ....device.files.folders import list_images
from ....device.files.images import open_pages
from ....device.output.sinks import make_folder, write_file, writing
from ....engine.arrays import Array
from ....engine.model import CARD, read_card
from ....engine.text.recognise import FAST_FILES, TextModel
from ....engine.text.strip import CENTRE, HEIGHT, STRIDE
from ...textfile import read_text
from ..cards import continued, write_card
from ..checkpoints import load_checkpoint, save_checkpoint
from ..muon import Muon
from ..render.corpus import Corpus
from .align import read_lines
from .batches import LINE_COLUMNS, LINES, Batches, open_batches
from .export import export_features
from .fit import disagreement
from .network import Network
from .prune import pruned
from .real import RealWord
from .restore import restore

# The channels of the fast extractor, which takes about half the time. At a third, the errors are nearly doubled.
_WIDTHS = (8, 32, 48, 96)
# Times that a drawn line is shown, each time stretched anew, since drawing takes longer than learning.
_REUSE = 7
# The stored byte of full ink.
_INK_STEPS = 170
# Lines of a batch that come straight from real pages. The drawn lines hold worn real words too.
_REAL_LINES = 4
# The share of the lines that are upside down, since the reader must know those by their distance.
_UPSIDE_DOWN_SHARE = 0.03
# The spread of a line's width, as a log.
_STRETCH = 0.06
# The spread of its size, as a log.
_SCALE = 0.03
# The spread of its height, in rows.
_SHIFT = 0.5
# The highest learning rate.
_RATE = 0.003
# Steps over which the rate rises to that.
_WARM_UP = 50
# The share of the run over which it falls again.
_COOLING = 0.8
# Steps between two checkpoints.
_REPORT_STEPS = 1000


@dataclass(frozen=True)
class FastJob:
    model: Path
    fonts: list[Path]
    latin_fonts: list[Path]
    text: list[Path]
    english: list[Path]
    pages: list[Path]
    out: Path
    work: Path
    steps: int
    seed: int
    provenance: dict[str, Any]


def train_fast(job: FastJob) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(job.seed)
    make_folder(job.work)
    teacher = TextModel(job.model, read_card(job.model))
    batches, families = open_batches(
        Corpus(teacher.script, job.text, job.english), job.fonts, job.latin_fonts, job.seed
    )
    real, batches.real = _real_lines(teacher, job.pages)
    drawn = _drawn_lines(batches, -(-job.steps // _REUSE), job.work / f"lines-{job.seed}.npy")
    sample = batches.sample()
    network, notes = FAST_FILES
    start, base = FAST_FILES if (job.model / notes).exists() else ("features.onnx", CARD)
    student = pruned(restore(job.model, len(teacher.units), sample, start), _WIDTHS, sample)
    note = continued({"families": families, **job.provenance}, json.loads(read_text(job.model / base)))
    _fit(student, teacher, drawn, real, job)
    make_folder(job.out)
    if not job.out.samefile(job.model):
        with writing(job.out):
            shutil.copytree(job.model, job.out, dirs_exist_ok=True)
    if teacher.card.get("paired"):  # a new extractor has not shown that it may have the first look
        write_card(job.out, **{**teacher.card, "paired": False})
    write_file(job.out / network, export_features(student, sample))
    made = json.dumps(note, ensure_ascii=False, indent=1)
    write_file(job.out / notes, f"{made}\n".encode(errors="replace"))


def _real_lines(model: TextModel, folders: list[Path]) -> tuple[Array, list[RealWord]]:
    """Every strip of the pages, end to end, and their words. Neither needs a truth."""
    strips, words = [np.zeros((HEIGHT, 0), np.uint8)], list[RealWord]()
    for page in (page for folder in folders for image in list_images(folder) for page in open_pages(image)):
        for strip, reading in read_lines(model, page):
            strips.append((strip.ink * _INK_STEPS).astype(np.uint8))
            ink = (strip.ink.clip(0, 1) * 255).astype(np.uint8)
            words += ((ink[:, span.start : span.end], []) for span in reading.spans)
    return np.hstack(strips), words


def _drawn_lines(batches: Batches, count: int, path: Path) -> Array:
    """uint8, (count × LINES, 40, LINE_COLUMNS). They are kept on disk, for a resumed run."""
    if not path.exists():
        partial = path.with_suffix(".part")
        with writing(path):
            lines = np.lib.format.open_memmap(partial, "w+", np.uint8, (count, LINES, HEIGHT, LINE_COLUMNS))
            for number in range(count):
                lines[number] = batches.batch(number)[0][:, 0] * _INK_STEPS
            lines.flush()
            os.replace(partial, path)
    return np.asarray(np.load(path, mmap_mode="r")).reshape(-1, HEIGHT, LINE_COLUMNS)


def _batch(drawn: Array, real: Array, rng: np.random.Generator) -> Array:
    ink = np.empty((LINES, 1, HEIGHT, LINE_COLUMNS), np.float32)
    for number in range(LINES):
        if number < _REAL_LINES and real.shape[1] > 2 * LINE_COLUMNS:
            line = real[
                :, (start := rng.integers(real.shape[1] - 2 * LINE_COLUMNS)) : start + 2 * LINE_COLUMNS
            ]
        else:
            line = drawn[rng.integers(len(drawn))]
        size = rng.lognormal(0, _SCALE)
        across, down = size * rng.lognormal(0, _STRETCH), size
        x, y = int(rng.integers(STRIDE)), CENTRE * (1 - down) + rng.normal(0, _SHIFT)
        if rng.random() < _UPSIDE_DOWN_SHARE:
            across, down, x, y = -across, -down, LINE_COLUMNS, 2 * CENTRE - y
        matrix = np.array([[across, 0, x], [0, down, y]], float)
        # Bilinear sampling would blur every line a little, and the strips of a sharp scan are not blurred.
        ink[number, 0] = cv2.warpAffine(line, matrix, (LINE_COLUMNS, HEIGHT), flags=cv2.INTER_CUBIC)
    return ink / np.float32(_INK_STEPS)


def _fit(student: Network, teacher: TextModel, drawn: Array, real: Array, job: FastJob) -> None:
    student.centres.requires_grad = student.bias.requires_grad = False
    matrices = [layer.weight for layer in (*student.stem[1:], *student.blocks)]
    others = [p for p in student.parameters() if p.requires_grad and not any(p is m for m in matrices)]
    optimisers: list[torch.optim.Optimizer] = [
        Muon(matrices, _RATE, 0.02),
        torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=0, fused=True),
    ]
    checkpoint, first, losses = job.work / "fast.pt", 0, []
    if checkpoint.exists():
        first = load_checkpoint(checkpoint, student, optimisers)["step"]
        print(f"resuming at step {first}", file=sys.stderr)
    student.train()
    for step in range(first, job.steps):
        ink = _batch(drawn, real, np.random.default_rng((job.seed, step)))
        vectors = student.features(torch.from_numpy(ink).contiguous(memory_format=torch.channels_last))
        loss = disagreement(student, vectors, teacher, ink)
        student.zero_grad()
        torch.autograd.backward(loss)
        for optimiser in optimisers:
            rate = min((step + 1) / _WARM_UP, (1 - step / job.steps) / _COOLING, 1)
            optimiser.param_groups[0]["lr"] = _RATE * rate
            optimiser.step()
        losses.append(float(loss.detach()))
        if (step + 1) % _REPORT_STEPS == 0 or step + 1 == job.steps:
            save_checkpoint(checkpoint, student, optimisers, step=step + 1)
            print(f"step {step + 1}/{job.steps}  loss {np.mean(losses):.4f}", file=sys.stderr)
            losses = []
