"""A short way to write ONNX nodes, into a graph of our own or into one that skl2onnx is building."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

# The version of ONNX's operators.
OPSET = 17
# The version of ONNX's files, which every supported onnxruntime reads.
IR_VERSION = 8
Shapes = Mapping[str, Sequence[int | str]]


class Operations:
    def __init__(self, prefix: str = "") -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._prefix = prefix

    def op(self, kind: str, *inputs: Any, out: str = "", **attributes: Any) -> str:
        """Add a node and give its output's name. An input that is not a name becomes a constant."""
        names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
        out = out or f"{self._prefix}t{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, names, [out], **attributes))
        return out

    def _constant(self, value: Any) -> str:
        array = np.asarray(value)
        array = array.astype(np.float32) if array.dtype == np.float64 else array
        self.constants.append(numpy_helper.from_array(array, name := f"{self._prefix}c{len(self.constants)}"))
        return name

    def top(self, x: str, count: int, largest: bool = True) -> tuple[str, str]:
        """The values and the places of each row's extremes."""
        values = self.op("TopK", x, np.array([count]), axis=1, largest=int(largest))
        self.nodes[-1].output.append(values + "_at")
        return values, values + "_at"

    def split(self, x: str, widths: Any) -> list[str]:
        first = self.op("Split", x, np.asarray(widths, np.int64), axis=1)
        self.nodes[-1].output.extend(f"{first}_{i}" for i in range(1, len(widths)))
        return list(self.nodes[-1].output)

    def columns(self, x: str, start: int, end: int) -> str:
        return self.op("Slice", x, np.array([start]), np.array([end]), np.array([1]))

    def one_hot(self, numbers: str, count: int) -> str:
        return self.op(
            "OneHot",
            self.op("Cast", numbers, to=onnx.TensorProto.INT64),
            np.array(count),
            np.array([0.0, 1.0]),
        )


class Graph(Operations):
    def model(
        self,
        name: str,
        inputs: Shapes,
        outputs: Shapes,
        in_bytes: Container[str] = (),
        in_integers: Container[str] = (),
    ) -> bytes:
        kinds = onnx.TensorProto.FLOAT, onnx.TensorProto.UINT8, onnx.TensorProto.INT64
        ends = [
            [
                helper.make_tensor_value_info(n, kinds[2 if n in in_integers else n in in_bytes], s)
                for n, s in e.items()
            ]
            for e in (inputs, outputs)
        ]
        graph = helper.make_graph(self.nodes, name, ends[0], ends[1], self.constants)
        model = helper.make_model(
            graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION
        )
        onnx.checker.check_model(model)
        return bytes(model.SerializeToString())
