"""Builds a glyph model from a recipe."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from ....device.output.sinks import make_folder, write_file
from ....engine import UsageError
from ....engine.arrays import Array
from ....engine.scripts import SCRIPTS
from ...labelled import TRUTH_SUFFIX
from ..cards import write_card
from ..render.corpus import Corpus
from ..render.fonts import load_fonts
from .components import from_pages, from_running_text
from .convert import to_onnx
from .letters import Letters, from_folders, from_fonts, from_npz
from .recipes import Fitted, Recipe, fit, load_recipe, training_vectors

# The distance from which a shape is unknown to a fringe model, whose templates are too few and too alike to show it.
_STRANGE_FRINGE = 1.45


def gather(recipe: Recipe, fonts: list[Path], data: list[Path], text: list[Path]) -> Letters:
    script, wanted = SCRIPTS[recipe["lang"]], recipe.get("letters", "").split()
    letters = Letters.of(())
    if recipe.get("running"):
        if not (fonts and text and script.subscripts):
            raise UsageError("a recipe for running text needs --fonts and --text, in Kannada or Telugu")
        return from_running_text(load_fonts(fonts, script.consonants[:5]), Corpus(script, text, []))
    if fonts:
        letters += from_fonts(
            load_fonts(fonts, script.consonants[:5]),
            wanted or list(script.vowels + script.consonants),
            script,
        )
    for path in data:
        if any(path.glob("*" + TRUTH_SUFFIX)):
            letters += from_pages(script, path)
        else:
            letters += from_folders(path) if path.is_dir() else from_npz(path)
    if not len(letters):
        raise UsageError("there are no letters to learn from; give --fonts or --data")
    return (
        letters[np.isin(letters.labels, wanted)]
        if wanted and np.isin(letters.labels, wanted).any()
        else letters
    )


def _distinct(vectors: Array, labels: Array) -> tuple[Array, Array]:
    """Leave out templates that repeat an earlier one of their class almost exactly."""
    kept: dict[str, list[int]] = {}
    for i, label in enumerate(labels):
        own = kept.setdefault(label, [])
        if not own or np.abs(vectors[own] - vectors[i]).mean(axis=1).min() > 0.22:
            own.append(i)
    chosen = sorted(i for own in kept.values() for i in own)
    return vectors[chosen], labels[chosen]


def save(recipe: Recipe, fitted: Fitted, sample: Array, out: Path, **card: Any) -> None:
    make_folder(out)
    write_file(out / "classifier.onnx", to_onnx(fitted.pipeline, sample[:: len(sample) // 300 + 1]))
    farthest = _STRANGE_FRINGE if "fringe" in recipe["classifier"] else fitted.farthest
    write_card(
        out,
        kind="glyphs",
        name=out.name,
        lang=recipe["lang"],
        description=recipe.get("description", "lone letters"),
        recipe={key: value for key, value in recipe.items() if key not in ("description", "letters")},
        glyphs=fitted.classes.tolist(),
        reject={"distance": float(f"{farthest:.4g}"), "score": recipe.get("weakest", 0)},
        **card,
    )


def train_glyphs(
    name: str,
    fonts: list[Path],
    data: list[Path],
    text: list[Path],
    out: Path,
    seed: int,
    made: dict[str, Any],
) -> None:
    recipe = load_recipe(name)
    letters = gather(recipe, fonts, data, text)
    print(f"measuring {len(letters)} letters of {len(set(letters.labels))} classes", file=sys.stderr)
    vectors, labels = training_vectors(recipe, letters, seed)
    if recipe.get("running"):
        vectors, labels = _distinct(vectors, labels)
    print(f"fitting {len(vectors)} vectors of {vectors.shape[1]} features", file=sys.stderr)
    families = {"families": sorted(set(letters.groups.tolist()))} if fonts and not data else {}
    save(recipe, fit(recipe, vectors, labels), vectors, out, **families, **made)
