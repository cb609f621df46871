"""Our own glyph recipes, fitted again without the writers or fonts that they are then tested on."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from ....engine import Reader, load_model
from ....engine.arrays import Grey, Ink
from ...measure.evaluate import read_image
from ..glyphs.build import gather, save
from ..glyphs.letters import Letters, from_npz
from ..glyphs.recipes import Recipe, describe, fit, training_vectors
from .experiments import Row, percent, rendered, subsets, unseen


def paste_sheet(pictures: Sequence[Ink], columns: int = 12, boxed: bool = False, zoom: float = 2.0) -> Grey:
    """Letters set apart in rows, as on a chart or a form."""
    pitch = round(1.7 * zoom * max(max(picture.shape) for picture in pictures))
    sheet = np.full(((-(-len(pictures) // columns) + 2) * pitch, (columns + 2) * pitch), 255, np.uint8)
    for i, picture in enumerate(pictures):
        grey = 255 - cv2.convertScaleAbs(
            cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC).clip(0), alpha=230
        )
        top, left = (i // columns + 1) * pitch, (i % columns + 1) * pitch
        y, x = top + (pitch - len(grey)) // 2, left + (pitch - grey.shape[1]) // 2
        sheet[y : y + len(grey), x : x + grey.shape[1]] = grey
        if boxed:
            cv2.rectangle(sheet, (left, top), (left + pitch, top + pitch), (40,), 2)
    return sheet


def sheet_accuracy(folder: Path, letters: Letters, boxed: bool) -> str:
    """Through the whole engine, so a letter that is missed, split or unknown counts as wrong."""
    reader, errors = Reader(load_model(folder)), 0
    for start in range(0, len(letters), 144):
        sheet = letters[np.random.default_rng(0).permutation(len(letters))[start : start + 144]]
        read = [
            word.text
            for line in read_image(reader, paste_sheet(sheet.pictures, boxed=boxed))
            for word in line.words
        ]
        errors += Levenshtein.distance(read, sheet.labels.tolist())
    return f"{100 * (1 - errors / len(letters)):.1f}"


def handwriting(recipe: Recipe, nhcd: Letters, dhcd: Path) -> Iterator[Row]:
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


def telugu(recipe: Recipe, fonts: Sequence[Path]) -> Iterator[Row]:
    drawn = rendered("te", fonts, recipe["letters"], (22, 36))
    test, train = drawn[unseen(drawn)], gather(recipe, list(fonts), [], [])
    fitted = fit(recipe, *training_vectors(recipe, train[~np.isin(train.groups, test.groups)], 1))
    yield (
        f"`te-letters`, {len(set(test.groups))} font families",
        "",
        "",
        percent(fitted.predict(describe(recipe, test)) == test.labels),
    )
