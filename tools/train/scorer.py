"""A small network that scores a row of measurements: how it is fitted, and the same in ONNX."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from .graph import Graph

# Rows in a batch.
_BATCH = 512
# The highest learning rate.
_RATE = 0.01
# The spread of the noise that is added to each measurement, against its own spread.
_ADDED_NOISE = 0.08


class Scorer(nn.Module):
    def __init__(self, seen: Tensor, width: int, outputs: int) -> None:
        """`seen` holds typical rows of measurements."""
        super().__init__()
        self.mean, self.spread = seen.mean(0), seen.std(0) + 0.01
        self.layers = nn.ModuleList(
            [nn.Linear(len(self.mean), width), nn.Linear(width, width), nn.Linear(width, outputs)]
        )

    def forward(self, seen: Tensor) -> Tensor:
        x = (seen - self.mean) / self.spread + _ADDED_NOISE * self.training * torch.randn_like(seen)
        for layer in self.layers:
            x = layer(x if layer is self.layers[0] else x.relu())
        return x

    def fit(self, rows: Tensor, steps: int, loss: Callable[["Scorer", Tensor], Tensor]) -> None:
        """`loss` is given a copy of some of `rows`."""
        optimiser = torch.optim.AdamW(self.train().parameters(), _RATE, weight_decay=0.15)
        for step in range(steps):
            optimiser.param_groups[0]["lr"] = _RATE * (1 - step / steps)
            optimiser.zero_grad()
            torch.autograd.backward(loss(self, rows[torch.randint(len(rows), (_BATCH,))]))
            optimiser.step()
        self.eval()


@torch.no_grad()
def wire(nets: Sequence[Scorer], g: Graph, x: str) -> str:
    """The mean score of networks that were fitted to the same rows. Their weights are stacked, to run as one."""
    x = g.op("Div", g.op("Sub", x, nets[0].mean.numpy()), nets[0].spread.numpy())
    for number, layers in enumerate(zip(*(net.layers for net in nets), strict=True)):
        x = g.op("MatMul", g.op("Relu", x) if number else x, np.stack([each.weight.T for each in layers]))
        x = g.op("Add", x, np.stack([each.bias[None] for each in layers]))
    return g.op("ReduceMean", x, axes=[0], keepdims=0)
