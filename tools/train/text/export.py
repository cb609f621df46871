"""Writes a trained network as ONNX: the extractor in 8-bit integers, the RBF network in floats."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from ....engine.arrays import Array
from ....engine.text.strip import HEIGHT
from ..graph import Graph
from .network import DIMENSIONS, Convolution, Network

_ZERO = np.uint8(0)
# x86 processors without VNNI add pairs of byte products in 16 bits. Weights within ±64 cannot overflow that,
# so every processor gives the same text.
_WEIGHT_RANGE = 64


def _scale(values: Tensor) -> Any:
    """The step that spreads these activations over a byte, clipping only the rarest."""
    return np.float32(max(float(np.quantile(values.flatten().numpy()[::3], 0.99999)), 1e-3) / 255)


def folded(layer: Convolution) -> tuple[Array, Array]:
    """Weights and bias with the batch norm folded in."""
    norm = layer.norm
    assert norm.running_var is not None and norm.running_mean is not None
    gain = norm.weight / (norm.running_var + norm.eps).sqrt()
    return (layer.filters() * gain[:, None, None, None]).numpy(), (
        norm.bias - norm.running_mean * gain
    ).numpy()


def _convolve(graph: Graph, layer: Convolution, x: str, scale: Any, out_scale: Any) -> str:
    """An output whose zero is 0 needs no ReLU."""
    weights, bias = folded(layer)
    steps = np.maximum(np.abs(weights).max(axis=(1, 2, 3)), 1e-6) / _WEIGHT_RANGE
    bias = np.round(bias / (steps * scale)).astype(np.int32)
    integers = np.round(weights / steps[:, None, None, None]).astype(np.int8)
    return graph.op(
        "QLinearConv",
        *(x, scale, _ZERO, integers, steps, np.zeros(len(steps), np.int8), out_scale, _ZERO, bias),
        strides=layer.stride,
        pads=layer.padding * 2,
        dilations=layer.dilation,
    )


@torch.no_grad()
def export_features(network: Network, sample: Array) -> bytes:
    """`sample` is a batch of typical strips, from which each layer's range is measured."""
    network.eval()
    graph, values = Graph(), torch.from_numpy(sample)
    first, *stem = network.stem
    assert isinstance(first, Convolution)
    # On one input channel, onnxruntime's float convolution is several times faster than its integer one.
    x = graph.op("Conv", "ink", *folded(first), strides=first.stride, pads=first.padding * 2)
    x = graph.op("QuantizeLinear", x, scale := _scale(values := first(values)), _ZERO)
    for layer in stem:
        assert isinstance(layer, Convolution)
        values = layer(values)
        x, scale = _convolve(graph, layer, x, scale, out_scale := _scale(values)), out_scale
    for layer in network.blocks:
        assert isinstance(layer, Convolution)
        change = layer(values)
        values = values + change
        added = _convolve(graph, layer, x, scale, change_scale := _scale(change))
        # onnxruntime fuses these four nodes into one integer addition.
        parts = (
            graph.op("DequantizeLinear", x, scale, _ZERO),
            graph.op("DequantizeLinear", added, change_scale, _ZERO),
        )
        x = graph.op("QuantizeLinear", graph.op("Add", *parts), scale := _scale(values), _ZERO)
    x = graph.op("Reshape", graph.op("Transpose", x, perm=(0, 2, 3, 1)), np.array([-1, values.shape[1]]))
    weights = network.project.weight.numpy().T
    steps = np.abs(weights).max(axis=0) / _WEIGHT_RANGE
    x = graph.op("Cast", graph.op("MatMulInteger", x, np.round(weights / steps).astype(np.int8)), to=1)
    graph.op("Add", graph.op("Mul", x, steps * scale), network.project.bias.numpy(), out="vectors")
    return graph.model("features", {"ink": (1, 1, HEIGHT, "columns")}, {"vectors": ("positions", DIMENSIONS)})


@torch.no_grad()
def export_rbf(network: Network) -> bytes:
    """Unit u gives exp(bias - |x - centre|² / 2); a class takes its strongest unit, and the classes are normalised."""
    graph = Graph()
    centres, bias = network.centres.numpy(), network.bias.numpy()
    units = [
        graph.op("Gemm", "vectors", c.T.copy(), b - (c * c).sum(axis=1) / 2)
        for c, b in zip(centres, bias, strict=True)
    ]
    scores = graph.op("Max", *units)
    graph.op("Softmax", scores, axis=1, out="probabilities")
    # -2 log of the strongest unit: the squared distance to its centre, less twice its bias.
    strongest = graph.op("ReduceMax", scores, axes=[1], keepdims=0)
    length = graph.op("ReduceSumSquare", "vectors", axes=[1], keepdims=0)
    graph.op("Sub", length, graph.op("Add", strongest, strongest), out="distances")
    outputs = {"probabilities": ("positions", centres.shape[1]), "distances": ("positions",)}
    return graph.model("rbf", {"vectors": ("positions", DIMENSIONS)}, outputs)
