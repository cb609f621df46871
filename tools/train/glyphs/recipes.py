"""Reads a recipe, and fits the scikit-learn pipeline that it describes."""

import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.compose import ColumnTransformer
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from ....engine import UsageError
from ....engine.arrays import Array
from ....engine.glyphs.recipe import Describer, parse_step
from ....engine.glyphs.shape import structure
from ....engine.scripts import SCRIPTS
from ...bundled import DATA
from ...textfile import read_text
from .classifiers import Neighbours, PairJudge, Perceptron, RbfNetwork
from .letters import Letters, distort
from .reductions import Discriminant, Embedding

Recipe = dict[str, Any]
_RECIPE_KEYS = {
    **dict.fromkeys(("description", "lang", "letters", "classifier"), str),
    **dict.fromkeys(("prepare", "features", "reduce"), list),
    **dict.fromkeys(("second_stage", "running", "apart"), bool),
    **dict.fromkeys(("samples", "warp", "wear", "weakest", "leeway"), (int, float)),
}
_CLASSIFIERS = {"rbf": RbfNetwork, "knn": Neighbours, "mlp": Perceptron}


def _convolutions(size: int = 96, batches: int = 4000, side: int = 32) -> Any:
    from .convolutions import Convolutions  # only this step needs PyTorch

    return Convolutions(size, batches, side)


_REDUCTIONS: dict[str, Any] = {
    "standardise": lambda: StandardScaler(),
    "pca": lambda size=60: PCA(size, svd_solver="covariance_eigh"),
    "discriminant": Discriminant,
    "embedding": Embedding,
    "convolutions": _convolutions,
}


def shipped_recipes() -> dict[str, Recipe]:
    return tomllib.loads((DATA / "recipes.toml").read_text("utf-8"))


def load_recipe(name: str) -> Recipe:
    """A shipped model's recipe, or one from a TOML file."""
    shipped = shipped_recipes()
    if name not in shipped and not Path(name).is_file():
        raise UsageError(f"no recipe {name!r}; give a TOML file or one of: {', '.join(shipped)}")
    try:
        recipe = shipped.get(name) or tomllib.loads(read_text(Path(name)))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{name}: {error}") from error
    for key, value in recipe.items():
        if key not in _RECIPE_KEYS or not isinstance(value, _RECIPE_KEYS[key]):  # type: ignore[arg-type]
            raise UsageError(
                f"{name}: unknown key, or wrong kind of value: {key!r}; the keys are {', '.join(_RECIPE_KEYS)}"
            )
    if recipe.get("lang") not in SCRIPTS or not recipe.get("features") or "classifier" not in recipe:
        raise UsageError(f"{name}: a recipe needs features, a classifier, and lang ({', '.join(SCRIPTS)})")
    Describer(recipe)
    _first_stage(recipe)
    return recipe


def describe(recipe: Recipe, letters: Letters) -> Array:
    describer = Describer(recipe)
    return np.array([describer(picture) for picture in letters.pictures])


def training_vectors(recipe: Recipe, letters: Letters, seed: int) -> tuple[Array, Array]:
    """Vectors and labels. Each class is cut, or filled with distorted copies, to the recipe's `samples`."""
    if not (count := int(recipe.get("samples", 0))):
        return describe(recipe, letters), letters.labels
    rng, describer, vectors = np.random.default_rng(seed), Describer(recipe), list[Array]()
    classes = np.unique(letters.labels)
    for label in classes:
        own = np.flatnonzero(letters.labels == label)
        # Small groups count for more than their size, so that one large source does not set the style.
        _, group, sizes = np.unique(letters.groups[own], return_inverse=True, return_counts=True)
        weights = np.minimum(np.median(sizes) * 30 / sizes[group], 1)
        plain = rng.permutation(own)[: count // 3 if recipe.get("wear") else count * 2 // 3]
        vectors += [describer(letters.pictures[i]) for i in plain]
        for i in rng.choice(own, count - len(plain), p=weights / weights.sum()):
            vectors.append(
                describer(distort(letters.pictures[i], rng, recipe.get("warp", 1.0), recipe.get("wear", 0.0)))
            )
    return np.array(vectors), classes.repeat(count)


def _first_stage(recipe: Recipe) -> Pipeline:
    steps = [parse_step(step, _REDUCTIONS)() for step in recipe.get("reduce", ())]
    return make_pipeline(*steps, parse_step(recipe["classifier"], _CLASSIFIERS)())


@dataclass(frozen=True)
class Fitted:
    pipeline: Pipeline
    classes: Array
    farthest: float
    """The distance beyond which a shape is unknown."""

    def predict(self, vectors: Array, among: Array | None = None) -> Array:
        scores = self.pipeline.transform(vectors)[:, :-1]
        return np.asarray(
            self.classes[
                np.where(True if among is None else np.isin(self.classes, among), scores, -np.inf).argmax(
                    axis=1
                )
            ]
        )


def fit(recipe: Recipe, vectors: Array, labels: Array) -> Fitted:
    classes, y = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise UsageError("training needs at least two classes")
    warnings.filterwarnings("ignore", category=ConvergenceWarning)
    try:
        pipeline, first = (
            _two_stages(recipe, vectors, y)
            if recipe.get("second_stage")
            else (_first_stage(recipe).fit(vectors, y),) * 2
        )
    except ValueError as error:
        raise UsageError(f"recipe: it cannot be fitted to these {len(y)} letters: {error}") from error
    usual = first[-1].usual_
    return Fitted(pipeline, classes, float(np.percentile(usual, 99.5)) * recipe.get("leeway", 1.15) + 1e-6)


def _two_stages(recipe: Recipe, vectors: Array, y: Array) -> tuple[Pipeline, Pipeline]:
    main = vectors.shape[1] - len(structure(np.ones((4, 4), np.float32)))

    def beside() -> ColumnTransformer:
        return ColumnTransformer(
            [
                ("first", _first_stage(recipe), slice(0, main)),
                ("shape", "passthrough", slice(main, vectors.shape[1])),
            ]
        )

    # The judge learns from a first stage's mistakes on samples that it has not seen.
    order = np.argsort(y, kind="stable")
    halves = order[::2], order[1::2]
    unseen = np.vstack(
        [beside().fit(vectors[a], y[a]).transform(vectors[b]) for a, b in (halves, halves[::-1])]
    )
    judge, whole = PairJudge().fit(unseen, y[np.concatenate(halves[::-1])]), beside().fit(vectors, y)
    return Pipeline([("first", whole), ("judge", judge)]), whole.named_transformers_["first"]
