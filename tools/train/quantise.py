"""Layers as ONNX nodes in 8-bit integers. A value is its bytes times its scale."""

from typing import Any

import numpy as np
from torch import Tensor

from ...engine.arrays import Array
from .graph import Graph
from .text.network import Convolution, Separable

ZERO = np.uint8(0)
# The zero of values that may have either sign.
_MIDDLE = np.uint8(128)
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


def _in_integers(
    graph: Graph,
    x: tuple[str, Any, Any],
    weights: Array,
    bias: Array,
    out: tuple[Any, Any],
    **attributes: Any,
) -> str:
    """`x` is a name, a scale and a zero, and `out` a scale and a zero. An output whose zero is 0 needs no ReLU."""
    steps = np.maximum(np.abs(weights).max(axis=(1, 2, 3)), 1e-6) / _WEIGHT_RANGE
    bias = np.round(bias / (steps * x[1])).astype(np.int32)
    integers = np.round(weights / steps[:, None, None, None]).astype(np.int8)
    return graph.op(
        "QLinearConv", *x, integers, steps, np.zeros(len(steps), np.int8), *out, bias, **attributes
    )


def convolve(graph: Graph, layer: Convolution, x: str, scale: Any, out_scale: Any) -> str:
    shape: dict[str, Any] = {"strides": layer.stride, "pads": layer.padding * 2, "dilations": layer.dilation}
    return _in_integers(graph, (x, scale, ZERO), *folded(layer), (out_scale, ZERO), **shape)


def convolve_apart(graph: Graph, layer: Separable, x: str, scale: Any, out_scale: Any, values: Tensor) -> str:
    """`values` are typical inputs. Quiet channels are made louder between the two steps, since all share one scale."""
    between = layer.sideways(values)
    gain = between.square().mean((0, 2, 3), keepdim=True).clamp(min=1e-6) ** -0.25
    taps, signed = (
        (layer.taps * gain.view(-1, 1, 1, 1)).numpy(),
        (2 * byte_scale((between * gain).abs()), _MIDDLE),
    )
    sideways: dict[str, Any] = {
        "pads": (0, layer.reach) * 2,
        "dilations": (1, layer.apart),
        "group": len(taps),
    }
    x = _in_integers(graph, (x, scale, ZERO), taps, np.zeros(len(taps)), signed, **sideways)
    weights, bias = folded(layer)
    shape = {"strides": layer.stride, "pads": layer.padding * 2}
    return _in_integers(graph, (x, *signed), weights / gain.numpy(), bias, (out_scale, ZERO), **shape)


def summed(graph: Graph, one: tuple[str, Any], other: tuple[str, Any], out_scale: Any) -> str:
    """Each term is a name and its scale. onnxruntime fuses these four nodes into one integer addition."""
    parts = [graph.op("DequantizeLinear", name, scale, ZERO) for name, scale in (one, other)]
    return graph.op("QuantizeLinear", graph.op("Add", *parts), out_scale, ZERO)


def multiply(graph: Graph, x: str, scale: Any, weights: Array, bias: Array, out: str = "") -> str:
    """A linear layer on the last axis, which gives floats."""
    steps = np.abs(weights).max(axis=0) / _WEIGHT_RANGE
    x = graph.op("Cast", graph.op("MatMulInteger", x, np.round(weights / steps).astype(np.int8)), to=1)
    return graph.op("Add", graph.op("Mul", x, steps * scale), bias, out=out)
