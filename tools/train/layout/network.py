"""The text map's network, and its streaming form in ONNX.

No layer looks down. So rows can go in by any multiple of 16, each layer keeps its last rows as state, and nothing
is computed twice. The network sees below a line only because its answers come `DELAY` rows late.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..graph import Graph
from ..text.export import folded
from ..text.network import Convolution
from .pieces import UNKNOWN
from .sheet import SIZE_STEPS

DELAY = 16
_CELL = 4  # pixels each way, for each answer but the core, which has 4 rows and 2 columns in a cell
_CORES, _OTHERS = 8, 6
_USUAL_SIZE = 2.0  # the log of a body, from which the network gives the difference
_SKIP_DELAY = (
    2  # cells by which the fine features are held back, so that they are centred on the answer's rows
)


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int] = (3, 3), stride: int = 1, wide: int = 1
) -> Convolution:
    return Convolution(inputs, outputs, kernel, (stride, stride), (0, (kernel[1] - 1) // 2 * wide), wide)


class _Torch:
    """The operations of `MapNetwork.wire`, on tensors."""

    def convolve(self, layer: Convolution, x: Tensor) -> Any:
        return layer(functional.pad(x, (0, 0, layer.kernel[0] - layer.stride[0], 0)))

    def delay(self, x: Tensor, rows: int) -> Any:
        return functional.pad(x, (0, 0, rows, -rows))

    def merge(self, fine: Tensor, coarse: Tensor) -> Any:
        return fine + functional.interpolate(coarse, scale_factor=2.0)


class _Onnx:
    """The same operations as ONNX nodes. A value is its name, its channels and how many times smaller it is."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.states: list[tuple[int, int, int]] = []

    def _rows(self, name: str, start: int, end: int, out: str = "") -> str:
        return self.graph.op("Slice", name, np.array([start]), np.array([end]), np.array([2]), out=out)

    def _after_state(self, x: tuple[str, int, int], rows: int) -> str:
        joined = self.graph.op("Concat", f"in{len(self.states)}", x[0], axis=2)
        self._rows(joined, -rows, 1 << 30, f"out{len(self.states)}")
        self.states.append((x[1], rows, x[2]))
        return joined

    def convolve(self, layer: Convolution, x: tuple[str, int, int]) -> Any:
        rows = layer.kernel[0] - layer.stride[0]
        settings: dict[str, Any] = {
            "strides": layer.stride,
            "pads": layer.padding * 2,
            "dilations": layer.dilation,
        }
        y = self.graph.op("Conv", self._after_state(x, rows) if rows else x[0], *folded(layer), **settings)
        return self.graph.op("Relu", y), len(layer.weight), x[2] * layer.stride[0]

    def delay(self, x: tuple[str, int, int], rows: int) -> Any:
        return self._rows(self._after_state(x, rows), 0, -rows), *x[1:]

    def merge(self, fine: tuple[str, int, int], coarse: tuple[str, int, int]) -> Any:
        settings = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        doubled = self.graph.op("Resize", coarse[0], "", np.array([1.0, 1, 2, 2]), **settings)
        return self.graph.op("Add", fine[0], doubled), *fine[1:]


class MapNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.ModuleList([_layer(1, 8, (4, 4), 2), _layer(8, 24, stride=2), _layer(24, 16)])
        self.middle = nn.ModuleList([_layer(16, 32, stride=2), _layer(32, 32, wide=2)])
        self.coarse = nn.ModuleList(
            [_layer(32, 48, stride=2), _layer(48, 48, wide=2), _layer(48, 32, (3, 1))]
        )
        self.rising = nn.ModuleList([_layer(32, 32), _layer(32, 16, (1, 1))])
        self.last = nn.ModuleList([_layer(16, 24)])
        self.head = nn.Conv2d(24, _CORES + _OTHERS, 1)

    def wire(self, x: Any, ops: _Torch | _Onnx) -> Any:
        def through(layers: Any, x: Any) -> Any:
            for layer in layers:
                x = ops.convolve(layer, x)
            return x

        middle = through(self.middle, fine := through(self.fine, x))
        context = through(self.rising, ops.merge(middle, through(self.coarse, middle)))
        return through(self.last, ops.merge(ops.delay(fine, _SKIP_DELAY), context))

    def loss(self, grey: Tensor, core: Tensor, rest: Tensor) -> Tensor:
        """The arguments are batches of what `pieces.piece` gives, as floats."""
        out = self.head(self.wire(grey[:, None] / 128 - 1.5, _Torch())).contiguous()
        # The first rows of a piece lack what lies above them, as a page's never do.
        late = DELAY // _CELL
        out, core, rest = out[:, :, 2 * late :], core[:, DELAY:-DELAY] / 255, rest[:, :, late:-late]
        found = out[:, :_CORES].unflatten(1, (_CELL, 2)).permute(0, 3, 1, 4, 2).reshape(core.shape)
        error = functional.binary_cross_entropy_with_logits
        weight = functional.avg_pool2d(core, (_CELL, 2)) * (rest[:, 0] > 0)
        weight = weight / (weight.sum() + 1)
        size = (out[:, _CORES] + _USUAL_SIZE - rest[:, 0] / SIZE_STEPS).abs()
        light = error(out[:, _CORES + 1], rest[:, 1] / 255, reduction="none")
        areas = error(out[:, _CORES + 2 :], rest[:, 2:] / 255, reduction="none") * (rest[:, 2:] != UNKNOWN)
        by_kind = areas.mean((0, 2, 3)) @ torch.tensor([0.4, 1.0, 1.0, 0.2])
        total: Tensor = 4 * error(found, core) + (weight * (0.8 * size + 0.3 * light)).sum() + by_kind
        return total

    @torch.no_grad()
    def export(self) -> tuple[bytes, list[tuple[int, int, int]]]:
        """The ONNX file, and for each state its channels, its rows and how many times narrower it is."""
        self.eval()
        graph = (ops := _Onnx()).graph
        x = graph.op("Sub", graph.op("Div", "grey", np.float32(128)), np.float32(1.5))
        assert self.head.bias is not None
        y = graph.op("Conv", self.wire((x, 1, 1), ops)[0], self.head.weight.numpy(), self.head.bias.numpy())

        def channels(start: int, end: int) -> str:
            return graph.columns(y, start, end)

        core = graph.op("Reshape", graph.op("Sigmoid", channels(0, _CORES)), np.array([_CELL, 2, 0, 0]))
        core = graph.op("Transpose", core, perm=(2, 0, 3, 1))
        graph.op("Flatten", core, axis=2, out="core")
        size = graph.op("Add", channels(_CORES, _CORES + 1), np.float32(_USUAL_SIZE))
        graph.op(
            "Concat", size, graph.op("Sigmoid", channels(_CORES + 1, _CORES + _OTHERS)), axis=1, out="cells"
        )
        states: list[tuple[int | str, ...]] = [
            (1, depth, rows, f"columns/{narrower}") for depth, rows, narrower in ops.states
        ]
        inputs = {"grey": (1, 1, "rows", "columns"), **{f"in{i}": shape for i, shape in enumerate(states)}}
        outputs = {"core": ("rows", "columns/2"), "cells": (1, _OTHERS, "rows/4", "columns/4")}
        return graph.model("map", inputs, outputs | {f"out{i}": s for i, s in enumerate(states)}), ops.states
