"""From a SOURCE as the user writes it to a stream of items."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..engine import InputError
from .files.choices import FileChoices
from .files.folders import list_images
from .files.source import descriptor_items, file_items
from .frames import stitched
from .options import check_names, number
from .stream import Document, Item, Stop
from .watch.own import OwnFiles

_DEVICES = ("sane:", "serial:", "watch:", "camera:")


def is_device(source: str) -> bool:
    return source.startswith(_DEVICES)


def is_endless(source: str, options: Mapping[str, str]) -> bool:
    """Whether only a stop ends it."""
    return source.startswith("watch:") or (source.startswith("serial:") and "raw" in options)


def expand(source: str) -> list[str]:
    """A folder's scans in natural order; any other source as it is."""
    if is_device(source) or source == "-" or not Path(source).is_dir():
        return [source]
    if not (images := list_images(Path(source))):
        raise InputError(f"{source}: no images, PDFs or recordings in this folder")
    return [as_source(path) for path in images]


def as_source(path: Path) -> str:
    """A file's name, such that it cannot be taken for a device or for standard input."""
    return f"./{path}" if is_device(str(path)) or str(path) == "-" else str(path)


def scan_name(source: str) -> Path:
    """A name for what a device scans now, fit for a file."""
    return Path(re.sub(r"\W+", "-", source).strip("-")[:60] + time.strftime("-%Y%m%d-%H%M%S"))


def source_items(
    source: str,
    options: Mapping[str, str],
    stop: Stop,
    choices: FileChoices,
    endless: bool = False,
    own: OwnFiles | None = None,
    ends: bool = False,
) -> Iterator[Item]:
    """An `endless` device, as a service has, waits for more after its last page. A watch that `ends` does not."""
    kind, _, address = source.partition(":")
    if source == "-":
        yield Document(Path("stdin"))
        yield from stitched(descriptor_items(0, "standard input", stop, choices), choices.frames)
    elif not is_device(source):
        yield Document(Path(source))
        yield from stitched(file_items(Path(source), stop, choices), choices.frames)
    elif kind == "watch":
        from .watch.source import OPTIONS, watch_items

        check_names(options, OPTIONS, source)
        ledger = Path(options["ledger"]) if "ledger" in options else None
        yield from watch_items(
            Path(address), stop, ledger, number(options, "settle", 1.0), choices, own, endless, ends
        )
    elif kind == "camera":
        from .camera.source import camera_items

        yield Document(scan_name(source))
        yield from camera_items(address, options, stop)
    elif kind == "sane":
        from .sane.source import sane_items

        yield Document(scan_name(source))
        yield from sane_items(address, options, stop)
    else:
        from .serial.source import serial_items

        yield Document(scan_name(source))
        yield from stitched(serial_items(address, options, stop, choices.sweep, endless), choices.frames)


def frame_items(paths: Sequence[Path], stop: Stop, choices: FileChoices) -> Iterator[Item]:
    """Files that hold the frames of one pen between them."""
    yield Document(paths[0])
    yield from stitched((item for path in paths for item in file_items(path, stop, choices)), every=True)
