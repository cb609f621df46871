"""The five papers' experiments, on the data that we have. Nothing fitted here is saved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....engine import load_model
from ....engine.arrays import Array
from ....engine.glyphs.model import GlyphModel
from ....engine.scripts import SCRIPTS
from ..glyphs.letters import Letters, distort, from_fonts, from_npz
from ..glyphs.recipes import Recipe, describe, fit, shipped_recipes
from ..render.fonts import load_fonts

Split = tuple[Array, Array]
"""Indices to train on, and to test on."""
Comparison = tuple[str, str, str, str]
"""The experiment, the paper's figure, ours on its kind of split, ours on unseen books, fonts or writers."""


def by_sample(letters: Letters, each: int | float, seed: int = 0) -> Split:
    """For each class, `each` samples to train on (or that share of them), but never more than four fifths."""
    rng, train = np.random.default_rng(seed), list[int]()
    for label in np.unique(letters.labels):
        own = rng.permutation(np.flatnonzero(letters.labels == label))
        train += own[: max(round(min(each * len(own) if each < 1 else each, 0.8 * len(own))), 1)].tolist()
    return np.array(train), np.setdiff1d(np.arange(len(letters)), train)


def unseen(letters: Letters) -> Array:
    """Every fourth book, font family or writer, in the order of their names."""
    return np.isin(letters.groups, np.unique(letters.groups)[2::4])


def _splits(letters: Letters, each: int | float) -> tuple[Split, Split]:
    held = unseen(letters)
    rest = np.flatnonzero(~held)
    return by_sample(letters, each), (
        rest[by_sample(letters[rest], each)[0]] if each >= 1 else rest,
        np.flatnonzero(held),
    )


def percent(right: Array) -> str:
    return f"{100 * right.mean():.1f}"


def subsets(labels: Array) -> dict[str, Array]:
    """NHCD's three parts, as masks."""
    script = SCRIPTS["ne"]
    parts = {"numerals": script.digits, "vowels": script.vowels, "consonants": script.consonants}
    return {name: np.array([label[0] in letters for label in labels]) for name, letters in parts.items()}


def rendered(lang: str, fonts: Sequence[Path], letters: str, bodies: Sequence[float]) -> Letters:
    """Drawn at each size, and lightly worn, as a print and a scan would leave them."""
    script, rng = SCRIPTS[lang], np.random.default_rng(0)
    drawn = from_fonts(load_fonts(fonts, script.consonants[:5]), letters.split(), script, bodies)
    drawn.pictures = [distort(picture, rng, warp=0.1, wear=0.2) for picture in drawn.pictures]
    return drawn


@dataclass
class Experiments:
    kannada: Letters
    nepali: Letters
    kannada_fonts: Sequence[Path]
    telugu_fonts: Sequence[Path]
    recipes: dict[str, Recipe] = field(default_factory=shipped_recipes)

    def _sweep(
        self, name: str, letters: Letters, each: int | float, trials: Sequence[tuple[str, str, Recipe]]
    ) -> Iterator[Comparison]:
        """Each trial is a title, the paper's figure, and changes to the shipped recipe."""
        vectors, described, splits = np.zeros(0), None, _splits(letters, each)
        for title, paper, changes in trials:
            recipe = self.recipes[name] | changes
            if described != (
                described := [recipe.get(key) for key in ("prepare", "features", "second_stage")]
            ):
                vectors = describe(recipe, letters)
            y = letters.labels
            own, new = (percent(fit(recipe, vectors[a], y[a]).predict(vectors[b]) == y[b]) for a, b in splits)
            yield title, paper, own, new

    def kunte(self) -> Iterator[Comparison]:
        yield from self._sweep("kn-hu-rbf", self.kannada, 50, [("Hu moments", "82", {})])
        figures = zip(range(4, 11), ("91.8", "92.5", "94.2", "95.7", "96.3", "96.7", "96.8"), strict=True)
        trials = [
            (f"Zernike to order {n}", paper, {"features": [f"zernike order={n}"]}) for n, paper in figures
        ]
        yield from self._sweep("kn-zernike-rbf", self.kannada, 50, trials)

    def mamatha(self) -> Iterator[Comparison]:
        letters = rendered(
            "kn", self.kannada_fonts, self.recipes["kn-curvelet-knn"]["letters"], (18, 24, 30, 40, 56)
        )
        figures = {1: "87.00", 2: "84.78", 3: "87.69", 4: "82.39", 1234: "89.40", 123: "90.17"}
        trials = [
            (f"Scales {', '.join(str(s))}; k = 1", paper, {"features": [f"curvelet scales={s}"]})
            for s, paper in figures.items()
        ]
        more = [
            (f"Scales 1, 2, 3; k = {k}", "90.17", {"classifier": f"knn k={k} metric=cosine"})
            for k in (4, 7, 10, 13)
        ]
        yield from self._sweep("kn-curvelet-knn", letters, 0.8, [*trials, *more])

    def vijaykumar(self) -> Iterator[Comparison]:
        plain = {"second_stage": False}
        rbf: list[tuple[str, str, Recipe]] = [
            (f"Haar, up to {n} units", "97.5" * (n == 1200), plain | {"classifier": f"rbf units={n}"})
            for n in (150, 300, 600, 1200)
        ]
        yield from self._sweep("kn-haar-rbf", self.kannada, 32, [*rbf, ("Haar, second stage", "99.1", {})])
        knn: list[tuple[str, str, Recipe]] = [
            (f"Subspace of {n}", "about 96" * (n == 60), plain | {"reduce": [f"pca size={n}"]})
            for n in (10, 20, 40, 60, 90)
        ]
        yield from self._sweep(
            "kn-subspace-knn", self.kannada, 32, [*knn, ("Subspace of 60, second stage", "about 99", {})]
        )

    def babu(self) -> Iterator[Comparison]:
        letters = rendered("te", self.telugu_fonts, self.recipes["te-gegenbauer-knn"]["letters"], (22, 36))
        for kind, name in (
            ("gegenbauer", "te-gegenbauer-knn"),
            ("tchebichef", "te-tchebichef-knn"),
            ("hermite", "te-tchebichef-knn"),
        ):
            trials = [
                (f"{kind.title()}, zones: {n}", "", {"features": [f"{kind} zones={n}"]}) for n in (1, 4, 16)
            ]
            yield from self._sweep(name, letters, 0.8, trials)
        scalings = {"linear": "stretch", "non-linear": "equalise"}
        trials = [
            (f"Fringe, {kind} scaling", "", {"prepare": ["crop", step, "threshold"]})
            for kind, step in scalings.items()
        ]
        yield from self._sweep("te-fringe-knn", letters, 0.5, trials)

    def pant(self) -> Iterator[Comparison]:
        figures = {
            "numerals": (580, "94.44", 30, "87.50"),
            "vowels": (840, "86.04", 30, "79.15"),
            "consonants": (1025, "80.25", 100, "71.72"),
        }
        for name, chosen in subsets(self.nepali.labels).items():
            units, rbf, hidden, mlp = figures[name]
            trials = [
                (
                    f"{name.title()}, RBF of {n}",
                    rbf * (n == units),
                    {"classifier": f"rbf centres=ols units={n} width=0.6"},
                )
                for n in (100, units)
            ]
            trials.append((f"{name.title()}, MLP of {hidden}", mlp, {"classifier": f"mlp units={hidden}"}))
            yield from self._sweep("ne-geometry-rbf", self.nepali[chosen], 0.8, trials)

    def shipped(self) -> Iterator[Comparison]:
        """The shipped Kannada models on the real letters, none of which they have seen."""
        for name, recipe in self.recipes.items():
            if recipe["lang"] == "kn":
                model = load_model(name)
                assert isinstance(model, GlyphModel)
                known = self.kannada[np.isin(self.kannada.labels, model.labels)]
                answers = [
                    a.label
                    for i in range(0, len(known), 500)
                    for a in model.classify(known.pictures[i : i + 500])
                ]
                yield f"`{name}`, {len(known)} letters", "", "", percent(np.array(answers) == known.labels)


def load(
    kannada: Path, nhcd: Path, kannada_fonts: Sequence[Path], telugu_fonts: Sequence[Path]
) -> Experiments:
    return Experiments(from_npz(kannada), from_npz(nhcd), kannada_fonts, telugu_fonts)
