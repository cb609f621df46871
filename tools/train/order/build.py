"""Trains the order on drawn and real layouts, and writes its folder."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ....device.output.sinks import make_folder, write_file
from ....engine.order.graph import Link, WordKind
from ...measure.layouts import Layout, layout_files, read_layouts
from ..cards import write_card
from ..checkpoints import load_checkpoint, save_checkpoint
from ..muon import Muon
from .examples import IGNORED, Example, example, stacked
from .network import OrderNetwork, load_onnx, to_onnx
from .pages import draw_page

KEPT_ASIDE = 10
"""Every so-manyth real page is never trained on."""
# Steps between two checkpoints.
_REPORT_STEPS = 1000
# The share of the pages that are real layouts.
_REAL_SHARE = 0.22
# New pages in each batch.
_FRESH = 3
# Recent pages that each batch shows again, since drawing takes time.
_AGAIN = 9
# How many pages count as recent.
_POOL = 12_000
# The highest learning rate.
_RATE = 0.004
# A run that goes on from a model and has fewer steps than this takes smaller ones, or it would undo their polish.
_LONG_RUN = 30_000
# Steps over which the rate rises to that.
_WARM_UP = 200


@dataclass(frozen=True)
class OrderJob:
    layouts: Sequence[Path]
    out: Path
    work: Path
    steps: int
    seed: int
    starts: list[Path]
    """The folder of a model to go on from."""
    made: dict[str, Any]


def _is_sound(layout: Layout) -> bool:
    """Some real pages have their lines shuffled, or a table's whole column as one cell."""
    left, right, y, body, kind = layout.words.T
    _, _, table, row, cell = layout.owners.T
    shuffled = (y[1:] < y[:-1] - 1.5 * body[1:]) & (right[1:] < left[:-1])
    same_cell = (table[1:] >= 0) & (np.diff(table) == 0) & (np.diff(row) == 0) & (np.diff(cell) == 0)
    stacked_numbers = (
        same_cell
        & (y[1:] > y[:-1] + body[1:])
        & (kind[1:] == WordKind.NUMBER)
        & (kind[:-1] == WordKind.NUMBER)
    )
    return bool(shuffled.sum() < 3 and stacked_numbers.sum() < 6)


class _Batches:
    """Each depends only on the seed and its step, so a resumed run is the same as one that was never stopped."""

    def __init__(self, job: OrderJob) -> None:
        sets = (
            [p for n, p in enumerate(read_layouts(f), 1) if n % KEPT_ASIDE and _is_sound(p)]
            for f in layout_files(job.layouts)
        )
        self._sets, self._seed = [each for each in sets if each], job.seed
        # A large set counts for more than a small one, but not in proportion.
        weights = np.sqrt([len(each) for each in self._sets])
        self._shares = weights / weights.sum()
        self.example = lru_cache(2 * _POOL)(self._example)

    def _layout(self, rng: np.random.Generator) -> Layout:
        if self._sets and rng.random() < _REAL_SHARE:
            pages = self._sets[rng.choice(len(self._sets), p=self._shares)]
            return pages[rng.integers(len(pages))]
        layout = draw_page(int(rng.integers(1 << 62)))
        return layout if len(layout.words) else self._layout(rng)

    def _example(self, number: int) -> Example:
        rng = np.random.default_rng([self._seed, number])
        return example(self._layout(rng), rng)

    def __call__(self, step: int) -> Example:
        end = _FRESH * (step + 1)
        again = np.random.default_rng([self._seed, step, 0]).integers(max(end - _POOL, 0), end, _AGAIN)
        return stacked([self.example(number) for number in (*range(end - _FRESH, end), *again.tolist())])


def _losses(net: OrderNetwork, batch: Example) -> Tensor:
    features, near, link, in_table, earlier, step, ends, offered, right, joint = map(torch.from_numpy, batch)
    answers, state = net.words(features.float(), near.long())
    scores = net.choices(state, ends, offered.float())
    odds, known = scores[:, 0].clamp(-30, 30), earlier != IGNORED

    def either(scores: Tensor, wanted: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(scores, wanted.float(), reduction="sum") / len(
            link
        )

    return torch.stack(
        [
            (torch.zeros(len(joint)).index_add(0, step, odds.exp()).log() - odds[right]).sum() / 300,
            4 * functional.cross_entropy(answers[:, : len(Link)], link, reduction="sum") / len(link),
            0.5 * functional.cross_entropy(scores[right, 1:], joint, reduction="sum") / 300,
            0.5 * either(answers[:, len(Link)], in_table),
            0.2 * either(answers[:, len(Link) + 1 :][known], earlier[known]),
        ]
    )


def train_order(job: OrderJob) -> None:
    torch.manual_seed(job.seed)
    make_folder(job.work)
    batches, checkpoint = _Batches(job), job.work / "checkpoint.pt"
    net = OrderNetwork(batches(0).features.shape[1], batches(0).choice_features.shape[1])
    matrices = [p for p in net.parameters() if p.ndim == 2 and min(p.shape) > 16]
    others = [p for p in net.parameters() if not any(p is matrix for matrix in matrices)]
    optimisers = [Muon(matrices, _RATE, 0.03), torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=0)]
    done = load_checkpoint(checkpoint, net, optimisers)["step"] if checkpoint.exists() else 0
    if done:
        print(f"resuming at step {done}", file=sys.stderr)
    elif job.starts:
        load_onnx(net, *job.starts)
    losses, began, rate = [], time.monotonic(), _RATE * min(job.steps / _LONG_RUN if job.starts else 1, 1)
    for step in range(done, job.steps):
        parts = _losses(net, batches(step))
        net.zero_grad()
        parts.sum().backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(net.parameters(), 2)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(
                (step + 1) / _WARM_UP, (1 - step / job.steps) / 0.9, 1
            )
            optimiser.step()
        losses.append(parts.detach().numpy())
        if (step + 1) % _REPORT_STEPS == 0 or step + 1 == job.steps:
            save_checkpoint(checkpoint, net, optimisers, step=step + 1)
            means, seconds = np.mean(losses, 0), time.monotonic() - began
            print(f"step {step + 1} loss {means.sum():.3f} {means.round(3)} {seconds:.0f} s", file=sys.stderr)
            losses = []
    make_folder(job.out)
    for name, data in to_onnx(net).items():
        write_file(job.out / name, data)
    description = "the reading order: links words into lines, and picks the next line or waits"
    write_card(job.out, kind="order", name=job.out.name, description=description, **job.made)
