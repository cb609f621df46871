"""Builds the stand-in back end, which the real libsane then loads, and works its controls."""

import os
import shutil
import subprocess
from pathlib import Path

import cv2

from ....engine import UsageError
from ....engine.arrays import Grey


class StandIn:
    """`kind` is fujitsu, canon_dr, airscan, pixma, genesys, sheetfed or tray.

    A process sees it by taking on `environment`.
    """

    def __init__(self, folder: Path, kind: str, page: Grey) -> None:
        if not shutil.which("cc"):
            raise UsageError("the stand-in scanner needs a C compiler; run: sudo apt install gcc libc6-dev")
        self._folder = folder
        folder.mkdir()
        library, source = folder / "libsane-standin.so.1", Path(__file__).with_suffix(".c")
        subprocess.run(["cc", "-O1", "-shared", "-fPIC", "-o", library, source], check=True)
        (folder / "dll.conf").write_text("standin\nabsent\n")  # a bare sane_open tries only the last
        (folder / "page").write_bytes(cv2.imencode(".pgm", page)[1].tobytes())
        self.set(kind=kind, usb=4)
        self.environment = dict.fromkeys(("STANDIN", "SANE_CONFIG_DIR", "LD_LIBRARY_PATH"), str(folder))

    def set(self, **controls: object) -> None:
        for name, value in controls.items():
            (new := self._folder / "new").write_text(str(value))
            os.replace(new, self._folder / name)

    def get(self, name: str) -> int:
        path = self._folder / name
        return int(path.read_text() or 0) if path.exists() else 0

    def load(self, sheets: int) -> None:
        self.set(paper=self.get("paper") + sheets)

    def replug(self) -> None:
        self.set(usb=self.get("usb") % 120 + 1)

    def count(self, deed: str) -> int:
        """How often it has done one of: open, start, closed."""
        log = self._folder / "log"
        return log.read_text().split().count(deed) if log.exists() else 0
