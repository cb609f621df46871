"""Our own glyph recipes, fitted again without the writers or fonts that they are then tested on."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....engine import load_model
from ...measure.sheets import sheet_errors
from ..glyphs.build import gather, save
from ..glyphs.letters import Letters, from_npz
from ..glyphs.recipes import Recipe, describe, fit, training_vectors
from .experiments import Comparison, percent, rendered, subsets, unseen


def sheet_accuracy(folder: Path, letters: Letters, boxed: bool) -> str:
    errors = sheet_errors(load_model(folder), letters.pictures, letters.labels.tolist(), boxed)
    return f"{100 * (1 - errors / len(letters)):.1f}"


def handwriting(recipe: Recipe, nhcd: Letters, dhcd: Path) -> Iterator[Comparison]:
    test, extra = nhcd[unseen(nhcd)], from_npz(dhcd)
    vectors, labels = training_vectors(recipe, nhcd[~unseen(nhcd)] + extra, 1)
    fitted, x = fit(recipe, vectors, labels), describe(recipe, test)
    for name, chosen in subsets(test.labels).items():
        yield (
            f"`ne-hand`, NHCD {name}",
            "",
            "",
            percent(fitted.predict(x[chosen], test.labels[chosen]) == test.labels[chosen]),
        )
    yield "`ne-hand`, all 58 classes", "", "", percent(fitted.predict(x) == test.labels)
    with tempfile.TemporaryDirectory() as folder:
        save(recipe, fitted, x, Path(folder))
        for boxed in (False, True):
            yield (
                f"`ne-hand`, read from {'boxed' if boxed else 'plain'} sheets",
                "",
                "",
                sheet_accuracy(Path(folder), test, boxed),
            )
    official = from_npz(dhcd, "test")
    fitted = fit(recipe, *training_vectors(recipe, extra, 1))
    yield (
        "`ne-hand` recipe, DHCD's official split",
        "99.72 (record)",
        f"{100 * np.mean(fitted.predict(describe(recipe, official)) == official.labels):.2f}",
        "",
    )


def telugu(recipe: Recipe, fonts: Sequence[Path]) -> Iterator[Comparison]:
    drawn = rendered("te", fonts, recipe["letters"], (22, 36))
    test, train = drawn[unseen(drawn)], gather(recipe, list(fonts), [], [])
    fitted = fit(recipe, *training_vectors(recipe, train[~np.isin(train.groups, test.groups)], 1))
    yield (
        f"`te-letters`, {len(set(test.groups))} font families",
        "",
        "",
        percent(fitted.predict(describe(recipe, test)) == test.labels),
    )
