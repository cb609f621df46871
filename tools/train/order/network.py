"""The order's network in PyTorch, and the same in ONNX."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from ....engine.order.graph import Joint, Link, Ray
from ....engine.order.network import ORDER_FILES
from ..graph import Graph, Shapes

# The size of a word's state.
_STATE_SIZE = 56
# Hidden units in each round of messages.
_ROUND_UNITS = 88
# The size of what a word tells its neighbours.
_MESSAGE = 12
# Hidden units that first see a word, or a pair of lines.
_FIRST_UNITS = 96
# How many neighbours away each round of messages reaches, as a power of two. Long reaches see a whole column.
_REACHES = (0, 0, 1, 0, 2, 0, 1, 0)


class _Round(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.tell = nn.Linear(_STATE_SIZE, _MESSAGE)
        self.hear = nn.Linear(_STATE_SIZE + len(Ray) * _MESSAGE, _ROUND_UNITS)
        self.learn = nn.Linear(_ROUND_UNITS, _STATE_SIZE)


def _normal(x: Tensor) -> Tensor:
    return functional.layer_norm(x, x.shape[-1:])


def _taken(rows: Tensor, numbers: Tensor) -> Tensor:
    """For each row of `numbers`, those rows side by side. -1 gives zeros."""
    padded = functional.pad(rows, (0, 0, 0, 1))
    return padded.index_select(0, numbers.flatten() % len(padded)).view(len(numbers), -1)


class OrderNetwork(nn.Module):
    def __init__(self, features: int, choice_features: int) -> None:
        super().__init__()
        self.see, self.first = nn.Linear(features, _FIRST_UNITS), nn.Linear(_FIRST_UNITS, _STATE_SIZE)
        self.rounds = nn.ModuleList(_Round() for _ in _REACHES)
        self.answer = nn.Linear(_STATE_SIZE, len(Link) + 1 + len(Ray))
        self.pair = nn.Linear(4 * _STATE_SIZE + choice_features, _FIRST_UNITS)
        self.weigh, self.choose = nn.Linear(_FIRST_UNITS, 64), nn.Linear(64, 1 + len(Joint))

    def words(self, features: Tensor, near: Tensor) -> tuple[Tensor, Tensor]:
        """Each word's scores for its `Link`, for being in a table and for each `Ray`, and its state."""
        reaches = [near]
        for _ in range(max(_REACHES)):
            reaches.append(
                functional.pad(reaches[-1], (0, 0, 0, 1), value=-1).gather(0, reaches[-1] % (len(near) + 1))
            )
        state = self.first(self.see(features).relu())
        layer: Any
        for layer, reach in zip(self.rounds, _REACHES, strict=True):
            own = _normal(state)
            state = state + layer.learn(
                layer.hear(torch.cat([own, _taken(layer.tell(own), reaches[reach])], 1)).relu()
            )
        return self.answer(state := _normal(state)), state

    def choices(self, state: Tensor, ends: Tensor, features: Tensor) -> Tensor:
        """Each choice's score, and its scores for each `Joint`."""
        hidden = self.pair(torch.cat([_taken(state, ends), features], 1)).relu()
        scores: Tensor = self.choose(self.weigh(hidden).relu())
        return scores


def _weights(folder: Path) -> Iterator[Tensor]:
    """Those of the files that `to_onnx` gave, in which the layers stand in the network's own order."""
    for graph in (onnx.load(folder / name).graph for name in ORDER_FILES):
        held = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
        for node in graph.node:
            if node.op_type == "Gemm":
                yield from (torch.tensor(held[name]) for name in node.input[1:])


def load_onnx(net: OrderNetwork, *folders: Path) -> None:
    """Take the weights of a model, or the mean of those of several stages of one."""
    means = (torch.stack(each).mean(0) for each in zip(*map(_weights, folders), strict=True))
    net.load_state_dict(dict(zip(net.state_dict(), means, strict=True)))


def to_onnx(net: OrderNetwork) -> dict[str, bytes]:
    """The model's files, by name."""
    return dict(zip(ORDER_FILES, (_words_graph(net), _choices_graph(net)), strict=True))


def _linear(g: Graph, layer: nn.Linear, x: str, relu: bool = False) -> str:
    y = g.op("Gemm", x, layer.weight.detach().numpy(), layer.bias.detach().numpy(), transB=1)
    return g.op("Relu", y) if relu else y


def _words_graph(net: OrderNetwork) -> bytes:
    g, reaches, one_more = Graph(), ["near"], np.array([0, 0, 1, 0])
    for _ in range(max(_REACHES)):
        reaches.append(g.op("GatherElements", g.op("Pad", reaches[-1], one_more, np.array(-1)), reaches[-1]))
    state = _linear(g, net.first, _linear(g, net.see, "features", relu=True))
    layer: Any
    for layer, reach in zip(net.rounds, _REACHES, strict=True):
        own = g.op("LayerNormalization", state, np.ones(_STATE_SIZE))
        told = g.op("Gather", g.op("Pad", _linear(g, layer.tell, own), one_more), reaches[reach])
        heard = _linear(g, layer.hear, g.op("Concat", own, g.op("Flatten", told), axis=1), relu=True)
        state = g.op("Add", state, _linear(g, layer.learn, heard))
    state = g.op("LayerNormalization", state, np.ones(_STATE_SIZE), out="states")
    links, tabled, _ = g.split(_linear(g, net.answer, state), (len(Link), 1, len(Ray)))
    g.op("Softmax", links, axis=1, out="links")
    g.op("Identity", tabled, out="tabled")
    inputs: Shapes = {"features": ["words", net.see.in_features], "near": ["words", len(Ray)]}
    outputs: Shapes = {"links": ["words", len(Link)], "tabled": ["words", 1], state: ["words", _STATE_SIZE]}
    return g.model("words", inputs, outputs, in_integers=["near"])


def _choices_graph(net: OrderNetwork) -> bytes:
    g = Graph()
    hidden = _linear(g, net.weigh, _linear(g, net.pair, "features", relu=True), relu=True)
    odds, joints = g.split(_linear(g, net.choose, hidden), (1, len(Joint)))
    g.op("Softmax", odds, axis=0, out="chances")
    g.op("ArgMax", joints, axis=1, keepdims=0, out="joints")
    outputs: Shapes = {"chances": ["choices", 1], "joints": ["choices"]}
    return g.model(
        "choices", {"features": ["choices", net.pair.in_features]}, outputs, in_integers=["joints"]
    )
