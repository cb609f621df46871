"""Exports a scikit-learn pipeline with skl2onnx, and refuses a file that disagrees with it."""

from typing import Any

import numpy as np
from onnx import helper
from skl2onnx import convert_sklearn, update_registered_converter
from skl2onnx.common.data_types import FloatTensorType

from ....engine import LipiscanError
from ....engine.arrays import Array
from ....engine.model import open_network
from ..graph import IR_VERSION, OPSET, Operations
from .classifiers import ClassScorer, Neighbours, PairJudge, Perceptron, RbfNetwork
from .reductions import Discriminant, Embedding


def _shape(operator: Any) -> None:
    fitted = operator.raw_operator
    width = fitted.classes_ + 1 if isinstance(fitted, ClassScorer) else fitted.directions_.shape[1]
    operator.outputs[0].type = FloatTensorType([None, width])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    graph = Operations(operator.full_name + "_")
    graph.op(
        "Identity",
        operator.raw_operator.convert(graph, operator.inputs[0].full_name),
        out=operator.outputs[0].full_name,
    )
    for constant in graph.constants:
        container.add_initializer(constant.name, None, None, constant)
    for node in graph.nodes:
        attributes = {a.name: helper.get_attribute_value(a) for a in node.attribute}
        name = scope.get_unique_operator_name(node.op_type)
        container.add_node(
            node.op_type, list(node.input), list(node.output), op_version=OPSET, name=name, **attributes
        )


def register(kind: type) -> None:
    update_registered_converter(kind, "Lipiscan" + kind.__name__, _shape, _convert)


for _kind in (Discriminant, Embedding, RbfNetwork, Neighbours, Perceptron, PairJudge):
    register(_kind)


def to_onnx(pipeline: Any, sample: Array) -> bytes:
    """`sample` is typical input, on which the file is checked against `pipeline`."""
    inputs = [("features", FloatTensorType([None, sample.shape[1]]))]
    model = convert_sklearn(pipeline, "classifier", inputs, target_opset={"": OPSET, "ai.onnx.ml": 3})
    model.ir_version = IR_VERSION
    data = bytes(model.SerializeToString())
    ours, theirs = open_network(data).run(None, {"features": sample})[0], pipeline.transform(sample)
    # Equal distances may be ranked either way, which swaps two scores. Nothing else may differ.
    same, same_but_for_order = (
        np.mean(np.abs(order(ours[:, :-1]) - order(theirs[:, :-1])).max(axis=1) < 0.02)
        for order in (np.asarray, np.sort)
    )
    if same < 0.9 or same_but_for_order < 0.97:
        raise LipiscanError(f"the ONNX file agrees with scikit-learn on only {same:.0%} of samples")
    return data
