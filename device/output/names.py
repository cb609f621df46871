"""File names that are free, and short enough for their folder."""

import contextlib
import os
import zlib
from collections.abc import Callable
from itertools import count
from pathlib import Path

PARTIAL = ".partial"
# Bytes in a name on Linux's usual file systems.
_LONGEST_NAME = 255


def _longest_in(folder: Path) -> int:
    with contextlib.suppress(OSError):
        if (limit := os.pathconf(folder, "PC_NAME_MAX")) > 0:
            return min(limit, _LONGEST_NAME)
    return _LONGEST_NAME


def fitted(stem: Path, ending: str) -> Path:
    """`stem`, less as many letters as must go for `ending` to fit after it."""
    name, room = stem.name, _longest_in(stem.parent) - len(os.fsencode(ending))
    while len(os.fsencode(name)) > room and len(name) > 1:
        name = name[:-1]
    return stem.with_name(name)


def partial_name(path: Path) -> Path:
    """What a file is called until it is whole. A name that has to be cut gets a tag, so that it stays its own."""
    if fitted(path, PARTIAL) == path:
        return Path(f"{path}{PARTIAL}")
    ending = f"~{zlib.crc32(os.fsencode(path.name)):08x}{PARTIAL}"
    return Path(f"{fitted(path, ending)}{ending}")


def numbered(stem: Path, suffix: str, free: Callable[[Path], bool]) -> Path:
    """`stem`, or the first of STEM-2, STEM-3 and so on that is `free`, with room for `suffix`."""
    numbers = (f"-{n}" if n > 1 else "" for n in count(1))
    return next(s for n in numbers if free(s := Path(f"{fitted(stem, n + suffix)}{n}")))


def unused(stem: Path, suffix: str) -> Path:
    """A path that replaces nothing, not even what a failed run left."""

    def free(candidate: Path) -> bool:
        path = Path(f"{candidate}{suffix}")
        return not (os.path.lexists(path) or os.path.lexists(partial_name(path)))

    return Path(f"{numbered(stem, suffix, free)}{suffix}")


def subfolder_of(file: Path, root: Path | None) -> Path:
    """Where a file lies below `root`, if it does."""
    return file.parent.relative_to(root) if root and file.parent.is_relative_to(root) else Path()
