"""Refuses an output that is also an input, or another output, under any of its names."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from ...engine import UsageError
from .names import partial_name

Place = Path | str | int | None
"""A path, or an open descriptor such as that of standard input."""


def identity(place: Place) -> object:
    """The same for every name of one file, whether it exists yet or not. None for a device, a pipe or a folder."""
    if place is None:
        return None
    try:
        status = os.stat(place)
    except (OSError, ValueError):
        return None if isinstance(place, int) else os.path.realpath(place)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_outputs(outputs: Iterable[Place], inputs: Iterable[Place]) -> None:
    read = {identity(place) for place in inputs} - {None}
    written: set[object] = set()
    for place in outputs:
        name = "standard output" if isinstance(place, int) else place
        if (own := identity(place)) is None:
            continue
        if own in read or identity(partial_name(Path(os.path.realpath(str(name))))) in read:
            raise UsageError(f"{name} is an input, and writing to it would destroy it")
        if own in written:
            raise UsageError(f"{name} is given for two outputs; choose a name for each")
        written.add(own)


def files_in(folder: Path | None) -> list[Path]:
    return list(folder.iterdir()) if folder and folder.is_dir() else []
