"""The learned model of reading order."""

from functools import cache
from pathlib import Path

import numpy as np

from ...models import FOLDER
from ..arrays import Array
from ..model import open_network, read_card, softmax
from .graph import Link, Ray


class OrderModel:
    def __init__(self, folder: Path) -> None:
        read_card(folder)
        self._network = open_network(folder / "order.onnx", plain=True)

    def words(self, features: Array, near: Array) -> tuple[Array, Array, Array]:
        """For each word: the chance that its line goes on to the right, its log odds of being in a table, its state."""
        (out,) = self._network.run(None, {"features": features, "numbers": near})
        return softmax(out[:, : len(Link)])[:, Link.SPACE], out[:, len(Link)], out[:, len(Link) + 1 :]

    def choices(self, features: Array) -> tuple[Array, Array]:
        """For the choices of one step: the chance of each, and the `Joint` that it would make."""
        (out,) = self._network.run(None, {"features": features, "numbers": np.zeros((0, len(Ray)), np.int64)})
        return softmax(out[:, 0]), out[:, 1:].argmax(1)


@cache
def shipped_order() -> OrderModel:
    return OrderModel(FOLDER / "order")
