"""The text map's network.

No layer looks down. So rows can go in by any multiple of 16, each layer keeps its last rows as state, and nothing
is computed twice. The network sees below a line only because its answers come `DELAY` rows late.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from ....engine.layout.textmap import CELL, NO_GREY, Plane
from ..text.network import Convolution
from .pieces import UNLABELLED
from .sheet import SIZE_STEPS

# Rows by which the map's answers lag behind its input.
DELAY = 16
# What one grey level is to the network.
GREY_STEP = 1 / 128
# Answers of the core in each cell, which has 4 rows and 2 columns of them.
CORES = 8
# The other answers for each cell.
OTHERS = len(Plane)
# The log of a body, from which the network gives the difference.
USUAL_SIZE = 2.0
# Cells by which the fine features are held back, so that they are centred on the answer's rows.
_SKIP_DELAY = 2


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int] = (3, 3), stride: int = 1, wide: int = 1
) -> Convolution:
    return Convolution(inputs, outputs, kernel, (stride, stride), (0, (kernel[1] - 1) // 2 * wide), wide)


class TensorOperations:
    """The operations of `MapNetwork.wire`, on tensors. The export has the same ones, on ONNX nodes."""

    def convolve(self, layer: Convolution, x: Any) -> Any:
        return layer(functional.pad(x, (0, 0, layer.kernel[0] - layer.stride[0], 0)))

    def delay(self, x: Any, rows: int) -> Any:
        return functional.pad(x, (0, 0, rows, -rows))

    def merge(self, fine: Any, coarse: Any) -> Any:
        return fine + functional.interpolate(coarse, scale_factor=2.0)


class MapNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.ModuleList([_layer(1, 8, (4, 4), 2), _layer(8, 24, stride=2), _layer(24, 16)])
        self.middle = nn.ModuleList([_layer(16, 32, stride=2), _layer(32, 32, wide=2)])
        self.coarse = nn.ModuleList(
            [_layer(32, 48, stride=2), _layer(48, 48, wide=2), _layer(48, 32, (3, 1))]
        )
        self.rising = nn.ModuleList([_layer(32, 32), _layer(32, 16, (1, 1))])
        self.last = nn.ModuleList([_layer(16, 24)])
        self.head = nn.Conv2d(24, CORES + OTHERS, 1)

    def wire(self, x: Any, ops: TensorOperations) -> Any:
        def through(layers: Any, x: Any) -> Any:
            for layer in layers:
                x = ops.convolve(layer, x)
            return x

        middle = through(self.middle, fine := through(self.fine, x))
        context = through(self.rising, ops.merge(middle, through(self.coarse, middle)))
        return through(self.last, ops.merge(ops.delay(fine, _SKIP_DELAY), context))

    def loss(self, grey: Tensor, core: Tensor, rest: Tensor) -> Tensor:
        """The arguments are batches of what `pieces.piece` gives, as floats."""
        out = self.head(self.wire((grey[:, None] - NO_GREY) * GREY_STEP, TensorOperations())).contiguous()
        # The first rows of a piece lack what lies above them, as a page's never do.
        late = DELAY // CELL
        out, core, rest = out[:, :, 2 * late :], core[:, DELAY:-DELAY] / 255, rest[:, :, late:-late]
        found = out[:, :CORES].unflatten(1, (CELL, 2)).permute(0, 3, 1, 4, 2).reshape(core.shape)
        error = functional.binary_cross_entropy_with_logits
        weight = functional.avg_pool2d(core, (CELL, 2)) * (rest[:, 0] > 0)
        weight = weight / (weight.sum() + 1)
        size = (out[:, CORES] + USUAL_SIZE - rest[:, 0] / SIZE_STEPS).abs()
        light = error(out[:, CORES + 1], rest[:, 1] / 255, reduction="none")
        areas = error(out[:, CORES + 2 :], rest[:, 2:] / 255, reduction="none") * (rest[:, 2:] != UNLABELLED)
        by_kind = areas.mean((0, 2, 3)) @ torch.tensor([1.0, 1.0, 1.0, 0.2, 0.6])
        total: Tensor = 4 * error(found, core) + (weight * (0.8 * size + 0.3 * light)).sum() + by_kind
        return total
