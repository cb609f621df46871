"""Reads the pages of many files on all cores, and gives them back in order."""

import contextlib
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

from ...engine import InputError, Model, Reader
from ..files.choices import FileChoices
from ..files.images import Pages, closing_fault, decode_page, opened
from ..files.source import bad_page_items
from ..memory import free_memory
from ..stream import AbandonedError, Document, Item, Origin, Recognised

# Bytes that a worker needs for a large page.
_WORKER_MEMORY = 200_000_000
_reader: Reader  # a worker's own
_open: dict[Path, Pages] = {}  # its latest file, since a long PDF is slow to open
_closing = contextlib.ExitStack()


def default_workers() -> int:
    return max(min(len(os.sched_getaffinity(0)), free_memory() // _WORKER_MEMORY), 1)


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


def _read(path: Path, index: int | None, choices: FileChoices, keep_rows: bool) -> list[Item]:
    """One page, or with no `index`, what is wrong with the file as a whole."""
    try:
        if path not in _open:
            _open.clear()
            _closing.close()
            _open[path] = _closing.enter_context(opened(path, path, choices))
    except InputError as error:
        return [InputError(str(error))] if index is None else []
    pages = _open[path]
    if index is None:
        return [fault] if (fault := closing_fault(pages, path, choices)) else []
    origin = Origin(path, index, choices.password)
    if isinstance(page := decode_page(pages, index, path), InputError):
        return bad_page_items(page, origin, pages.count)
    return [Recognised(_reader.feed(page) + _reader.end_page(), page if keep_rows else None, origin)]


class Workers:
    """Processes, because much of the engine holds the interpreter lock. Forked, so that they share the model."""

    def __init__(self, model: Model, layout: str, count: int, keep_rows: bool) -> None:
        context = multiprocessing.get_context("fork")
        self._pool = ProcessPoolExecutor(count, context, _start_worker, (model, layout, os.getpid()))
        self._pool.submit(int).result()  # forks now, before any port or journal is open
        self._ahead, self._keep_rows = 4 * count, keep_rows

    def items(self, files: Sequence[tuple[Path, int]], choices: FileChoices) -> Iterator[Item]:
        """`files` pairs each path with its number of pages."""
        tasks = (
            (path, index) for path, pages in files for index in (*filter(choices.wants, range(pages)), None)
        )
        running: deque[tuple[Path, int | None, Future[list[Item]]]] = deque()
        path, starting = files[0][0], True
        try:
            while True:
                while len(running) < self._ahead and (task := next(tasks, None)):
                    running.append((*task, self._pool.submit(_read, *task, choices, self._keep_rows)))
                if not running:
                    return
                path, index, result = running.popleft()
                if starting:
                    yield Document(path)
                yield from result.result()
                starting = index is None
        except BrokenProcessPool as error:
            cause = "a worker was killed, perhaps for lack of memory"
            raise AbandonedError(
                f"{path}: {cause}; read it and the files after it with --threads 1"
            ) from error

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
