"""Writes the text map as a streaming ONNX graph in 8-bit integers.

Values keep their channels last, so that a layer's state is one block of bytes. onnxruntime convolves in that order
too, and so drops the transposes round each convolution.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from ....engine.arrays import Array
from ....engine.layout.textmap import CELL, NO_GREY
from ..graph import Graph
from ..quantise import ZERO, byte_scale, convolve, convolve_first, summed
from ..text.network import Convolution
from .network import CORES, GREY_STEP, OTHERS, USUAL_SIZE, MapNetwork, TensorOperations

StateShape = tuple[int, int, int]
"""Its channels, its rows, and how many times narrower than the map it is."""


class _Value(NamedTuple):
    name: str
    sample: Tensor
    scale: Any
    narrower: int


class _Nodes(TensorOperations):
    def __init__(self) -> None:
        self.graph = Graph()
        self.states: list[StateShape] = []

    def _rows(self, name: str, start: int, end: int, out: str = "") -> str:
        return self.graph.op("Slice", name, np.array([start]), np.array([end]), np.array([1]), out=out)

    def _after_state(self, x: _Value, rows: int) -> str:
        joined = self.graph.op("Concat", f"in{len(self.states)}", x.name, axis=1)
        self._rows(joined, -rows, 1 << 30, f"out{len(self.states)}")
        self.states.append((x.sample.shape[1], rows, x.narrower))
        return joined

    def convolve(self, layer: Convolution, x: _Value) -> _Value:
        rows, sample = layer.kernel[0] - layer.stride[0], super().convolve(layer, x.sample)
        y = self.graph.op("Transpose", self._after_state(x, rows) if rows else x.name, perm=(0, 3, 1, 2))
        scale = byte_scale(sample)
        if x.name == "grey":
            y = self.graph.op("Sub", self.graph.op("Cast", y, to=1), np.float32(NO_GREY))
            y = convolve_first(self.graph, layer, self.graph.op("Mul", y, x.scale), scale)
        else:
            y = convolve(self.graph, layer, y, x.scale, scale)
        return _Value(
            self.graph.op("Transpose", y, perm=(0, 2, 3, 1)), sample, scale, x.narrower * layer.stride[0]
        )

    def delay(self, x: _Value, rows: int) -> _Value:
        return x._replace(
            name=self._rows(self._after_state(x, rows), 0, -rows), sample=super().delay(x.sample, rows)
        )

    def merge(self, fine: _Value, coarse: _Value) -> _Value:
        doubled = self.graph.op("Concat", coarse.name, coarse.name, axis=3)
        doubled = self.graph.op("Concat", doubled, doubled, axis=2)
        doubled = self.graph.op("Reshape", doubled, self.graph.op("Shape", fine.name))
        scale = byte_scale(sample := super().merge(fine.sample, coarse.sample))
        name = summed(self.graph, (fine.name, fine.scale), (doubled, coarse.scale), scale)
        return _Value(name, sample, scale, fine.narrower)


@torch.no_grad()
def export_map(network: MapNetwork, sample: Array) -> tuple[bytes, list[StateShape]]:
    """`sample` is a batch of typical pieces, from which each layer's range is measured."""
    network.eval()
    graph, grey = (nodes := _Nodes()).graph, (torch.from_numpy(sample).float()[:, None] - NO_GREY) * GREY_STEP
    x = network.wire(_Value("grey", grey, np.float32(GREY_STEP), 1), nodes)
    assert network.head.bias is not None
    weights, bias = network.head.weight.numpy(), network.head.bias.numpy()
    y = graph.op("Transpose", graph.op("DequantizeLinear", x.name, x.scale, ZERO), perm=(0, 3, 1, 2))
    y = graph.op("Conv", y, weights, bias + USUAL_SIZE * np.eye(len(bias))[CORES])
    core, size, chances = graph.split(y, (CORES, 1, OTHERS - 1))
    core = graph.op("Transpose", graph.op("Sigmoid", core), perm=(0, 2, 3, 1))
    core = graph.op("Reshape", graph.op("Squeeze", core, np.array([0])), np.array([0, 0, CELL, 2]))
    graph.op("Flatten", graph.op("Transpose", core, perm=(0, 2, 1, 3)), axis=2, out="core")
    graph.op(
        "Squeeze", graph.op("Concat", size, graph.op("Sigmoid", chances), axis=1), np.array([0]), out="cells"
    )
    states: list[tuple[int | str, ...]] = [
        (1, rows, f"columns/{narrower}", depth) for depth, rows, narrower in nodes.states
    ]
    inputs = {"grey": (1, "rows", "columns", 1), **{f"in{i}": shape for i, shape in enumerate(states)}}
    carried = {f"out{i}": shape for i, shape in enumerate(states)}
    outputs = {"core": ("rows", "columns/2"), "cells": (OTHERS, "rows/4", "columns/4"), **carried}
    return graph.model("map", inputs, outputs, in_bytes={*inputs, *carried}), nodes.states
