"""The text map's ONNX file back into PyTorch, so that training can go on from it. It undoes `export`."""

from pathlib import Path
from typing import Any

import torch
from torch.nn import functional

from ....engine import InputError
from ....engine.arrays import Array
from ....engine.layout.textmap import NO_GREY
from ..text.network import Convolution
from ..text.restore import StoredNodes, unfold
from .network import CORES, GREY_STEP, OTHERS, USUAL_SIZE, MapNetwork, TensorOperations


class _Unfolding(TensorOperations):
    def __init__(self, filters: list[tuple[torch.Tensor, torch.Tensor]]) -> None:
        self._filters = iter(filters)

    def convolve(self, layer: Convolution, x: Any) -> Any:
        unfold(layer, *next(self._filters), functional.pad(x, (0, 0, layer.kernel[0] - layer.stride[0], 0)))
        return super().convolve(layer, x)


@torch.no_grad()
def restore_map(network: MapNetwork, folder: Path, sample: Array) -> None:
    """`sample` is a batch of typical pieces, from which the batch norms get their statistics."""
    try:
        first, (weights, bias), *others = StoredNodes(folder / "map.onnx").filters()
        grey = (torch.from_numpy(sample).float()[:, None] - NO_GREY) * GREY_STEP
        network.eval().wire(grey, _Unfolding([first, *others]))
        bias[CORES] -= USUAL_SIZE
        # A map of an earlier release has fewer planes. The new ones start out saying no.
        new = CORES + OTHERS - len(bias)
        weights, bias = functional.pad(weights, (0,) * 7 + (new,)), functional.pad(bias, (0, new), value=-4)
        network.head.load_state_dict({"weight": weights, "bias": bias})
    except Exception as error:  # protobuf, onnx and PyTorch share no base
        raise InputError(
            f"{folder}: cannot go on from this model; it is no text map of lipiscan's ({error})"
        ) from error
