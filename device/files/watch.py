"""A folder that a wand scanner or a network share fills with files."""

import contextlib
import fcntl
import hashlib
import os
import signal
import time
from collections.abc import Iterator
from pathlib import Path

from ...engine import InputError, LipiscanError
from ..store import Store, state_folder
from ..stream import Document, Item, Stop
from .folders import is_scan, natural_key
from .source import file_items

_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS seen (path BLOB PRIMARY KEY, size INTEGER, modified INTEGER, digest BLOB)"
)
_PATIENCE = 10  # times `settle`, before an unchanging file that does not decode is called bad
_Signature = tuple[int, int]


def watch_items(
    folder: Path, stop: Stop, ledger: Path | None = None, settle: float = 1.0, sweep: bool = False
) -> Iterator[Item]:
    """Each scan below `folder`, once, after it has stayed unchanged for `settle` seconds and decodes whole."""
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    with contextlib.closing(Store(ledger or state_folder() / f"watch-{name}.sqlite", _SCHEMA)) as store:
        seen = {
            os.fsdecode(row[0]): tuple(row[1:]) for row in store.run("SELECT path, size, modified FROM seen")
        }
        waiting: dict[str, tuple[_Signature, float]] = {}
        while not stop:
            began = time.monotonic()
            new = {key: now for key, now in _listing(folder) if seen.get(key) != now}
            cost = time.monotonic() - began
            waiting = {
                k: waiting[k] if k in waiting and waiting[k][0] == now else (now, began)
                for k, now in new.items()
            }
            for key in sorted(waiting, key=lambda key: natural_key(Path(key))):
                (signature, since), path = waiting[key], folder / key
                if stop or began - since < settle or not (digest := _finished_digest(path, signature)):
                    continue
                if [(digest,)] != store.run("SELECT digest FROM seen WHERE path = ?", os.fsencode(key)):
                    if began - since < _PATIENCE * settle and not _decodes(path, stop):
                        continue
                    yield Document(path)
                    try:
                        yield from file_items(path, Stop(), sweep)
                    except InputError as error:
                        yield error
                    yield Document(
                        path
                    )  # finishes this file's output, which would otherwise wait for the next
                # The loop has handed the text to the sink by the time it asks for more.
                store.run("REPLACE INTO seen VALUES (?, ?, ?, ?)", os.fsencode(key), *signature, digest)
                seen[key] = signature
            stop.sleep(max(settle / 2, min(200 * cost, 30)))  # a full card must not keep the processor busy


def _listing(folder: Path, prefix: str = "") -> Iterator[tuple[str, _Signature]]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:  # a card may be pulled at any moment
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                if not entry.name.startswith("."):
                    yield from _listing(Path(entry), f"{prefix}{entry.name}/")
            elif is_scan(Path(entry.name)) and entry.is_file():
                yield prefix + entry.name, (entry.stat().st_size, entry.stat().st_mtime_ns)


def _finished_digest(path: Path, signature: _Signature) -> bytes | None:
    """None if the file has changed again, or some process has it open for writing."""
    try:
        with path.open("rb") as file:
            try:  # Linux refuses a read lease while there is a writer
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease's usual SIGIO would kill
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
            except BlockingIOError:
                return None
            except (OSError, AttributeError):
                pass  # not our file, or no leases here: the other checks remain
            digest, status = hashlib.file_digest(file, "sha256").digest(), os.fstat(file.fileno())
    except OSError:
        return None
    return digest if (status.st_size, status.st_mtime_ns) == signature else None


def _decodes(path: Path, stop: Stop) -> bool:
    try:
        return not any(isinstance(item, LipiscanError) for item in file_items(path, stop))
    except InputError:
        return False
