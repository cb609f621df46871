"""A pytest plugin, for testing a program that reads from a scanner. See docs/testing.md."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import pytest


@pytest.fixture
def lipiscan_scanner() -> Iterator[Callable[..., str]]:
    """Call it with recordings, images or arrays, and any settings of a `Simulator`.

    It plays them on a pty until the test ends, and gives the source's name.
    """
    from lipiscan.tools.simulator import Simulator

    with contextlib.ExitStack() as stack:

        def play(*sources: Any, **settings: Any) -> str:
            return stack.enter_context(Simulator(sources, **{"speed": 0, **settings}).play()).source

        yield play
