"""The names of the files in an output folder."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from pathlib import Path

from .overlap import identity
from .sinks import PARTIAL


def numbered(stem: Path, free: Callable[[Path], bool]) -> Path:
    """`stem`, or the first of STEM-2, STEM-3 and so on that is `free`."""
    return next(s for n in count(1) if free(s := stem.with_name(stem.name + (f"-{n}" if n > 1 else ""))))


def unused(stem: Path, suffix: str) -> Path:
    """A path that replaces nothing, not even what a failed run left."""

    def free(candidate: Path) -> bool:
        return not any(os.path.lexists(f"{candidate}{suffix}{end}") for end in ("", PARTIAL))

    return Path(f"{numbered(stem, free)}{suffix}")


class BatchNames:
    """Names a batch's outputs before any is read, so that a resumed run gives each input the same name.

    Files of an earlier run are replaced, but an input never is.
    """

    def __init__(self, folder: Path, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
        self._folder, self._suffixes = folder, suffixes
        self._inputs = {identity(path) for path in inputs} - {None}
        self._taken: set[str] = set()  # names that differ only in case are one file on a memory card
        self._planned: dict[Path, deque[Path]] = defaultdict(deque)

    def _free(self, stem: Path) -> bool:
        paths = (f"{stem}{suffix}{end}" for suffix in self._suffixes for end in ("", PARTIAL))
        return str(stem).casefold() not in self._taken and not any(identity(p) in self._inputs for p in paths)

    def plan(self, source: Path, subfolder: Path, skip_existing: bool = False) -> bool:
        """Choose the name for `source`. False if it is to be skipped."""
        stem = numbered(self._folder / subfolder / source.stem, self._free)
        self._taken.add(str(stem).casefold())
        if skip_existing and all(os.path.exists(f"{stem}{suffix}") for suffix in self._suffixes):
            return False
        for suffix in self._suffixes:
            self._planned[Path(f"{source}{suffix}")].append(Path(f"{stem}{suffix}"))
        return True

    def take(self, source: Path, suffix: str) -> Path | None:
        planned = self._planned.get(Path(f"{source}{suffix}"))
        return planned.popleft() if planned else None
