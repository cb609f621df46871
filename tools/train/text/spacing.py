"""Fits the network that decides which gaps are spaces, to drawn and real lines as the shipped models read them."""

import logging
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from torch.nn import functional

from ....device.output.sinks import make_folder, write_file
from ....engine import InputError, load_model
from ....engine.arrays import Array
from ....engine.scripts import SCRIPTS
from ....engine.text.recognise import TextModel
from ....engine.text.spacing import inked_columns
from ....engine.text.strip import to_ink
from ...labelled import labelled_images
from ..cards import write_card
from ..graph import Graph
from ..render.corpus import Corpus
from ..render.fonts import Font, load_fonts
from ..render.typeset import Typesetter
from ..render.wear import Press
from ..scorer import Scorer
from .align import TrueLine, true_lines
from .real import WORST_LINE

# Strip columns of a drawn line, which are as many as a newspaper's column has.
_WIDTH = 600
# The share of the drawn lines that are headings whose letters stand apart.
_SPACED = 0.07
# The share that are rows of lone letters, which look like those.
_CHARTS = 0.03
# Units in each hidden layer.
_UNITS = 32
# Steps of fitting.
_STEPS = 12_000
# The share of the gaps that are shown without the n-gram, as under --no-ngram.
_BY_SHAPE = 0.15
# Every so-manyth line is not fitted to, and measures the result.
_KEPT_ASIDE = 10
log = logging.getLogger("lipiscan")


@dataclass(frozen=True)
class SpacingJob:
    fonts: Sequence[Path]
    text: Sequence[Path]
    english: Sequence[Path]
    pages: Sequence[Path]
    out: Path
    count: int
    seed: int
    made: dict[str, Any]


def _drawn_lines(
    model: TextModel, fonts: list[Font], latin: list[Font], job: SpacingJob
) -> Iterator[TrueLine]:
    script, rng, press = model.script, random.Random(job.seed), Press(_WIDTH, job.seed)
    corpus = Corpus(script, job.text, job.english)
    setter, before = Typesetter(script, fonts, latin, corpus.sample_line()), None
    for _ in range(job.count):
        letters, is_chart = script.vowels + script.consonants, rng.random() < _CHARTS
        sign = rng.choice(("", "", "", rng.choice(script.signs)))
        chart = (c + sign * (c in script.consonants) for c in letters[rng.randrange(len(letters) - 4) :])
        words = islice(
            chart if is_chart else corpus.words(rng), rng.choice((1, 2, 3, 99, 99, 99, 99, 99)) + 3 * is_chart
        )
        type_, units = setter.line(
            words, round(2 * _WIDTH * rng.lognormvariate(0, 0.12)), rng, _SPACED * (not is_chart)
        )
        yield TrueLine(to_ink(press.scan(type_, type_ if before is None else before, rng)), units)
        before = type_


def _examples(model: TextModel, line: TrueLine) -> Array:
    """Each doubtful gap between two glyphs that align with the truth: its features, and whether it is a space."""
    spacing = model.spacing(inked_columns(line.ink), model.classify(model.vectors(line.ink))[0])
    true = [unit for unit in line.units if unit != " "]
    counts = accumulate(unit != " " for unit in line.units)
    spaces = {count for count, unit in zip(counts, line.units, strict=True) if unit == " "}
    places: dict[int, int] = {}
    for _, a, b, start, stop in Levenshtein.opcodes([model.units[g] for g in spacing.glyphs], true).as_list():
        places |= zip(range(a, b), range(start, stop), strict=False)
    rows = []
    for n, seen in zip(spacing.doubtful, model.gap_features(spacing), strict=True):
        at = spacing.gaps[n].before
        if at in places and at - 1 in places:
            rows.append([*seen, bool(spaces.intersection(range(places[at - 1] + 1, places[at] + 1)))])
    return np.array(rows, np.float32)


def _lines(job: SpacingJob) -> Iterator[Array]:
    every = load_fonts(job.fonts, "")
    own = {
        script: [f for f in every if f.chars.issuperset(script.consonants[:5])] for script in SCRIPTS.values()
    }
    latin = [f for f in every if f.chars.issuperset("aZ9é") and not any(f in each for each in own.values())]
    for script, fonts in own.items():
        model = load_model(script.lang)
        assert isinstance(model, TextModel)
        if fonts and latin:
            yield from (_examples(model, line) for line in _drawn_lines(model, fonts, latin, job))
        for folder in job.pages:
            if script.consonants[0] in "".join(each.truth for each in labelled_images(folder)):
                yield from (_examples(model, line) for line in true_lines(model, folder, WORST_LINE))


def _loss(net: Scorer, rows: torch.Tensor) -> torch.Tensor:
    rows[torch.rand(len(rows)) < _BY_SHAPE * net.training, 0] = 0
    return functional.binary_cross_entropy_with_logits(net(rows[:, :-1]), rows[:, -1:])


def train_spacing(job: SpacingJob) -> None:
    lines = [each for each in _lines(job) if len(each)]
    if len(lines) < 2:
        raise InputError("too few lines had a doubtful gap; give Indic and Latin fonts, and raise --count")
    rows, aside = (
        torch.from_numpy(
            np.concatenate([own for n, own in enumerate(lines) if bool(n % _KEPT_ASIDE) is kept])
        )
        for kept in (True, False)
    )
    torch.manual_seed(job.seed)
    net = Scorer(rows[:, :-1], _UNITS, 1)
    net.fit(rows, _STEPS, _loss)
    before, after = ((own != aside[:, -1]).sum() for own in (aside[:, 1], net(aside[:, :-1])[:, 0] > 0))
    log.info(
        "of %d doubtful gaps kept aside, %d are wrong, where the decoder had %d", len(aside), after, before
    )
    g = Graph()
    g.op("Sigmoid", net.wire(g, "features"), out="chances")
    make_folder(job.out)
    write_file(
        job.out / "spacing.onnx",
        g.model("spacing", {"features": ["n", len(net.mean)]}, {"chances": ["n", 1]}),
    )
    write_card(job.out, kind="spacing", name=job.out.name, description="which gaps are spaces", **job.made)
