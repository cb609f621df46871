"""scikit-learn estimators for glyph models, each with its conversion for skl2onnx.

All of them transform vectors into a score for each class and, in a last column, the distance to
the nearest shape that they know. Classes are numbered from 0. Large arrays are rounded to half
precision while fitting, so that the ONNX file is small and still agrees with the estimator.
"""

from typing import Self

import numpy as np
from scipy.linalg import solve
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors
from sklearn.neural_network import MLPClassifier

from ....engine.arrays import Array
from ....engine.glyphs.shape import FARTHEST_FRINGE
from ..graph import Operations

# Samples compared at a time.
BATCH = 2048


def half(values: Array) -> Array:
    return values.astype(np.float16).astype(np.float32)


def _squared(x: Array, points: Array) -> Array:
    """Squared distances in single precision, which is several times quicker than scikit-learn's."""
    squared = x @ (-2 * points.T)
    squared += (points * points).sum(axis=1)
    squared += (x * x).sum(axis=1, keepdims=True)
    return np.asarray(np.maximum(squared, 0, out=squared))


def stored(graph: Operations, values: Array) -> str:
    return graph.op("Cast", values.astype(np.float16), to=1)


def _squared_distances(graph: Operations, x: str, points: Array) -> str:
    cross = graph.op("Gemm", x, stored(graph, points), (points * points).sum(axis=1), alpha=-2.0, transB=1)
    return graph.op("Relu", graph.op("Add", cross, graph.op("ReduceSumSquare", x, axes=[1])))


def _with_distance(graph: Operations, scores: str, squared: str) -> str:
    return graph.op("Concat", scores, graph.op("Sqrt", graph.op("ReduceMin", squared, axes=[1])), axis=1)


class ClassScorer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    classes_: int
    usual_: Array
    """Distances that a known shape may have, found without letting a sample find itself."""

    def convert(self, graph: Operations, x: str) -> str:
        raise NotImplementedError

    def transform(self, x: Array) -> Array:
        return np.vstack(
            [self._transform(x[i : i + BATCH].astype(np.float32)) for i in range(0, len(x), BATCH)]
        )

    def _transform(self, x: Array) -> Array:
        raise NotImplementedError


class RbfNetwork(ClassScorer):
    """Gaussian units and a linear output layer, solved by regularised least squares.

    `centres` is "all" for a unit on each sample, "kmeans" for clusters within each class, or "ols"
    for samples chosen one by one by orthogonal least squares. `width` is a multiple of the mean
    distance between centres.
    """

    def __init__(
        self, centres: str = "kmeans", units: int = 1000, width: float = 0.5, ridge: float = 0.01
    ) -> None:
        self.centres, self.units, self.width, self.ridge = centres, units, width, ridge

    def fit(self, x: Array, y: Array) -> Self:
        if self.centres not in ("all", "kmeans", "ols"):
            raise ValueError("centres must be all, kmeans or ols")
        x, self.classes_ = x.astype(np.float32), int(y.max()) + 1
        targets, rng = np.eye(self.classes_, dtype=np.float32)[y], np.random.default_rng(0)
        some = x[rng.permutation(len(x))[:6000]]  # bounds the square matrices below
        self.centres_ = half(self._clusters(x, y) if self.centres == "kmeans" else some)
        self.gamma_ = np.float32(
            0.5
            / max(
                self.width * euclidean_distances(self.centres_[:: len(self.centres_) // 500 + 1]).mean(), 1e-6
            )
            ** 2
        )
        gram, pull = np.zeros((len(self.centres_),) * 2), np.zeros((len(self.centres_), self.classes_))
        # The mean is taken out so that single precision is enough for the products.
        mean = self._hidden(some[:BATCH])[0].mean(axis=0)
        for i in range(0, len(x), 4 * BATCH):
            hidden = self._hidden(x[i : i + 4 * BATCH])[0] - mean
            gram += hidden.T @ hidden
            pull += hidden.T @ (targets[i : i + 4 * BATCH] - targets.mean(axis=0))
        gram[np.diag_indices_from(gram)] += self.ridge
        if self.centres == "ols":
            chosen = _select(gram, pull, min(self.units, len(gram)))
            self.centres_, mean, gram, pull = (
                self.centres_[chosen],
                mean[chosen],
                gram[np.ix_(chosen, chosen)],
                pull[chosen],
            )
        self.weights_ = half(solve(gram, pull, assume_a="sym", overwrite_a=True))
        self.bias_ = targets.mean(axis=0) - mean @ self.weights_
        squared = self._hidden(some[:BATCH])[1]
        self.usual_ = np.sqrt(np.where(squared < 1e-4 / self.gamma_, squared.max(), squared).min(axis=1))
        return self

    def _clusters(self, x: Array, y: Array) -> Array:
        each = max(self.units // self.classes_, 1)
        groups = [np.unique(x[y == c], axis=0) for c in range(self.classes_)]
        return np.vstack(
            [
                KMeans(each, n_init=1, max_iter=8, random_state=0, init="random").fit(g).cluster_centers_
                if len(g) > each
                else g
                for g in groups
            ]
        )

    def _hidden(self, x: Array) -> tuple[Array, Array]:
        squared = _squared(x, self.centres_)
        return np.exp(squared * -self.gamma_), squared

    def _transform(self, x: Array) -> Array:
        hidden, squared = self._hidden(x)
        return np.column_stack((hidden @ self.weights_ + self.bias_, np.sqrt(squared.min(axis=1))))

    def convert(self, graph: Operations, x: str) -> str:
        squared = _squared_distances(graph, x, self.centres_)
        hidden = graph.op("Exp", graph.op("Mul", squared, -self.gamma_))
        return _with_distance(
            graph, graph.op("Gemm", hidden, stored(graph, self.weights_), self.bias_), squared
        )


def _select(gram: Array, pull: Array, count: int) -> list[int]:
    """Orthogonal least squares: take next the unit whose part not yet spanned explains most of the targets."""
    pull, lengths = pull.copy(), gram.diagonal().copy()
    factor, chosen = np.zeros((count, len(gram))), list[int]()
    for k in range(count):
        gain = (pull * pull).sum(axis=1) / lengths.clip(1e-9)
        gain[chosen] = -1
        chosen.append(best := int(gain.argmax()))
        root = np.sqrt(max(lengths[best], 1e-9))
        factor[k] = (gram[best] - factor[:k, best] @ factor[:k]) / root
        pull -= np.outer(factor[k], pull[best] / root)
        lengths -= factor[k] ** 2
    return chosen


class Neighbours(ClassScorer):
    """k-NN. A class's score is its share of the k votes, and a little for nearness, which settles ties."""

    def __init__(self, k: int = 1, metric: str = "euclidean") -> None:
        self.k, self.metric = k, metric

    def fit(self, x: Array, y: Array) -> Self:
        if self.metric not in ("euclidean", "cosine", "fringe"):
            raise ValueError("metric must be euclidean, cosine or fringe")
        order = np.argsort(y, kind="stable")
        self.samples_, self.labels_, self.classes_ = half(self._unit(x[order])), y[order], int(y.max()) + 1
        self._starts = self.labels_.searchsorted(np.arange(self.classes_))
        fringe = self.metric == "fringe"
        self._search = NearestNeighbors(
            n_neighbors=min(self.k, len(x)),
            algorithm="brute",
            metric="precomputed" if fringe else "euclidean",
        )
        self._search.fit(self._squared(self.samples_) if fringe else self.samples_)
        # Twins of a sample, from its own font or writer, say nothing of how far a new one may lie.
        twins = min(len(x) // self.classes_ // 4 + 1, 8, len(x) - 1)
        self.usual_ = np.sqrt(
            np.partition(self._squared(self.samples_[:: len(x) // 1000 + 1]), twins, axis=1)[:, twins]
        )
        self.scale_ = np.float32(max(float(np.median(self.usual_)), 1e-3) ** 2)
        return self

    def _unit(self, x: Array) -> Array:
        return x / np.linalg.norm(x, axis=1, keepdims=True).clip(1e-9) if self.metric == "cosine" else x

    def _squared(self, x: Array) -> Array:
        if self.metric == "fringe":  # the mean fringe of each picture under the other's ink
            return np.asarray(_shares(x) @ self.samples_.T + x @ _shares(self.samples_).T)
        return _squared(self._unit(x), self.samples_)

    def _transform(self, x: Array) -> Array:
        squared = self._squared(x)
        nearest = self._search.kneighbors(
            squared if self.metric == "fringe" else self._unit(x), return_distance=False
        )
        votes = np.eye(self.classes_)[self.labels_[nearest]].mean(axis=1)
        nearness = self.scale_ / (self.scale_ + np.minimum.reduceat(squared, self._starts, axis=1))
        return np.column_stack(
            (votes + nearness * (0.5 / self.k) - 0.25 / self.k, np.sqrt(squared.min(axis=1)))
        )

    def convert(self, graph: Operations, x: str) -> str:
        if self.metric == "cosine":
            x = graph.op("Div", x, graph.op("Max", graph.op("ReduceL2", x, axes=[1]), 1e-9))
        squared = (
            self._convert_fringe(graph, x)
            if self.metric == "fringe"
            else _squared_distances(graph, x, self.samples_)
        )
        nearest = graph.top(squared, self._search.n_neighbors, largest=False)[1]
        labels = graph.op("Gather", self.labels_.astype(np.int32), nearest)
        votes = graph.op("ReduceMean", graph.one_hot(labels, self.classes_), axes=[1], keepdims=0)
        # Samples are sorted by class, so each class's nearest is the least of one run of columns.
        runs = graph.split(squared, np.diff(self._starts, append=len(self.labels_)))
        least = graph.op("Concat", *(graph.op("ReduceMin", run, axes=[1]) for run in runs), axis=1)
        nearness = graph.op(
            "Div", self.scale_ * np.float32(0.5 / self.k), graph.op("Add", least, self.scale_)
        )
        return _with_distance(
            graph, graph.op("Sub", graph.op("Add", votes, nearness), 0.25 / self.k), squared
        )

    def _convert_fringe(self, graph: Operations, x: str) -> str:
        """Templates are stored as bits. Their fringes are constants, which onnxruntime works out once as it loads."""
        count, side = len(self.samples_), round(self.samples_.shape[1] ** 0.5)
        packed = np.packbits(self.samples_ == 0, axis=1)[..., None]
        shifted = graph.op("BitShift", packed, np.arange(7, -1, -1, dtype=np.uint8), direction="RIGHT")
        grown = ink = graph.op(
            "Reshape", graph.op("Mod", shifted, np.uint8(2)), np.array([count, 1, side, side])
        )
        covered = ink
        for _ in range(FARTHEST_FRINGE - 1):
            grown = graph.op("MaxPool", grown, kernel_shape=(3, 3), pads=(1, 1, 1, 1))
            covered = graph.op("Add", covered, grown)
        ink, covered = (graph.op("Cast", graph.op("Flatten", name), to=1) for name in (ink, covered))
        own = graph.op("Cast", graph.op("Less", x, 0.5), to=1)
        shares = [
            graph.op("Div", a, graph.op("Max", graph.op("ReduceSum", a, np.array([1])), 1.0))
            for a in (own, ink)
        ]
        fringes = graph.op("Sub", float(FARTHEST_FRINGE), covered)
        return graph.op("Gemm", shares[0], fringes, graph.op("Gemm", x, shares[1], transB=1), transB=1)


def _shares(fringes: Array) -> Array:
    ink = (fringes == 0).astype(np.float32)
    return np.asarray(ink / ink.sum(axis=1, keepdims=True).clip(1))


class Perceptron(ClassScorer):
    """One hidden layer. Distances are to the classes' means."""

    def __init__(self, units: int = 100, epochs: int = 60) -> None:
        self.units, self.epochs = units, epochs

    def fit(self, x: Array, y: Array) -> Self:
        self.classes_ = int(y.max()) + 1
        self.network_ = MLPClassifier(
            (self.units,), "tanh", alpha=0.05, learning_rate_init=0.003, max_iter=self.epochs, random_state=0
        )
        self.network_.fit(x, y)
        self.means_ = half(np.array([x[y == c].mean(axis=0) for c in range(self.classes_)]))
        self.usual_ = self.transform(x)[:, -1]
        return self

    def _transform(self, x: Array) -> Array:
        return np.column_stack(
            (self.network_.predict_proba(x), euclidean_distances(x, self.means_).min(axis=1))
        )

    def convert(self, graph: Operations, x: str) -> str:
        (w1, w2), (b1, b2) = self.network_.coefs_, self.network_.intercepts_
        if self.classes_ == 2:  # scikit-learn then has one logistic output
            w2, b2 = np.hstack((0 * w2, w2)), np.hstack((0 * b2, b2))
        scores = graph.op(
            "Softmax", graph.op("Gemm", graph.op("Tanh", graph.op("Gemm", x, w1, b1)), w2, b2), axis=1
        )
        return _with_distance(graph, scores, _squared_distances(graph, x, self.means_))


class PairJudge(ClassScorer):
    """A second stage. When the two best classes are a pair that is often confused, structural features decide.

    Its input is a first stage's output, then those features.
    """

    def __init__(self, pairs: int = 60) -> None:
        self.pairs = pairs

    def fit(self, x: Array, y: Array) -> Self:
        """`x` must come from a first stage that has not seen these samples."""
        n = self.classes_ = int(y.max()) + 1
        first, second = np.argsort(-x[:, :n], axis=1, kind="stable")[:, :2].T
        confused = np.zeros((n, n))
        np.add.at(confused, (np.minimum(first, second), np.maximum(first, second)), second == y)
        rules = [np.zeros(x.shape[1] - n + 1)]  # rule 0 changes nothing
        self.table_ = np.zeros((n, n), np.int32)
        for flat in np.argsort(-confused, axis=None, kind="stable")[
            : min(self.pairs, np.count_nonzero(confused > 1))
        ]:
            a, b = divmod(int(flat), n)
            own = (y == a) | (y == b)
            fitted = LogisticRegression(max_iter=200).fit(
                np.column_stack((x[own, a] - x[own, b], x[own, n + 1 :])), y[own] == a
            )
            rule = np.append(fitted.coef_[0], fitted.intercept_)
            self.table_[a, b], self.table_[b, a] = len(rules), len(rules) + 1
            rules += [rule, np.append(rule[0], -rule[1:])]
        self.rules_ = np.array(rules, np.float32)
        return self

    def _transform(self, x: Array) -> Array:
        n, rows = self.classes_, np.arange(len(x))
        first, second = np.argsort(-x[:, :n], axis=1, kind="stable")[:, :2].T
        lead, rule = x[rows, first] - x[rows, second], self.rules_[self.table_[first, second]]
        overruled = (np.column_stack((lead, x[:, n + 1 :], np.ones(len(x)))) * rule).sum(axis=1) < 0
        out = x[:, : n + 1].copy()
        out[rows, second] += overruled * (lead + np.float32(0.01))
        return out

    def convert(self, graph: Operations, x: str) -> str:
        n = self.classes_
        values, classes = graph.top(graph.columns(x, 0, n), 2)
        lead = graph.op("Sub", graph.columns(values, 0, 1), graph.columns(values, 1, 2))
        rule = graph.op("Gather", self.rules_, graph.op("GatherND", self.table_, classes))
        evidence = graph.op(
            "Pad",
            graph.op("Concat", lead, graph.columns(x, n + 1, 2**31), axis=1),
            np.array([0, 0, 0, 1]),
            1.0,
        )
        overruled = graph.op(
            "Cast",
            graph.op("Less", graph.op("ReduceSum", graph.op("Mul", evidence, rule), np.array([1])), 0.0),
            to=1,
        )
        second = graph.op("Flatten", graph.one_hot(graph.columns(classes, 1, 2), n + 1))
        return graph.op(
            "Add",
            graph.columns(x, 0, n + 1),
            graph.op("Mul", second, graph.op("Mul", overruled, graph.op("Add", lead, 0.01))),
        )
