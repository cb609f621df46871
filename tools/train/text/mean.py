"""Builds a text model whose weights are the mean of those of several stages.

Each stage ends with chance errors of its own. Their mean has fewer, and takes no longer to run.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from ....device.output.sinks import write_file
from ....engine import UsageError
from ....engine.arrays import Array
from ....engine.model import open_array, read_card
from ....engine.scripts import SCRIPTS
from ....engine.text.recognise import FAST_FILES
from ..cards import continued
from ..render.corpus import Corpus
from .batches import open_batches
from .network import Network
from .restore import measure_norm, restore
from .save import save_model

# The least cosine between two networks' filters. A long stage leaves about 0.7, and unrelated networks have 0.
_LEAST_COSINE = 0.5


@dataclass(frozen=True)
class MeanJob:
    models: list[Path]
    fonts: list[Path]
    latin_fonts: list[Path]
    text: list[Path]
    english: list[Path]
    out: Path
    seed: int
    provenance: dict[str, Any]


def train_mean(job: MeanJob) -> None:
    """The fonts and the text only give typical lines, from which the 8-bit ranges are measured."""
    torch.set_num_threads(1)
    cards = [read_card(folder) for folder in job.models]
    script = SCRIPTS[cards[0]["lang"]]
    for folder, card in zip(job.models, cards, strict=True):
        # An earlier release's models lack the last few glyphs.
        if card["glyphs"] != list(script.units[: None if folder == job.models[-1] else len(card["glyphs"])]):
            raise UsageError(f"{folder}: its glyphs are not those of a {script.name} model of this release")
    corpus = Corpus(script, job.text, job.english)
    sample = open_batches(corpus, job.fonts, job.latin_fonts, job.seed)[0].sample()
    networks = [restore(f, len(card["glyphs"]), sample) for f, card in zip(job.models, cards, strict=True)]
    for folder, network in zip(job.models, networks, strict=True):
        if network.separable != networks[0].separable or _likeness(networks[0], network) < _LEAST_COSINE:
            raise UsageError(
                f"{folder}: it was trained apart from {job.models[0]}, so their mean would not read"
            )
    ngram = np.array(open_array(job.models[-1] / "ngram.npy"))
    count = min(len(card["glyphs"]) for card in cards)
    alike = all(
        torch.allclose(n.centres[:, :count], networks[0].centres[:, :count], atol=1e-4) for n in networks
    )
    fast = [own for name in FAST_FILES if alike and (own := job.models[-1] / name).exists()]
    save_model(
        job.out,
        job.out.name,
        script,
        _mean(networks, sample),
        sample,
        ngram,
        continued(job.provenance, *cards),
        # The stages measured theirs on real lines too. Drawn ones alone give more, and a blur would then pass for text.
        near=sum(card["distance"]["near"] for card in cards) / len(cards),
    )
    for file in fast:  # it still fits, since the centres have not moved
        write_file(job.out / file.name, file.read_bytes())


@torch.no_grad()
def _likeness(one: Network, other: Network) -> float:
    ours, theirs = (
        torch.cat([p for p in network.blocks.parameters() if p.dim() == 2]) for network in (one, other)
    )
    return float(functional.cosine_similarity(ours, theirs).mean())


@torch.no_grad()
def _mean(networks: list[Network], sample: Array) -> Network:
    mean = Network(networks[-1].bias.shape[1], separable=networks[0].separable).eval()
    for own, *theirs in zip(mean.parameters(), *(network.parameters() for network in networks), strict=True):
        own.copy_(theirs[-1])
        shared = tuple(slice(min(sizes)) for sizes in zip(*(each.shape for each in theirs), strict=True))
        own[shared] = torch.stack([each[shared] for each in theirs]).mean(0)
    x = torch.from_numpy(sample)
    for layer in mean.layers():
        measure_norm(layer, x)
        x = mean.through(layer, x)
    return mean
