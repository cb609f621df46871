"""Where formatted bytes go: standard output and files."""

import contextlib
import os
from pathlib import Path
from typing import BinaryIO, Protocol

from ...engine import OutputError


class Sink(Protocol):
    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class PipeClosedError(Exception):
    """Whoever read the output has finished. That is no fault."""


def write_all(fd: int, data: bytes, name: object) -> None:
    """Unbuffered, so that each line is out at once and an error shows where it happens."""
    view = memoryview(data)
    try:
        while view:
            view = view[os.write(fd, view) :]
    except BrokenPipeError as error:
        raise PipeClosedError from error
    except OSError as error:
        raise OutputError(f"{name}: {error.strerror}") from error


class StdoutSink:
    def write(self, data: bytes) -> None:
        write_all(1, data, "standard output")

    def close(self) -> None:
        """Nothing is buffered."""


class FileSink:
    """A file that is called NAME.partial unless it is whole.

    A `live` file has its own name from the start, so that it can be followed as it grows, and is
    renamed if a write fails.
    """

    def __init__(self, path: Path, live: bool, append: bool = False) -> None:
        # Devices, pipes and links are written as they are, and never renamed.
        self._plain = not append and not path.is_symlink() and (path.is_file() or not path.exists())
        self._path, self._partial = path, path.with_name(path.name + ".partial")
        self._at = path if live or not self._plain else self._partial
        try:
            self._file: BinaryIO = self._at.open("ab" if append else "wb", buffering=0)
        except OSError as error:
            raise OutputError(f"{path}: {error.strerror}") from error

    def write(self, data: bytes) -> None:
        if not self._file.closed:
            try:
                write_all(self._file.fileno(), data, self._path)
            except OutputError as error:
                raise self._failed(str(error)) from error

    def _failed(self, message: str) -> OutputError:
        with contextlib.suppress(OSError):
            self._file.close()
        with contextlib.suppress(OSError):
            if self._plain:
                self._at.replace(self._partial)
                message += f"; what was written is in {self._partial.name}"
        return OutputError(message)

    def close(self) -> None:
        if not self._file.closed:
            try:
                self._file.close()
                if self._at != self._path:
                    self._at.replace(self._path)
            except OSError as error:
                raise self._failed(f"{self._path}: {error.strerror}") from error


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: {error.strerror}") from error


def write_file(path: Path, data: bytes) -> None:
    """Write a whole file, or leave none under its name."""
    sink = FileSink(path, live=False)
    sink.write(data)
    sink.close()
