"""The order's network in PyTorch, and the same in ONNX."""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from ....engine.order.graph import Joint, Link, Ray
from ..graph import Graph, Operations, Shapes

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


def _weights(path: Path) -> list[Tensor]:
    """Those of a file that `to_onnx` wrote, in which the layers stand in the network's own order."""
    whole = onnx.load(path).graph
    branches = {each.name: each.g for each in whole.node[-1].attribute}
    graphs = branches["then_branch"], branches["else_branch"]
    held = {each.name: onnx.numpy_helper.to_array(each) for g in (whole, *graphs) for each in g.initializer}
    nodes = (node for g in graphs for node in g.node if node.op_type == "Gemm")
    return [torch.tensor(held[name]) for node in nodes for name in node.input[1:]]


def load_onnx(net: OrderNetwork, *paths: Path) -> None:
    """Take the weights of a model, or the mean of those of several stages of one."""
    means = (torch.stack(each).mean(0) for each in zip(*map(_weights, paths), strict=True))
    net.load_state_dict(dict(zip(net.state_dict(), means, strict=True)))


def to_onnx(net: OrderNetwork) -> bytes:
    """One file with two uses. Given the neighbours' `numbers` it does `words`, and given none, `choices`."""

    def linear(g: Operations, layer: nn.Linear, x: str, relu: bool = False) -> str:
        y = g.op("Gemm", x, layer.weight.detach().numpy(), layer.bias.detach().numpy(), transB=1)
        return g.op("Relu", y) if relu else y

    def normal(g: Operations, x: str) -> str:
        return g.op("LayerNormalization", x, np.ones(_STATE_SIZE))

    def taken(g: Operations, rows: str, numbers: str) -> str:
        return g.op("Flatten", g.op("Gather", g.op("Pad", rows, np.array([0, 0, 1, 0])), numbers))

    w, reaches = Operations("w"), ["numbers"]
    for _ in range(max(_REACHES)):
        padded = w.op("Pad", reaches[-1], np.array([0, 0, 1, 0]), np.array(-1))
        reaches.append(w.op("GatherElements", padded, reaches[-1]))
    state = linear(w, net.first, linear(w, net.see, "features", relu=True))
    layer: Any
    for layer, reach in zip(net.rounds, _REACHES, strict=True):
        own = normal(w, state)
        heard = w.op("Concat", own, taken(w, linear(w, layer.tell, own), reaches[reach]), axis=1)
        state = w.op("Add", state, linear(w, layer.learn, linear(w, layer.hear, heard, relu=True)))
    state = normal(w, state)
    words = w.op("Concat", w.columns(linear(w, net.answer, state), 0, len(Link) + 1), state, axis=1)
    c = Operations("c")
    hidden = linear(c, net.pair, "features", relu=True)
    choices = linear(c, net.choose, linear(c, net.weigh, hidden, relu=True))

    def branch(g: Operations, out: str) -> onnx.GraphProto:
        end = onnx.helper.make_tensor_value_info(out, onnx.TensorProto.FLOAT, None)
        return onnx.helper.make_graph(g.nodes, out, [], [end])

    g = Graph()
    g.constants += w.constants + c.constants  # onnxruntime would keep several copies of those in a branch
    of_words = g.op("Greater", g.op("Size", "numbers"), np.array(0))
    g.op("If", of_words, then_branch=branch(w, words), else_branch=branch(c, choices), out="scores")
    inputs: Shapes = {"features": ["rows", "features"], "numbers": ["words", len(Ray)]}
    return g.model("order", inputs, {"scores": ["rows", "scores"]}, in_integers=["numbers"])
