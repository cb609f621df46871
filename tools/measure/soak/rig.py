"""A real `lipiscan serve` that sends acknowledged text to a real `lipiscan receive`, and their faults."""

import contextlib
import json
import os
import random
import resource
import shutil
import sqlite3
import subprocess
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ....device.serial.journal import Journal
from ...simulator.cable import NullModem
from ..processes import LIPISCAN, status_kb

# A copy of each line is kept in the same transaction as the line, so that no kill can come between them.
_AUDIT = """CREATE TABLE audit (data);
CREATE TRIGGER copy AFTER INSERT ON lines BEGIN INSERT INTO audit VALUES (new.data); END"""
# Seconds for which the disk stays full.
_FULL_SECONDS = 0.7
_UNLIMITED = resource.RLIM_INFINITY


class Rig:
    def __init__(
        self, folder: Path, source: str, options: Mapping[str, object], environment: Mapping[str, str]
    ) -> None:
        folder.mkdir()
        self._folder, self._journal, self._link = folder, folder / "journal", NullModem()
        self._environment = {**os.environ, **environment, "STATE_DIRECTORY": str(folder)}
        self.journalled: list[bytes] = []
        self.log: list[str] = []
        self._random = random.Random(source[:4])
        Journal(self._journal).close()
        with contextlib.closing(sqlite3.connect(self._journal)) as db:
            db.executescript(_AUDIT)
        shutil.copy(self._journal, folder / "backup")
        keys = {"source": source, "to": self._link.ports[0], "journal": str(self._journal), "ack": True}
        keys |= {
            "format": "jsonl",
            "lang": "kn",
            "poll": 0.05,
            **{f"options.{k}": v for k, v in options.items()},
        }
        (folder / "config").write_text(
            "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        )
        self._start_receiver()
        self._start_service()
        self.faults: dict[str, Callable[[], object]] = {
            "kill -9 of the service": self._kill_service,
            "full disk": self._fill_disk,
            "restored journal": self._restore_journal,
            "kill -9 of the receiver": self._kill_receiver,
            "text port replugged": lambda: self._link.replug(self._random.randrange(2)),
            "noise on the text port": lambda: self._link.inject(
                self._random.randrange(2), self._random.randbytes(200)
            ),
        }

    def _start_receiver(self) -> None:
        command = [*LIPISCAN, "receive", self._link.ports[1], "--to", str(self._folder / "received")]
        self._receiver = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def _start_service(self) -> None:
        command = [*LIPISCAN, "serve", str(self._folder / "config")]
        self._service = subprocess.Popen(command, stderr=subprocess.PIPE, env=self._environment, text=True)
        self._listener = threading.Thread(target=self._listen, args=(self._service,), daemon=True)
        self._listener.start()

    def _listen(self, service: "subprocess.Popen[str]") -> None:
        assert service.stderr
        with service.stderr:
            for line in service.stderr:
                self.log.append(line)

    def _end_service(self, kill: bool) -> int:
        """Gives the number of lines that still wait in its journal."""
        self._service.kill() if kill else self._service.terminate()
        self._service.wait()
        self._listener.join()
        with contextlib.closing(sqlite3.connect(self._journal)) as db, db:
            self.journalled += (
                data.rstrip(b"\n") for (data,) in db.execute("SELECT data FROM audit ORDER BY rowid")
            )
            db.execute("DELETE FROM audit")
            return int(db.execute("SELECT count(*) FROM lines").fetchone()[0])

    def _kill_service(self) -> None:
        self._end_service(kill=True)
        shutil.copy(self._journal, self._folder / "backup")
        self._start_service()

    def _kill_receiver(self) -> None:
        self._receiver.kill()
        self._receiver.wait()
        self._start_receiver()

    def _fill_disk(self) -> None:
        for limit, seconds in ((0, _FULL_SECONDS), (_UNLIMITED, 0)):
            resource.prlimit(self._service.pid, resource.RLIMIT_FSIZE, (limit, _UNLIMITED))
            time.sleep(seconds)

    def _drain(self) -> None:
        """Stop the service with nothing left in its journal."""
        while self._end_service(kill=False):
            self._start_service()
            time.sleep(2)

    def _restore_journal(self) -> None:
        self._drain()  # a line that only the newer journal holds is lost with it, by no fault of lipiscan's
        shutil.copy(self._folder / "backup", self._journal)
        self._start_service()

    @property
    def pages(self) -> int:
        """That the service has logged, whole or not."""
        return sum(line.startswith("lipiscan: page ") for line in self.log)

    def use(self) -> tuple[int, int]:
        """The service's private kB and open files."""
        return status_kb(self._service.pid, "RssAnon"), len(os.listdir(f"/proc/{self._service.pid}/fd"))

    def received(self) -> list[bytes]:
        path = self._folder / "received"
        return path.read_bytes().splitlines() if path.exists() else []

    def page_events(self) -> list[dict[str, Any]]:
        return [
            json.loads(line)
            for line in self.received()
            if line.startswith(b'{"type":"page"') and line[-1:] == b"}"
        ]

    def finish(self) -> None:
        self._drain()

    def close(self) -> None:
        for process in (self._service, self._receiver):
            process.kill()
            process.wait()
        self._link.close()
