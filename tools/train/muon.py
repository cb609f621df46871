"""The Muon optimiser (Jordan and others, 2024), in float32.

PyTorch's own orthogonalises in bfloat16. On a processor without that type, it takes longer than the rest of a step.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

# The share of the momentum that remains after each step.
_MOMENTUM = 0.95
# The published coefficients of the iteration that makes a matrix orthogonal.
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
# Rounds of that iteration.
_ITERATIONS = 4
# The usual root mean square of an AdamW update, so that the two can share a rate.
_ADAM_SIZE = 0.2


class Muon(torch.optim.Optimizer):
    """For matrices only. Each moves along the orthogonal matrix nearest to its momentum."""

    def __init__(self, matrices: Iterable[Tensor], rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for matrix in group["params"]:
                momentum = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
                update = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(update, alpha=group["lr"] * _ADAM_SIZE * max(matrix.shape) ** 0.5)


def _orthogonal(matrix: Tensor) -> Tensor:
    tall = matrix.shape[0] > matrix.shape[1]
    x: Tensor = (matrix.T if tall else matrix) / (torch.linalg.norm(matrix) + 1e-7)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(_ITERATIONS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.T if tall else x
