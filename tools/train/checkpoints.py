"""The state of a training run, on disk."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import torch

from ...engine import InputError


def save_checkpoint(
    path: Path, network: torch.nn.Module, optimisers: Sequence[torch.optim.Optimizer], **more: Any
) -> None:
    state = {
        "network": network.state_dict(),
        "optimisers": [each.state_dict() for each in optimisers],
        **more,
    }
    torch.save(state, partial := path.with_suffix(".part"))
    os.replace(partial, path)


def read_checkpoint(path: Path) -> dict[str, Any]:
    try:
        return dict(torch.load(path))
    except Exception as error:  # unpickling raises many kinds
        raise InputError(f"{path}: not a checkpoint ({error})") from error


def load_checkpoint(
    path: Path, network: torch.nn.Module, optimisers: Sequence[torch.optim.Optimizer]
) -> dict[str, Any]:
    """Put the network and the optimisers back as they were, and give all that was saved."""
    saved = read_checkpoint(path)
    try:
        network.load_state_dict(saved["network"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
    except (KeyError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: made for another model; remove it or choose another --work") from error
    return saved
