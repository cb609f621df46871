"""How a caller lends the engine other threads. The engine starts none, and gives the same events without them."""

from collections.abc import Callable
from typing import Protocol, TypeVar

Returned = TypeVar("Returned")


class Lender(Protocol):
    def __call__(self, work: Callable[[], Returned], /) -> Callable[[], Returned]:
        """Start `work` somewhere, and give a function that waits for its result. That is called once at most."""


def when_needed(work: Callable[[], Returned], /) -> Callable[[], Returned]:
    """The lender of no thread."""
    return work
