"""Writes a trained network as ONNX: the extractor in 8-bit integers, the RBF network in floats."""

import numpy as np
import torch

from ....engine.arrays import Array
from ....engine.text.strip import HEIGHT
from ..graph import Graph
from ..quantise import byte_scale, convolve, convolve_apart, convolve_first, multiply, summed
from .network import DIMENSIONS, Network, Separable


@torch.no_grad()
def export_features(network: Network, sample: Array) -> bytes:
    """`sample` is a batch of typical strips, from which each layer's range is measured."""
    network.eval()
    graph, values = Graph(), torch.from_numpy(sample)
    first, *layers = network.layers()
    x = convolve_first(graph, first, "ink", scale := byte_scale(values := first(values)))
    for layer in layers:
        own_scale = byte_scale(own := layer(values))
        if isinstance(layer, Separable):
            answer = convolve_apart(graph, layer, x, scale, own_scale, values)
        else:
            answer = convolve(graph, layer, x, scale, own_scale)
        if layer in network.blocks:
            sum_scale = byte_scale(values := values + own)
            x, scale = summed(graph, (x, scale), (answer, own_scale), sum_scale), sum_scale
        else:
            x, scale, values = answer, own_scale, own
    x = graph.op("Reshape", graph.op("Transpose", x, perm=(0, 2, 3, 1)), np.array([-1, values.shape[1]]))
    multiply(graph, x, scale, network.project.weight.numpy().T, network.project.bias.numpy(), out="vectors")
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
