"""The inputs of `read`: each folder opened out into its files, and each file's pages counted."""

import logging
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...device.files.choices import FileChoices
from ...device.files.folders import list_images, subfolders
from ...device.files.images import count_pages
from ...device.files.source import first_bytes, is_streamed
from ...device.sources import as_source, is_device
from ...engine import InputError

log = logging.getLogger("lipiscan")


@dataclass(frozen=True)
class Input:
    source: str
    subfolder: Path = Path()
    """Where it lies below the folder that was named."""
    fault: InputError | None = None
    listed: bool = False
    """Whether it was found in a folder, and not named itself."""

    @property
    def path(self) -> Path | None:
        return None if self.fault or self.source == "-" or is_device(self.source) else Path(self.source)

    def count(self, choices: FileChoices) -> int:
        """How many pages can be read apart from each other; 0 for a stream."""
        try:
            stored = self.path and os.path.isfile(self.path) and not is_streamed(first_bytes(self.path))
        except OSError:
            return 0
        return count_pages(Path(self.source), choices) if stored else 0


def inputs(source: str, recursive: bool, outputs: Collection[Path]) -> Iterator[Input]:
    """`outputs` are folders that are written to, and so not searched."""
    if is_device(source) or source == "-" or not os.path.isdir(source):
        yield Input(source)
        return
    top, found = Path(source), False
    for folder in (top, *(subfolders(top, outputs) if recursive else ())):
        try:
            scans = [
                Input(as_source(path), folder.relative_to(top), listed=True) for path in list_images(folder)
            ]
        except InputError as error:
            scans = [Input(str(folder), fault=error)]
        found |= bool(scans)
        yield from scans
    below = None if recursive else _first_with_scans(top, outputs)
    hint = f"; the scans in {below} are read only with --recursive" if below else ""
    if not found:
        yield Input(source, fault=InputError(f"{source}: no images, PDFs or recordings in this folder{hint}"))
    elif below:
        log.warning("%s has subfolders%s", source, hint)


def _first_with_scans(top: Path, outputs: Collection[Path]) -> Path | None:
    for folder in subfolders(top, outputs):
        if os.access(folder, os.R_OK) and list_images(folder):
            return folder
    return None
