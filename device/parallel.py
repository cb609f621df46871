"""Reads the pages of many files on all cores, and gives them back in order."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from ..engine import InputError, Model, Reader
from .files.images import open_pages
from .stream import Document, Item, Recognised

_reader: Reader  # a worker's own


def _start_worker(model: Model, layout: str, parent: int) -> None:
    global _reader
    _reader = Reader(model, layout)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def follow_parent() -> None:  # if that is killed, nothing else would end this process
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _read(path: Path, index: int, last: bool, keep_rows: bool) -> list[Item]:
    items: list[Item] = []
    try:
        # The last task goes on to the file's end, where any damage to its list of pages shows.
        for page in open_pages(path, only=range(index, 2**31 if last else index + 1)):
            items.append(Recognised(_reader.feed(page) + _reader.end_page(), page if keep_rows else None))
    except InputError as error:
        items.append(InputError(str(error)))
    return items


class Workers:
    """Processes, because much of the engine holds the interpreter lock. Forked, so that they share the model."""

    def __init__(self, model: Model, layout: str, count: int, keep_rows: bool) -> None:
        context = multiprocessing.get_context("fork")
        self._pool = ProcessPoolExecutor(count, context, _start_worker, (model, layout, os.getpid()))
        self._pool.submit(int).result()  # forks now, before any port or journal is open
        self._ahead, self._keep_rows = 3 * count, keep_rows

    def items(self, files: Sequence[tuple[Path, int]]) -> Iterator[Item]:
        """`files` pairs each path with its number of pages."""
        tasks = ((path, index, index == pages - 1) for path, pages in files for index in range(pages))
        running: deque[tuple[Path, int, Future[list[Item]]]] = deque()
        path = files[0][0]
        try:
            while True:
                while len(running) < self._ahead and (task := next(tasks, None)):
                    running.append((*task[:2], self._pool.submit(_read, *task, self._keep_rows)))
                if not running:
                    return
                path, index, result = running.popleft()
                if not index:
                    yield Document(path)
                yield from result.result()
        except BrokenProcessPool as error:
            cause = "a worker was killed, perhaps for lack of memory"
            raise InputError(f"{path}: {cause}; read it and the files after it with --threads 1") from error

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
