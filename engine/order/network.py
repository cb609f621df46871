"""The learned model of reading order."""

from functools import cache
from pathlib import Path

from ...models import FOLDER
from ..arrays import Array
from ..model import open_network, read_card
from .graph import Link

ORDER_FILES = ("words.onnx", "choices.onnx")


class OrderModel:
    def __init__(self, folder: Path) -> None:
        read_card(folder)
        self._words, self._choices = (open_network(folder / name, plain=True) for name in ORDER_FILES)

    def words(self, features: Array, near: Array) -> tuple[Array, Array, Array]:
        """For each word: the chance that its line goes on to the right, its log odds of being in a table, its state."""
        links, tabled, states = self._words.run(None, {"features": features, "near": near})
        return links[:, Link.SPACE], tabled.ravel(), states

    def choices(self, features: Array) -> tuple[Array, Array]:
        """For the choices of one step: the chance of each, and the `Joint` that it would make."""
        chances, joints = self._choices.run(None, {"features": features})
        return chances.ravel(), joints


@cache
def shipped_order() -> OrderModel:
    return OrderModel(FOLDER / "order")
