"""Threads that are lent to the engine change nothing but the time."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import model, page, pgm, running, zoom

from lipiscan.engine import Reader

PAGES = {
    "three scripts": lambda: np.vstack([page(lang)[:, :1200] for lang in ("kn", "te", "ne")]),
    "upside down": lambda: page("te")[::-1, ::-1],
    "on its side": lambda: np.rot90(page("ne")),
    "large": lambda: zoom(page(), 2),
}


def by_feed(reader, image, rows):
    return [*(reader.feed(image[top : top + rows]) for top in range(0, len(image), rows)), reader.end_page()]


@pytest.mark.parametrize("rows", [50, 700])
@pytest.mark.parametrize("kind", PAGES)
def test_each_feed_gives_the_same_events(kind, rows):
    image, lent, threads = PAGES[kind](), Reader(model("auto")), set()

    def noted(work):
        threads.add(threading.current_thread())
        return work()

    with ThreadPoolExecutor(3) as pool:
        lent.lend = lambda work: pool.submit(noted, work).result
        events = by_feed(lent, image, rows)
    assert sum(map(len, events)) > 4
    assert events == by_feed(Reader(model("auto")), image, rows)
    assert threads and threading.main_thread() not in threads


def test_the_command_starts_threads_unless_it_is_kept_to_one():
    def threads(count):
        with running("read", "-", "--threads", count) as process:
            process.stdin.write(pgm(page()))
            process.stdin.flush()
            process.stdout.readline()
            return len([*Path(f"/proc/{process.pid}/task").iterdir()])

    assert threads(1) == 1 < threads(3)
