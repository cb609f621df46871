"""Builds the text map. Each piece and each batch depends on the seed and its number alone, so a run resumes exactly."""

import os
import random
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ....device.output.sinks import make_folder, write_file
from ....engine.arrays import Array
from ..cards import write_card
from ..checkpoints import load_checkpoint, save_checkpoint
from ..muon import Muon
from .export import export_map
from .network import DELAY, MapNetwork
from .pieces import piece, real_pages
from .restore import restore_map
from .stock import gather

# Pieces in a batch.
_BATCH = 8
# The highest learning rate.
_RATE = 0.008
# That of a run that goes on from a map.
_LATER_RATE = 0.002
# Steps between two checkpoints.
_REPORT_STEPS = 500
# Pieces drawn for each typeface that is made.
_PIECES_A_FACE = 120
# Pieces over which the range of each layer is measured.
_MEASURED = 200


@dataclass(frozen=True)
class LayoutJob:
    fonts: list[Path]
    text: list[Path]
    english: list[Path]
    pages: list[Path]
    letters: list[Path]
    pictures: list[Path]
    out: Path
    work: Path
    pieces: int
    steps: int
    seed: int
    start: Path | None
    """The folder of a map to go on from."""
    provenance: dict[str, Any]


def _pieces(job: LayoutJob) -> list[Array]:
    """The stack of each of the arrays that `piece` gives. They are kept for a resumed run."""
    path = job.work / f"pieces-{job.seed}-{job.pieces}.npz"
    if not path.exists():
        faces = job.pieces // _PIECES_A_FACE + 2
        stock = gather(job.fonts, job.text, job.english, job.letters, job.pictures, faces, job.seed)
        pages = list(real_pages(job.pages))
        made = [piece(stock, pages, random.Random(f"{job.seed} {i}")) for i in range(job.pieces)]
        np.savez(partial := path.with_suffix(".part.npz"), *map(np.stack, zip(*made, strict=True)))
        os.replace(partial, path)
    with np.load(path) as stored:
        return [stored[name] for name in stored.files]


def _batch(pieces: list[Array], seed: int, step: int) -> list[torch.Tensor]:
    rng = np.random.default_rng((seed, step))
    chosen = rng.integers(len(pieces[0]), size=_BATCH)
    grey, core, rest = (each[chosen].astype(np.float32) for each in pieces)
    # A new exposure each time, so that a piece cannot be known by its shades.
    gamma, gain = rng.lognormal(0, ((0.25,), (0.04,)), (2, _BATCH)).astype(np.float32)[..., None, None]
    return [torch.from_numpy(a) for a in (((grey / 255) ** gamma * gain * 255).clip(0, 255), core, rest)]


def train_layout(job: LayoutJob) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(job.seed)
    make_folder(job.work)
    pieces, network, checkpoint = _pieces(job), MapNetwork(), job.work / "checkpoint.pt"
    matrices = [p for p in network.parameters() if p.ndim == 2 and p is not network.fine[0].weight]
    others = [p for p in network.parameters() if not any(p is m for m in matrices)]
    optimisers = [
        Muon(matrices, _RATE, 0.03),
        torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=0.005),
    ]
    first, losses, started = 0, [], time.monotonic()
    if checkpoint.exists():
        first = load_checkpoint(checkpoint, network, optimisers)["step"]
        print(f"resuming at step {first}", file=sys.stderr)
    elif job.start:
        restore_map(network, job.start, pieces[0][:_MEASURED])
    rate = _LATER_RATE if job.start else _RATE
    for step in range(first + 1, job.steps + 1):
        loss = network.train().loss(*_batch(pieces, job.seed, step))
        network.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 100, 1, (1 - step / job.steps) / 0.7 + 0.01)
            optimiser.step()
        losses.append(loss.item())
        if step % _REPORT_STEPS == 0 or step == job.steps:
            save_checkpoint(checkpoint, network, optimisers, step=step)
            _write_model(job.work, network, pieces, job)
            left = (time.monotonic() - started) / (step - first) * (job.steps - step) / 60
            print(
                f"step {step}/{job.steps}  loss {np.mean(losses):.4f}  {left:.0f} min left", file=sys.stderr
            )
            losses.clear()
    _write_model(job.out, network, pieces, job)


def _write_model(folder: Path, network: MapNetwork, pieces: list[Array], job: LayoutJob) -> None:
    data, states = export_map(network, pieces[0][:_MEASURED])
    make_folder(folder)
    write_file(folder / "map.onnx", data)
    description = "the text map: where lines run, their size and shade, and rules and pictures"
    write_card(
        folder,
        kind="layout",
        name=job.out.name,
        description=description,
        delay=DELAY,
        states=states,
        **job.provenance,
    )
