"""Lends the engine the cores that one stream would leave idle."""

import os
import sys
from collections.abc import Callable

from ...engine.lending import Lender, Returned, when_needed
from ..memory import share_one_heap

# One finds lines while two classify them. The main thread could not keep up with more.
_MOST_THREADS = 3
# Seconds for which a thread that has finished a network may wait for the interpreter. Python's own 5 ms is longer
# than most of the networks take.
_SWITCH = 0.0003


def spare_cores(cores: int | None = None) -> Lender:
    """`cores` is how many may be used, by default all. With one, no thread is started."""
    if (count := min(cores or len(os.sched_getaffinity(0)), _MOST_THREADS)) < 2:
        return when_needed
    from concurrent.futures import ThreadPoolExecutor

    share_one_heap()
    sys.setswitchinterval(_SWITCH)
    pool = ThreadPoolExecutor(count, "engine")

    def lend(work: Callable[[], Returned], /) -> Callable[[], Returned]:
        return pool.submit(work).result

    return lend
