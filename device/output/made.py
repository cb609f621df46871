"""The record of which input made which output.

It is an extended attribute of each output, so that the folder holds nothing else. Where the file system has no such
attributes, as on a memory card, the same JSON objects are added to a hidden file, and the last about an output counts.
"""

import contextlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...engine import OutputError
from .sinks import sync_descriptor, write_all, writing

_ATTRIBUTE = "user.lipiscan.made"
_HIDDEN = ".lipiscan-made"
# The version of the record's format.
_VERSION = 1
# Bytes hashed at a time.
_CHUNK = 1 << 20


class Content(NamedTuple):
    size: int = 0
    digest: str = ""
    """Empty for a stream, or a file that cannot be read."""


def content_of(path: Path, most: int | None = None) -> Content:
    """That of a file, or of its first `most` bytes."""
    import hashlib  # only here, since loading OpenSSL would delay every start

    digest, size = hashlib.sha256(), 0
    try:
        if not path.is_file():
            return Content()
        with path.open("rb") as file:
            while data := file.read(_CHUNK if most is None else min(_CHUNK, most - size)):
                digest.update(data)
                size += len(data)
    except OSError:
        return Content()
    return Content(size, digest.hexdigest())


class Making(NamedTuple):
    source: Path
    """With its folder's links followed."""
    content: Content
    whole: bool


def settled(path: Path) -> Path:
    return Path(os.path.realpath(path.parent), path.name)


class Record:
    """Paths are stored from the output folder, so that it can be moved together with its inputs."""

    def __init__(self, folder: Path, subfolders: Iterable[Path]) -> None:
        self._folder, self._real, self._path = folder, Path(os.path.realpath(folder)), folder / _HIDDEN
        self.makings: dict[Path, Making] = {}
        """By output."""
        with writing(self._path):
            for line in self._path.read_bytes().splitlines() if os.path.isfile(self._path) else ():
                self._learn(line)
        for subfolder in subfolders:
            for output in (folder / subfolder).glob("*"):
                with contextlib.suppress(OSError):
                    self._learn(os.getxattr(output, _ATTRIBUTE), output)

    def _learn(self, text: bytes, output: Path | None = None) -> None:
        with contextlib.suppress(ValueError, LookupError, TypeError):  # a power cut may leave half a line
            entry = json.loads(text)
            if entry["version"] != _VERSION:
                unknown = f"its record's format {entry['version']} is unknown to this release"
                raise OutputError(f"{output or self._path}: {unknown}; upgrade lipiscan")
            source = Path(os.path.normpath(self._real / entry["input"]))
            content = Content(int(entry["size"]), entry["sha256"])
            self.makings[output or self._folder / entry["output"]] = Making(source, content, entry["whole"])

    def add(self, output: Path, making: Making, file: Path | None = None) -> None:
        """`file` is what the output is called for now."""
        entry = {
            "version": _VERSION,
            "output": os.path.relpath(output, self._folder),
            "input": os.path.relpath(making.source, self._real),
            "size": making.content.size,
            "sha256": making.content.digest,
            "whole": making.whole,
        }
        try:
            os.setxattr(file or output, _ATTRIBUTE, json.dumps(entry).encode())
        except OSError:
            self._append(json.dumps(entry).encode())
        self.makings[output] = making

    def _append(self, line: bytes) -> None:
        with writing(self._path), self._path.open("a+b", buffering=0) as file:
            torn = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
            write_all(file.fileno(), b"\n" * bool(torn) + line + b"\n", self._path)
            sync_descriptor(file.fileno())
