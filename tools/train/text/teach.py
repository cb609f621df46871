"""Teaches a text model a typeface from corrected pages."""

import hashlib
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize
from scipy.special import softmax
from sklearn.pipeline import Pipeline, make_pipeline

from ....device.output.sinks import make_folder, write_file
from ....engine import InputError
from ....engine.arrays import Array, Ink
from ....engine.text.recognise import FAST_FILES, TextModel
from ....engine.text.spacing import inked_columns
from ....engine.text.strip import STRIDE
from ....engine.text.taught import ADAPTATION_FILE, SURE, mix
from ..cards import write_card
from ..glyphs.classifiers import Neighbours
from ..glyphs.convert import to_onnx
from ..glyphs.reductions import Discriminant
from .align import TrueLine, force

LINES_FILE = "lines.npz"
# The most error with which a line is still taught from.
WORST_LINE = 0.35
# Neighbours that vote.
_K = 8
# The weights of the k-NN that are tried.
_WEIGHTS = (0.2, 0.4)
# How strongly the centres are held to their places.
_STIFFNESS = 30.0
# Parts into which the lines are cut, to test on each in turn.
_FOLDS = 3
# The fewest lines that can be taught from.
_FEWEST_LINES = 2 * _FOLDS
# The most stored vectors. More read no better and take longer; with fewer, the rare glyphs lose too many.
_MOST_EXEMPLARS = 6000
# The stored byte of full ink.
_INK_STEPS = 160
_BASE_FILES = ("features.onnx", "rbf.onnx", "ngram.npy")
# Each line is seen as it is, then stretched and moved a little, as the next page might be.
_VIEWS = ((1.0, 0, 0), (1.0, 2, 0), (0.94, 1, 0.8), (1.06, 1, -0.8))


@dataclass(frozen=True)
class Outcome:
    lines: int
    glyphs: int
    errors_before: int
    errors_after: int
    """On lines left out. Equal to `errors_before` if the k-NN did not prove itself, and is switched off."""


@dataclass(frozen=True)
class _Lesson:
    ink: Ink
    truth: list[int]
    vectors: Array
    probabilities: Array
    distances: Array
    exemplars: Array
    labels: Array


def stored_lines(folder: Path) -> list[TrueLine]:
    try:
        with np.load(folder / LINES_FILE) as data:
            inks = np.split(data["ink"].astype(np.float32) / _INK_STEPS, data["ends"][:-1], axis=1)
            return [
                TrueLine(ink, str(units).split("\t")) for ink, units in zip(inks, data["units"], strict=True)
            ]
    except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{folder}: cannot read {LINES_FILE} ({error})") from error


def _lesson(model: TextModel, line: TrueLine) -> _Lesson | None:
    if not set(line.units) <= set(model.units):
        return None
    truth, seen = [model.units.index(unit) for unit in line.units], []
    for stretch, right, down in _VIEWS:
        size = round(line.ink.shape[1] * stretch / STRIDE) * STRIDE, len(line.ink)
        ink = cv2.warpAffine(line.ink, np.array([[stretch, 0, right], [0, 1, down]]), size)
        vectors, probabilities, distances = model.look(ink)
        if (path := force(probabilities, truth)) is None:
            return None
        asked = (probabilities[:, 0] < SURE) | (path > 0)
        seen.append((vectors, probabilities, distances, vectors[asked], path[asked]))
    return _Lesson(line.ink, truth, *seen[0][:3], *(np.concatenate([s[i] for s in seen]) for i in (3, 4)))


def _fit(model: TextModel, lessons: Sequence[_Lesson]) -> tuple[Pipeline, Array, Array]:
    """The k-NN, the classes that it knows, and the adaptation of the RBF's centres."""
    x, y = (
        np.concatenate([lesson.exemplars for lesson in lessons]),
        np.concatenate([lesson.labels for lesson in lessons]),
    )
    chosen = np.random.default_rng(0).permutation(len(y))[:_MOST_EXEMPLARS]
    known, numbers = np.unique(y[chosen], return_inverse=True)
    neighbours = make_pipeline(Discriminant(x.shape[1], 0.3), Neighbours(_K)).fit(x[chosen], numbers)
    return neighbours, known, _adapt(x, y, np.log(model.classify(x)[0] + 1e-9))


def _adapt(x: Array, y: Array, scores: Array) -> Array:
    """The linear term, with its constant as the last row, that best corrects `scores` towards the classes `y`."""
    spread, axes = np.linalg.eigh(np.cov(x.T))
    whiten = axes / np.sqrt(spread + 0.3 * spread.mean())
    basis = np.block([[whiten, np.zeros((len(whiten), 1))], [-x.mean(axis=0) @ whiten, np.ones(1)]]).astype(
        np.float32
    )
    inputs, rows = x @ basis[:-1] + basis[-1], np.arange(len(y))

    def loss(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(len(basis), -1).astype(np.float32)
        p = softmax(scores + inputs @ weights, axis=1)
        value = -np.log(p[rows, y] + 1e-12).sum() + _STIFFNESS * (flat @ flat) / 2
        p[rows, y] -= 1
        return float(value), (inputs.T @ p).ravel() + _STIFFNESS * flat

    best = minimize(
        loss, np.zeros(len(basis) * scores.shape[1]), jac=True, method="L-BFGS-B", options={"maxiter": 15}
    )
    return np.asarray(basis @ best.x.reshape(len(basis), -1), np.float32)


def _errors(model: TextModel, lesson: _Lesson, probabilities: Array) -> int:
    return Levenshtein.distance(
        model.interpret(inked_columns(lesson.ink), probabilities, lesson.distances).units, lesson.truth
    )


def _check(model: TextModel, lessons: list[_Lesson]) -> Array:
    """Errors on each line when it is left out: with no k-NN, then at each weight."""
    table = np.zeros((len(lessons), 1 + len(_WEIGHTS)), int)
    tested = min(len(lessons), 160)
    for fold in range(_FOLDS):
        neighbours, known, adaptation = _fit(
            model, [lesson for i, lesson in enumerate(lessons) if i % _FOLDS != fold]
        )
        for i in range(fold, tested, _FOLDS):
            lesson = lessons[i]
            asked = lesson.probabilities[:, 0] < SURE
            for column, weight in enumerate((0, *_WEIGHTS)):
                mixed = lesson.probabilities.copy()
                if weight:
                    mixed[asked] = mix(
                        mixed[asked], lesson.vectors[asked], adaptation, neighbours.transform, known, weight
                    )
                table[i, column] = _errors(model, lesson, mixed)
    return table[:tested]


def teach(model: TextModel, lines: list[TrueLine], out: Path) -> Outcome:
    lessons = [lesson for line in lines if (lesson := _lesson(model, line))]
    if len(lessons) < _FEWEST_LINES:
        raise InputError(
            f"only {len(lessons)} lines agree with their text; correct a whole page, and check --lang"
        )
    table = _check(model, lessons)
    best = int(table[:, 1:].sum(axis=0).argmin()) + 1
    gains = table[:, 0] - table[:, best]
    # The gain must stand clear of chance, or a clean book would sometimes be made worse.
    proven = gains.sum() > 1.2 * np.sqrt((gains**2).sum())
    neighbours, known, adaptation = _fit(model, lessons)
    base = {name: (model.folder / name).read_bytes() for name in _BASE_FILES}
    make_folder(out)
    stored = io.BytesIO()
    ink = cv2.convertScaleAbs(np.hstack([line.ink for line in lines]), alpha=_INK_STEPS)
    np.savez_compressed(
        stored,
        ink=ink,
        ends=np.cumsum([x.ink.shape[1] for x in lines]),
        units=["\t".join(x.units) for x in lines],
    )
    for name in FAST_FILES:  # an earlier base may have left its own
        (out / name).unlink(missing_ok=True)
    for name, data in {
        **base,
        **{name: (model.folder / name).read_bytes() for name in FAST_FILES if (model.folder / name).exists()},
        LINES_FILE: stored.getvalue(),
        "knn.onnx": to_onnx(neighbours, lessons[0].vectors),
    }.items():
        write_file(out / name, data)
    np.save(out / ADAPTATION_FILE, adaptation)
    write_card(
        out,
        kind="taught",
        name=out.name,
        lang=model.lang,
        description=f"{model.name}, taught from {len(lessons)} corrected lines",
        base={"name": model.name, "sha256": hashlib.sha256(b"".join(base.values())).hexdigest()},
        weight=_WEIGHTS[best - 1] if proven else 0,
        taught=known.tolist(),
        **{key: model.card.get(key) for key in ("glyphs", "distance", "data")},
        paired=bool(model.card.get("paired")),
    )
    glyphs = sum(len(lesson.truth) for lesson in lessons[: len(table)])
    return Outcome(len(lessons), glyphs, int(table[:, 0].sum()), int(table[:, best if proven else 0].sum()))
