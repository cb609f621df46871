"""A file that exists while a sheet has been fed whose text is not yet stored."""

import contextlib
import logging
import re

from ..engine import OutputError
from .output.sinks import make_folder, sync_folder
from .store import state_folder


class InFlight:
    def __init__(self, source: str) -> None:
        self._path = state_folder() / f"in-flight-{re.sub(r'[^A-Za-z0-9]+', '-', source)[-100:]}"
        self._set = self._path.exists()
        lost = "lipiscan last stopped with a sheet in flight, whose text may be lost; scan it again"
        self.warning = f"{source}: {lost}" * self._set
        if self.warning:
            logging.getLogger("lipiscan").error("%s", self.warning)
        self.clear()

    def set(self) -> None:
        if not self._set:
            with contextlib.suppress(OutputError, OSError):  # the text matters more
                make_folder(self._path.parent)
                self._path.touch()
                sync_folder(self._path.parent)
            self._set = True

    def clear(self) -> None:
        if self._set:
            with contextlib.suppress(OSError):
                self._path.unlink()
            self._set = False
