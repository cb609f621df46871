"""A short way to write an ONNX graph by hand."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

OPSET = 17
IR_VERSION = 8  # what the oldest supported onnxruntime reads
Shapes = Mapping[str, Sequence[int | str]]


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def op(self, kind: str, *inputs: Any, out: str = "", **attributes: Any) -> str:
        """Add a node and give its output's name. An input that is not a name becomes a constant."""
        names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
        out = out or f"t{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [out], **attributes))
        return out

    def _constant(self, value: Any) -> str:
        array = np.asarray(value)
        array = array.astype(np.float32) if array.dtype == np.float64 else array
        self._constants.append(numpy_helper.from_array(array, name := f"c{len(self._constants)}"))
        return name

    def model(self, name: str, inputs: Shapes, outputs: Shapes) -> bytes:
        ends = [[helper.make_tensor_value_info(n, onnx.TensorProto.FLOAT, s) for n, s in e.items()] for e in (inputs, outputs)]
        graph = helper.make_graph(self._nodes, name, ends[0], ends[1], self._constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION)
        onnx.checker.check_model(model)
        return bytes(model.SerializeToString())
