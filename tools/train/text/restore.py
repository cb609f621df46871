"""A text model's ONNX files back into PyTorch, so that training can go on from any model. It undoes `export`."""

from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor

from ....engine import InputError
from ....engine.arrays import Array
from ..checkpoints import read_checkpoint
from .network import Convolution, Network, Separable


class StoredNodes:
    """An ONNX file's nodes, by kind and in order, each as the list of its constant inputs."""

    def __init__(self, path: Path) -> None:
        graph = onnx.load(path).graph
        self._constants = {
            c.name: onnx.numpy_helper.to_array(c).astype(np.float32) for c in graph.initializer
        }
        self._nodes = graph.node

    def __getitem__(self, kind: str) -> list[list[Tensor]]:
        return [
            [torch.tensor(self._constants[name]) for name in node.input if name in self._constants]
            for node in self._nodes
            if node.op_type == kind
        ]

    def filters(self) -> list[tuple[Tensor, Tensor]]:
        """The weights and the bias of each convolution in floats, and then of each in integers."""
        found = [(weights, bias) for weights, bias in self["Conv"]]
        for scale, _, integers, steps, *_, bias in self["QLinearConv"]:
            found.append((integers * steps.view(-1, 1, 1, 1), bias * steps * scale))
        return found


def is_separable(source: Path) -> bool:
    """Of a model's folder, or a checkpoint."""
    if not source.is_dir():
        return any(name.endswith("taps") for name in read_checkpoint(source)["network"])
    try:
        return any(
            weights.shape[1] == 1 for weights, _ in StoredNodes(source / "features.onnx").filters()[1:]
        )
    except Exception as error:  # protobuf and onnx share no base
        raise InputError(f"{source}: cannot go on from this model ({error})") from error


@torch.no_grad()
def restore(folder: Path, classes: int, sample: Array, extractor: str = "features.onnx") -> Network:
    """`sample` is a batch of typical strips, from which the batch norms get their statistics."""
    try:
        features, rbf = StoredNodes(folder / extractor), StoredNodes(folder / "rbf.onnx")
        x, stored = torch.from_numpy(sample), features.filters()
        mixing = [stored[0][0], *(weights for weights, _ in stored if weights.shape[1] > 1)]
        first, second, third, width, *_ = map(len, mixing)
        network = Network(classes, (first, second, third, width), len(mixing) < len(stored)).eval()
        for layer in network.layers():
            weights, bias = stored.pop(0)
            if isinstance(layer, Separable):
                lengths = weights.square().sum(-1, keepdim=True).sqrt().clamp(min=1e-6)
                layer.taps.copy_(weights / lengths)
                weights, bias = stored.pop(0)
                weights = weights * lengths.view(1, -1, 1, 1)
            unfold(layer, weights, bias, x)
            x = network.through(layer, x)
        steps = features["Mul"][-1][0] / features["QuantizeLinear"][-1][0]
        network.project.weight.copy_((features["MatMulInteger"][-1][0] * steps).T)
        network.project.bias.copy_(features["Add"][-1][0])
        for i, (centres, offset) in enumerate(rbf["Gemm"]):
            network.centres[i], network.bias[i] = centres.T, offset + centres.square().sum(0) / 2
    except Exception as error:  # protobuf, onnx and PyTorch share no base
        raise InputError(
            f"{folder}: cannot go on from this model; its networks are not lipiscan's ({error})"
        ) from error
    return network


def unfold(layer: Convolution, weights: Tensor, bias: Tensor, x: Tensor) -> None:
    """Part folded filters into rows of unit length, which the learning rates expect, and a batch norm."""
    rows = weights.permute(0, 2, 3, 1).flatten(1)
    lengths = torch.linalg.norm(rows, dim=1).clamp(min=1e-6)
    layer.weight.copy_(rows / lengths[:, None])
    variance, mean = measure_norm(layer, x)
    layer.norm.weight.copy_(lengths * (variance + layer.norm.eps).sqrt())
    layer.norm.bias.copy_(bias + lengths * mean)


def measure_norm(layer: Convolution, x: Tensor) -> tuple[Tensor, Tensor]:
    """Give the batch norm the variance and the mean of the filters' answers to `x`, and return those."""
    layer.norm.running_var, layer.norm.running_mean = measured = torch.var_mean(layer.answers(x), (0, 2, 3))
    return measured
