"""Learned steps between a letter's features and its classifier, each with its conversion for skl2onnx."""

from typing import Self

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.neural_network import MLPClassifier

from ....engine.arrays import Array
from ..graph import Operations
from .classifiers import BATCH, half, stored


class Discriminant(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The `size` directions of most variance, once variation within the classes has been evened out.

    `shrink` is how much of the mean variance is added to that of each direction first.
    """

    def __init__(self, size: int = 100, shrink: float = 1.0) -> None:
        self.size, self.shrink = size, shrink

    def fit(self, x: Array, y: Array) -> Self:
        counts = np.bincount(y)
        self.mean_ = x.mean(axis=0)
        means = np.array([x[y == c].mean(axis=0) for c in range(len(counts))]) - self.mean_
        total = np.zeros((x.shape[1],) * 2)
        for i in range(0, len(x), BATCH):
            part = x[i : i + BATCH] - self.mean_
            total += part.T @ part / len(x)
        within = total - (means.T * counts) @ means / len(x)
        within[np.diag_indices_from(within)] += self.shrink * within.diagonal().mean() + 1e-9
        directions = eigh(total, within)[1][:, ::-1][:, : self.size]
        self.directions_ = half(directions / np.abs(directions).max())
        return self

    def transform(self, x: Array) -> Array:
        return np.asarray(x @ self.directions_ - self.mean_ @ self.directions_)

    def convert(self, graph: Operations, x: str) -> str:
        return graph.op("Gemm", x, stored(graph, self.directions_), -self.mean_ @ self.directions_)


class Embedding(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The hidden layer of a perceptron that was trained to tell the classes apart."""

    def __init__(self, units: int = 700, epochs: int = 10) -> None:
        self.units, self.epochs = units, epochs

    def fit(self, x: Array, y: Array) -> Self:
        spread = max(float(x.std()), 1e-9)
        network = MLPClassifier(
            (self.units,), alpha=0.02, batch_size=min(256, len(x)), max_iter=self.epochs, random_state=0
        )
        network.fit(x / spread, y)
        self.directions_, self.bias_ = (
            half(network.coefs_[0] / spread),
            network.intercepts_[0].astype(np.float32),
        )
        return self

    def transform(self, x: Array) -> Array:
        return np.asarray(np.maximum(x @ self.directions_ + self.bias_, 0))

    def convert(self, graph: Operations, x: str) -> str:
        return graph.op("Relu", graph.op("Gemm", x, stored(graph, self.directions_), self.bias_))
