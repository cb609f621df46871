"""The confusion matrix, and the scatter of look-alike letters, for Zernike features."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from sklearn.decomposition import PCA
from sklearn.metrics import confusion_matrix
from sklearn.preprocessing import scale

from ..glyphs.letters import Letters
from ..glyphs.recipes import Recipe, describe, fit
from ..render.fonts import load_fonts
from .experiments import by_sample

_LOOK_ALIKES = "ಅಆದಡಧಪವರ"


def draw_figures(recipe: Recipe, letters: Letters, fonts: Sequence[Path], folder: Path) -> None:
    faces = load_fonts(fonts, _LOOK_ALIKES)
    face = FontProperties(
        fname=next(
            (f for f in faces if "NotoSans" in f.path.name and "Regular" in f.path.name), faces[0]
        ).path
    )
    vectors, (train, test) = describe(recipe, letters), by_sample(letters, 50)
    fitted = fit(recipe, vectors[train], letters.labels[train])
    matrix = confusion_matrix(
        letters.labels[test], fitted.predict(vectors[test]), labels=fitted.classes, normalize="true"
    )
    axes = (figure := Figure((8, 7), layout="constrained")).subplots()
    figure.colorbar(
        axes.imshow(np.sqrt(matrix), cmap="Blues"), label="square root of the share of each true letter"
    )
    axes.set_xticks(range(len(matrix)), fitted.classes, fontproperties=face)
    axes.set_yticks(range(len(matrix)), fitted.classes, fontproperties=face)
    axes.set(
        xlabel="read as",
        ylabel="true letter",
        title="Zernike magnitudes to order 10, RBF, real Kannada letters",
    )
    figure.savefig(folder / "confusion.png", dpi=90)

    # Classical multidimensional scaling of Euclidean distances is the first two principal components.
    chosen = np.concatenate([np.flatnonzero(letters.labels == letter)[::3][:25] for letter in _LOOK_ALIKES])
    points = PCA(2).fit_transform(scale(vectors.astype(float))[chosen])
    axes = (figure := Figure((8, 6), layout="constrained")).subplots()
    axes.scatter(points[:, 0], points[:, 1], s=0)
    for (x, y), letter in zip(points, letters.labels[chosen], strict=True):
        axes.text(
            x,
            y,
            letter,
            fontproperties=face,
            color=f"C{_LOOK_ALIKES.index(letter)}",
            ha="center",
            va="center",
            size=13,
        )
    axes.set_title("Look-alike letters: 34 Zernike magnitudes scaled to two dimensions")
    figure.savefig(folder / "look-alikes.png", dpi=90)
