"""A small convolutional network that learns a letter's features from its pixels. Fitting it needs PyTorch."""

import sys
from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, TransformerMixin
from torch import Tensor, nn
from torch.nn import functional

from ....engine.arrays import Array
from ..graph import Operations
from ..muon import Muon
from ..quantise import folded
from ..text.network import Convolution
from .classifiers import half, stored
from .convert import register

# Each layer's channels, kernel and stride.
_LAYERS = ((24, 4, 2), (32, 3, 1), (64, 3, 2), (64, 3, 1), (96, 3, 2), (96, 3, 1))
# The product of the strides.
_SHRINK = 8
# Letters in a batch.
_BATCH = 128
# The highest learning rate.
_RATE = 0.006
# The factor on the class scores while it learns, since vectors and classes both have unit length.
_SHARPNESS = 12.0
# The deviations of the matrix that distorts each picture, in half-widths of it.
_AFFINE = ((0.1, 0.13, 0.06), (0.1, 0.1, 0.06))
# The deviation of its wobble, in the same unit.
_WOBBLE = 0.055


class Convolutions(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Gives `size` features of unit length. It sees `batches` batches of 128 letters.

    A letter comes as one or more views, each a square of `side` pixels. The network learns from them in turn, and a
    letter's features are the mean over its views.
    """

    def __init__(self, size: int, batches: int, side: int) -> None:
        self.size, self.batches, self.side = size, batches, side

    def fit(self, x: Array, y: Array) -> Self:
        self.views_, rest = divmod(x.shape[1], self.side**2)
        if rest or self.side % _SHRINK:
            raise ValueError(
                f"convolutions need the pixels of squares of their side, which {_SHRINK} must divide"
            )
        torch.set_num_threads(1)
        torch.manual_seed(0)
        depths = [1, *(depth for depth, _, _ in _LAYERS)]
        layers = [
            Convolution(before, depth, (kernel, kernel), (stride, stride), (1, 1))
            for before, (depth, kernel, stride) in zip(depths, _LAYERS, strict=False)
        ]
        project = nn.Linear(depths[-1] * (self.side // _SHRINK) ** 2, self.size, bias=False)
        network = nn.Sequential(*layers, nn.Flatten(), nn.Dropout(0.15), project)
        self._learn(network, [layer.weight for layer in layers[1:]], self._pictures(x), torch.from_numpy(y))
        with torch.no_grad():
            self.layers_ = [(half(w), b, layer.stride) for layer in layers for w, b in [folded(layer)]]
            self.directions_ = half(project.weight.numpy().T)
        return self

    def _pictures(self, x: Array) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(x, np.float32)).view(-1, 1, self.side, self.side)

    def _learn(self, network: nn.Module, matrices: list[nn.Parameter], pictures: Tensor, y: Tensor) -> None:
        classes = nn.Parameter(torch.randn(int(y.max()) + 1, self.size) / self.size**0.5)
        others = [classes, *(p for p in network.parameters() if not any(p is m for m in matrices))]
        optimisers = Muon(matrices, _RATE, 0.05), torch.optim.AdamW(others, _RATE, weight_decay=0.02)
        for step in range(self.batches):
            chosen = torch.randint(len(pictures), (_BATCH,))
            vectors = functional.normalize(network(_warped(pictures[chosen])))
            scores = _SHARPNESS * vectors @ functional.normalize(classes).T
            loss = functional.cross_entropy(scores, y[chosen // self.views_], label_smoothing=0.05)
            torch.autograd.backward(loss)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = _RATE * min((step + 1) / 50, 1 - step / self.batches)
                optimiser.step()
                optimiser.zero_grad()
            if step % 500 == 499:
                print(f"batch {step + 1}/{self.batches}  loss {loss.item():.3f}", file=sys.stderr)

    def transform(self, x: Array) -> Array:
        parts = []
        for y in torch.split(self._pictures(x), _BATCH):
            for weights, bias, stride in self.layers_:
                y = functional.conv2d(y, torch.from_numpy(weights), torch.from_numpy(bias), stride, 1).relu_()
            parts.append(functional.normalize(y.flatten(1) @ torch.from_numpy(self.directions_)).numpy())
        return np.asarray(np.vstack(parts).reshape(len(x), self.views_, -1).mean(axis=1))

    def convert(self, graph: Operations, x: str) -> str:
        x = graph.op("Reshape", x, np.array([-1, 1, self.side, self.side]))
        for weights, bias, stride in self.layers_:
            x = graph.op(
                "Relu", graph.op("Conv", x, stored(graph, weights), bias, strides=stride, pads=(1,) * 4)
            )
        x = graph.op("Gemm", graph.op("Flatten", x), stored(graph, self.directions_))
        x = graph.op("Div", x, graph.op("Max", graph.op("ReduceL2", x, axes=[1]), 1e-9))
        x = graph.op("Reshape", x, np.array([-1, self.views_, self.size]))
        return graph.op("ReduceMean", x, axes=[1], keepdims=0)


register(Convolutions)


def _warped(pictures: Tensor) -> Tensor:
    """Each picture turned, stretched, wobbled and weighted anew, so that none is seen twice."""
    count, side = len(pictures), pictures.shape[-1]
    matrix = torch.eye(2, 3) + torch.randn(count, 2, 3) * torch.tensor(_AFFINE)
    coarse = functional.affine_grid(matrix, [count, 1, 5, 5], align_corners=True)
    coarse = (coarse + _WOBBLE * torch.randn_like(coarse)).permute(0, 3, 1, 2)
    grid = functional.interpolate(coarse, (side, side), mode="bilinear", align_corners=True).permute(
        0, 2, 3, 1
    )
    warped = functional.grid_sample(pictures, grid, align_corners=True).clamp(min=1e-6)
    warped = warped ** (0.25 * torch.randn(count, 1, 1, 1)).exp()
    return warped.contiguous(memory_format=torch.channels_last)
