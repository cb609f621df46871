"""Fails each write, sync and rename of a short service run in turn, and looks for every line after a restart.

A failure is either an error that passes, or a power cut, after which only what had been synced remains.
"""

import errno
import os
import re
import stat
from collections import Counter
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from helpers import band, model, save_pages, text

from lipiscan.device import patience, store
from lipiscan.device.output.destination import FolderOutput, Output
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.sinks import FileSink
from lipiscan.device.serial.journal import Journal
from lipiscan.device.serial.sink import SerialSettings, SerialSink
from lipiscan.device.service import Service
from lipiscan.device.session import Session
from lipiscan.device.stream import Stop
from lipiscan.engine import OutputError

PAGES = [np.pad(band(n)[:, :330], 12, constant_values=255) for n in (0, 1, 3)]
WORDS = [text().splitlines()[n].split()[0] for n in (0, 1, 3)]


class PowerCut(BaseException):
    pass


class Disk:
    """Counts the operations that change it, fails one, and knows what a power cut would leave in `folder`."""

    def __init__(self, monkeypatch, folder, fail_at, cut):
        self.folder, self.left, self.cut, self.dead = folder, fail_at, cut, False
        self.synced, self.names = {}, {}
        write, sync, rename, run = os.write, os.fsync, Path.replace, store.Store.run
        monkeypatch.setattr(os, "write", lambda fd, data: self.step() or write(fd, data[:200]))
        monkeypatch.setattr(os, "fsync", lambda fd: self.step() or self.note(fd) or sync(fd))
        monkeypatch.setattr(Path, "replace", lambda old, new: self.step() or rename(old, new))

        def statement(db, sql, *values):
            with db._errors():
                sql.startswith("SELECT") or self.step()
            return run(db, sql, *values)

        monkeypatch.setattr(store.Store, "run", statement)

    def step(self):
        self.left -= 1
        if self.dead or (self.cut and not self.left):
            self.dead = True
            raise PowerCut
        if not self.left:
            raise OSError(errno.ENOSPC, "No space left on device")

    def note(self, fd):
        status = os.fstat(fd)
        if not stat.S_ISDIR(status.st_mode):
            self.synced[status.st_ino] = Path(f"/proc/self/fd/{fd}").read_bytes()
        elif status.st_ino == self.folder.stat().st_ino:
            self.names = {path: path.stat().st_ino for path in self.folder.iterdir()}

    def lose_what_was_not_synced(self):
        for path in list(self.folder.iterdir()):
            path.unlink()
        for path, inode in self.names.items():
            path.write_bytes(self.synced.get(inode, b""))


class Idle(Stop):
    """Stops the service once it has slept a few times with no page between."""

    naps = 0

    def sleep(self, seconds):
        self.naps += 1
        if self.naps > 5:
            self.set()
        super().sleep(0.002)


def serve(root, kind):
    stop, folder = Idle(), root / "out"
    wait = patience.Patience(stop)
    if kind == "file":
        output = Output(FORMATS["text"], FileSink(folder / "all.txt", True, True, wait), wait)
    elif kind == "journal":
        settings = SerialSettings(journal=root / "journal", linger=0.001, patient=True)
        output = Output(FORMATS["text"], SerialSink(str(root / "absent"), settings, stop), wait)
    else:
        output = FolderOutput(FORMATS[kind], folder, patience=wait)
    session = Session(model("kn"), output, stop)
    session.on_page = lambda end: setattr(stop, "naps", 0)
    with suppress(OutputError), closing(output):
        Service(f"watch:{root / 'card'}", {"settle": "0.001", "ledger": str(root / "ledger")}, stop).run(
            session
        )


def found(root, kind):
    if kind == "journal":
        with closing(Journal(root / "journal")) as journal:
            stored = b"".join(data for (data,) in journal._store.run("SELECT data FROM lines"))
    else:
        stored = b"".join(path.read_bytes() for path in (root / "out").iterdir() if path.suffix != ".partial")
    return Counter(re.findall("|".join(WORDS), stored.decode()))


@pytest.mark.parametrize("cut", [False, True], ids=["error", "power cut"])
@pytest.mark.parametrize("kind", ["file", "text", "hocr", "journal"])
def test_every_line_is_there_after_a_restart(kind, cut, tmp_path, monkeypatch):
    monkeypatch.setattr("lipiscan.device.watch.source._IDLE", 0)  # one sleep to each look at the folder
    for fail_at in count(1):
        root = tmp_path / str(fail_at)
        for name in ("card", "out"):
            (root / name).mkdir(parents=True)
        save_pages(root / "card/a.tif", *PAGES[:2])
        save_pages(root / "card/b.tif", PAGES[2])
        with pytest.MonkeyPatch.context() as patch, suppress(PowerCut):
            disk = Disk(patch, root / "out", fail_at, cut)
            serve(root, kind)
        if cut:
            disk.lose_what_was_not_synced()
        serve(root, kind)
        counts = [found(root, kind)[word] for word in WORDS]
        # After a power cut, the manual allows the page or document that was in hand to come twice.
        assert counts in ([[1, 1, 1], [2, 1, 1], [1, 2, 1], [2, 2, 1], [1, 1, 2]] if cut else [[1, 1, 1]]), (
            fail_at
        )
        if disk.left > 0:
            break
    assert fail_at > 8
