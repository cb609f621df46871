"""Fits the score to the readings of drawn and real pages, and writes its folder."""

import logging
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from torch.nn import functional

from ....device.output.sinks import make_folder, write_file
from ....engine import InputError
from ....engine.arrays import Array
from ....engine.text.legibility import PAGE_FEATURES, Verdict
from ...labelled import labelled_images
from ..cards import write_card
from ..graph import Graph
from ..scorer import Scorer, wire
from .pages import blank_page, print_page, supplies
from .readings import ANSWERS, ByPlaces, ByText, examples

# Units in each hidden layer.
_UNITS = 40
# Networks whose scores are averaged. One alone has quirks of its own on any print that is unlike the drawn pages.
_MEMBERS = 6
# Steps of fitting each.
_STEPS = 20_000
# The power of a line's use that is fitted. One that is half right is of less than half the use.
_STRICTNESS = 1.8
# The share of the lines that are shown with nothing of their page, as in the line and sweep layouts.
_PAGELESS = 0.2
# Every so-manyth page is not fitted to, and measures the result.
_KEPT_ASIDE = 10
# Every so-manyth drawn page is a primer's, so that strange words in clear print are still text.
_PRIMERS = 13
# Every so-manyth is a tally, since other pages have too few lone digits and signs to tell them from specks.
_TALLIES = 6
# Every so-manyth is blank but for show-through, which then has no darker print to be paler than.
_BLANKS = 23
_SEEN = -len(ANSWERS)  # where the features of an example end
log = logging.getLogger("lipiscan")


@dataclass(frozen=True)
class LegibilityJob:
    fonts: Sequence[Path]
    text: Sequence[Path]
    english: Sequence[Path]
    pages: Sequence[Path]
    letters: Sequence[Path]
    pictures: Sequence[Path]
    out: Path
    work: Path
    count: int
    seed: int
    made: dict[str, Any]


def _read_pages(job: LegibilityJob) -> Iterator[Array]:
    """Each page's examples are kept in the work folder, so that a stopped run goes on."""
    make_folder(job.work)
    real, stores = [pair for folder in job.pages for pair in labelled_images(folder)], None
    mark: ByPlaces | ByText
    for number in range(-len(real), job.count):
        if not (path := job.work / f"{number}.npy").exists():
            rng = random.Random(f"{job.seed} {number}")
            if number < 0:
                grey, mark = next(real[number].greys()), ByText(real[number].truth)
                # A smaller copy is as hard to read as a phone's photograph.
                scale = rng.choice((1, rng.uniform(0.4, 0.8))) if len(grey) > 1600 else 1
                grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            else:
                faces = job.count // 20 + 1
                stores = stores or supplies(
                    job.fonts, job.text, job.english, job.letters, job.pictures, faces, job.seed
                )
                own = stores if number % _PRIMERS else replace(stores, readable=stores.primers)
                grey, words = (
                    print_page(own, rng, tally=not number % _TALLIES)
                    if number % _BLANKS
                    else (blank_page(own, rng), [])
                )
                mark = ByPlaces(words)
            np.save(
                part := path.with_suffix(".part.npy"), np.array(list(examples(grey, mark, rng)), np.float32)
            )
            part.replace(path)
        yield np.load(path)


def _loss(net: Scorer, rows: torch.Tensor) -> torch.Tensor:
    """The outputs are those of a `Verdict`."""
    pageless = (torch.rand(len(rows)) < _PAGELESS * net.training) & (rows[:, _SEEN] > 0)
    rows[pageless, _SEEN - PAGE_FEATURES : _SEEN] = 0
    (printed, useful, right, compared, chosen, turned), scores = rows[:, _SEEN:].T, net(rows[:, :_SEEN])
    wanted = torch.stack([printed, useful**_STRICTNESS, right, 1 - turned], 1)
    ways = compared * printed
    weights = torch.stack([chosen, chosen * printed, ways / 2, ways * (chosen * right + turned)], 1)
    loss = functional.binary_cross_entropy_with_logits(scores, wanted, weights, reduction="sum")
    return torch.div(loss, chosen.sum())


def train_legibility(job: LegibilityJob) -> None:
    pages = [each for each in _read_pages(job) if len(each)]
    if len(pages) < 2:
        raise InputError("too few pages gave any lines; raise --count")
    rows, aside = (
        torch.from_numpy(np.concatenate([p for n, p in enumerate(pages) if bool(n % _KEPT_ASIDE) is kept]))
        for kept in (True, False)
    )
    torch.manual_seed(job.seed)
    g, nets = Graph(), [Scorer(rows[:, :_SEEN], _UNITS, len(Verdict._fields)) for _ in range(_MEMBERS)]
    for net in nets:
        net.fit(rows, _STEPS, _loss)
        log.info("%d readings; the loss on pages kept aside is %.3f", len(rows), _loss(net, aside).item())
    chances, odds = g.split(wire(nets, g, "features"), [2, 2])
    g.op("Concat", g.op("Sigmoid", chances), g.op("Clip", odds, -30.0, 30.0), axis=1, out="verdict")
    make_folder(job.out)
    write_file(
        job.out / "legibility.onnx",
        g.model("legibility", {"features": ["n", len(net.mean)]}, {"verdict": ["n", len(Verdict._fields)]}),
    )
    description = "whether a strip is print, and whether its reading is right"
    write_card(job.out, kind="legibility", name=job.out.name, description=description, **job.made)
