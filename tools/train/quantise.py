"""Layers as ONNX nodes in 8-bit integers. A value is its bytes times its scale."""

from typing import Any

import numpy as np
from torch import Tensor

from ...engine.arrays import Array
from .graph import Graph
from .text.network import Convolution

ZERO = np.uint8(0)
# x86 processors without VNNI add pairs of byte products in 16 bits. Weights within ±64 cannot overflow that,
# so every processor gives the same text.
_WEIGHT_RANGE = 64


def byte_scale(values: Tensor) -> Any:
    """The step that spreads these activations over a byte, clipping only the rarest."""
    return np.float32(max(float(np.quantile(values.flatten().numpy()[::3], 0.99999)), 1e-3) / 255)


def folded(layer: Convolution) -> tuple[Array, Array]:
    """Weights and bias with the batch norm folded in."""
    norm = layer.norm
    assert norm.running_var is not None and norm.running_mean is not None
    gain = norm.weight / (norm.running_var + norm.eps).sqrt()
    weights, bias = layer.filters() * gain[:, None, None, None], norm.bias - norm.running_mean * gain
    return weights.numpy(), bias.numpy()


def convolve_first(graph: Graph, layer: Convolution, x: str, out_scale: Any) -> str:
    """On one input channel, onnxruntime's float convolution is several times faster than its integer one."""
    x = graph.op("Conv", x, *folded(layer), strides=layer.stride, pads=layer.padding * 2)
    return graph.op("QuantizeLinear", x, out_scale, ZERO)


def convolve(graph: Graph, layer: Convolution, x: str, scale: Any, out_scale: Any) -> str:
    """An output whose zero is 0 needs no ReLU."""
    weights, bias = folded(layer)
    steps = np.maximum(np.abs(weights).max(axis=(1, 2, 3)), 1e-6) / _WEIGHT_RANGE
    bias = np.round(bias / (steps * scale)).astype(np.int32)
    integers = np.round(weights / steps[:, None, None, None]).astype(np.int8)
    return graph.op(
        "QLinearConv",
        *(x, scale, ZERO, integers, steps, np.zeros(len(steps), np.int8), out_scale, ZERO, bias),
        strides=layer.stride,
        pads=layer.padding * 2,
        dilations=layer.dilation,
    )


def summed(graph: Graph, one: tuple[str, Any], other: tuple[str, Any], out_scale: Any) -> str:
    """Each term is a name and its scale. onnxruntime fuses these four nodes into one integer addition."""
    parts = [graph.op("DequantizeLinear", name, scale, ZERO) for name, scale in (one, other)]
    return graph.op("QuantizeLinear", graph.op("Add", *parts), out_scale, ZERO)


def multiply(graph: Graph, x: str, scale: Any, weights: Array, bias: Array, out: str = "") -> str:
    """A linear layer on the last axis, which gives floats."""
    steps = np.abs(weights).max(axis=0) / _WEIGHT_RANGE
    x = graph.op("Cast", graph.op("MatMulInteger", x, np.round(weights / steps).astype(np.int8)), to=1)
    return graph.op("Add", graph.op("Mul", x, steps * scale), bias, out=out)
