"""Fits the network that decides which gaps are spaces, to drawn and real lines as the shipped models read them."""

import copy
import logging
import random
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from torch.nn import functional

from ....device.output.sinks import make_folder, write_file
from ....engine import InputError
from ....engine.arrays import Array
from ....engine.catalogue import model_folder
from ....engine.model import read_card
from ....engine.scripts import SCRIPTS, Script
from ....engine.text.recognise import TextModel
from ....engine.text.spacing import inked_columns
from ....engine.text.strip import to_ink
from ...labelled import labelled_images
from ..cards import write_card
from ..counting import build_ngram, token_stream
from ..graph import Graph
from ..render.corpus import Corpus
from ..render.fonts import Font, load_fonts
from ..render.style import Shares
from ..render.typeset import Typesetter
from ..render.wear import Press
from ..scorer import Scorer, wire
from .align import TrueLine, true_lines
from .real import WORST_LINE

# Strip columns of a drawn line, which are as many as a newspaper's column has.
_DRAWN_COLUMNS = 600
# The share of the drawn lines that are headings whose letters stand apart.
_SPACED = 0.05
# The same for lines of one word, since the line finder parts such a heading at its wide spaces.
_SPACED_WORDS = 0.35
# The share that are rows of lone letters, which look like those.
_CHARTS = 0.03
# The share of the lines in digital type that are set just as their font would have them, as most documents now are.
_TYPED = 0.6
# The shares of a line's spaces that may be tabs. The rows of forms and lists have many.
_TABS = (0, 0.02, 0.05, 0.35)
# The share of each text that the n-gram has counted. Lines are drawn from the rest.
_COUNTED = 0.8
# Units in each hidden layer.
_UNITS = 64
# Networks whose scores are averaged, since each has quirks of its own.
_MEMBERS = 3
# Steps of fitting each.
_STEPS = 16_000
# The share of the gaps that are shown without the n-gram, as under --no-ngram.
_BY_SHAPE = 0.15
# How many of the first features come from the n-gram. The next is the decoder's own answer.
_BY_NGRAM = 3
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
    model: TextModel, corpus: Corpus, fonts: list[Font], latin: list[Font], job: SpacingJob
) -> Iterator[TrueLine]:
    script, rng, press = model.script, random.Random(job.seed), Press(_DRAWN_COLUMNS, job.seed)
    setter, before = Typesetter(script, fonts, latin, corpus.sample_line()), None
    for _ in range(job.count):
        letters, is_chart = script.vowels + script.consonants, rng.random() < _CHARTS
        sign = rng.choice(("", "", "", rng.choice(script.signs)))
        chart = (c + sign * (c in script.consonants) for c in letters[rng.randrange(len(letters) - 4) :])
        count = rng.choice((1, 2, 3, 99, 99, 99, 99, 99))
        words = islice(chart if is_chart else corpus.words(rng), count + 3 * is_chart)
        spaced = 0 if is_chart else _SPACED_WORDS if count == 1 else _SPACED
        width = round(2 * _DRAWN_COLUMNS * rng.lognormvariate(0, 0.12))
        type_, units = setter.line(words, width, rng, Shares(spaced, _TYPED, rng.choice(_TABS)))
        yield TrueLine(to_ink(press.scan(type_, type_ if before is None else before, rng)), units)
        before = type_


def _examples(model: TextModel, line: TrueLine) -> Array:
    """Each doubtful gap between two glyphs that align with the truth: its features, and whether it is a space."""
    _, probabilities, distances = model.look(line.ink)
    spacing = model.spacing(inked_columns(line.ink), probabilities)
    true = [unit for unit in line.units if unit != " "]
    counts = accumulate(unit != " " for unit in line.units)
    spaces = {count for count, unit in zip(counts, line.units, strict=True) if unit == " "}
    places: dict[int, int] = {}
    for _, a, b, start, stop in Levenshtein.opcodes([model.units[g] for g in spacing.glyphs], true).as_list():
        places |= zip(range(a, b), range(start, stop), strict=False)
    rows = []
    for n, seen in zip(spacing.doubtful, model.gap_features(spacing, distances), strict=True):
        at = spacing.gaps[n].before
        if at in places and at - 1 in places:
            rows.append([*seen, bool(spaces.intersection(range(places[at - 1] + 1, places[at] + 1)))])
    return np.array(rows, np.float32)


def _with_unseen_text(script: Script, job: SpacingJob) -> tuple[TextModel, Corpus]:
    """The shipped model with an n-gram of most of the text, and the rest of the text.

    On the words that it has counted, an n-gram seems far wiser about spaces than it is on any other.
    """
    counted = Corpus(script, job.text, job.english)
    unseen, cuts = copy.copy(counted), [int(len(text) * _COUNTED) for text in counted.texts]
    unseen.texts = [text[cut:] for text, cut in zip(counted.texts, cuts, strict=True)]
    counted.texts = [text[:cut] for text, cut in zip(counted.texts, cuts, strict=True)]
    with tempfile.TemporaryDirectory() as spare:
        folder = shutil.copytree(model_folder(script.lang), Path(spare, "model"))
        np.save(folder / "ngram.npy", build_ngram(token_stream(counted, [])))
        return TextModel(folder, read_card(folder)), unseen


def _lines(job: SpacingJob) -> Iterator[Array]:
    every = load_fonts(job.fonts, "")
    own = {
        script: [f for f in every if f.chars.issuperset(script.consonants[:5])] for script in SCRIPTS.values()
    }
    latin = [f for f in every if f.chars.issuperset("aZ9é") and not any(f in each for each in own.values())]
    for script, fonts in own.items():
        folders = [
            folder
            for folder in job.pages
            if script.consonants[0] in "".join(each.truth for each in labelled_images(folder))
        ]
        if not (fonts and latin):
            continue
        model, corpus = _with_unseen_text(script, job)
        drawn = _drawn_lines(model, corpus, fonts, latin, job)
        for line in chain(drawn, *(true_lines(model, folder, WORST_LINE) for folder in folders)):
            yield _examples(model, line)


def _loss(net: Scorer, rows: torch.Tensor) -> torch.Tensor:
    rows[torch.rand(len(rows)) < _BY_SHAPE * net.training, :_BY_NGRAM] = 0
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
    nets = [Scorer(rows[:, :-1], _UNITS, 1) for _ in range(_MEMBERS)]
    for net in nets:
        net.fit(rows, _STEPS, _loss)
    odds = torch.stack([net(aside[:, :-1])[:, 0] for net in nets]).mean(0)
    before, after = ((own != aside[:, -1]).sum() for own in (aside[:, _BY_NGRAM], odds > 0))
    log.info(
        "of %d doubtful gaps kept aside, %d are wrong, where the decoder had %d", len(aside), after, before
    )
    g = Graph()
    g.op("Sigmoid", wire(nets, g, "features"), out="chances")
    make_folder(job.out)
    write_file(
        job.out / "spacing.onnx",
        g.model("spacing", {"features": ["n", len(net.mean)]}, {"chances": ["n", 1]}),
    )
    write_card(job.out, kind="spacing", name=job.out.name, description="which gaps are spaces", **job.made)
