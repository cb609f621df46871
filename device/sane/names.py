"""Finds the scanner that a name means, even after a replug has changed its name."""

import contextlib
import json
import logging
import re

from ...engine import ScannerError
from ..store import state_folder
from .driver import Driver

_USB_ADDRESS = re.compile(r"(?<=libusb:)\d+:\d+|(?<=/dev/bus/usb/)\d+/\d+")
log = logging.getLogger("lipiscan")


class Follower:
    """With `follow`, it keeps to the scanner that it found first, which it knows by back end, maker and model."""

    def __init__(self, wanted: str, follow: bool = False) -> None:
        self._wanted, self._follow, self._name = wanted, follow, wanted
        self._seen = False
        self._twins: set[str] = set()  # scanners of the same model, which were there beside ours
        self._model: list[str] | None = None
        self._note = state_folder() / f"scanner-{re.sub(r'[^A-Za-z0-9]+', '-', wanted)[:100]}.json"
        if follow and _USB_ADDRESS.search(wanted):
            with contextlib.suppress(OSError, ValueError, TypeError):
                self._model = list(json.loads(self._note.read_bytes()))

    def name(self, driver: Driver) -> str:
        if self._wanted and not (self._follow and _USB_ADDRESS.search(self._wanted)):
            return self._wanted
        models = {
            name: [_USB_ADDRESS.sub("", name), maker, model] for name, maker, model, _ in driver.ask("list")
        }
        same = [name for name, model in models.items() if model == self._model and name not in self._twins]
        # Unless ours has been seen in this run, a scanner at the very name that the user gave is the one meant.
        if self._name in same or (self._name in models and not self._seen):
            name = self._name
        elif same or not self._wanted:
            name = next(iter(same or models), "")
        else:
            # It has never been seen, so it can only be told by its back end.
            kin = [name for name, model in models.items() if model[0] == _USB_ADDRESS.sub("", self._wanted)]
            name = kin[0] if len(kin) == 1 and not self._model else ""
        if not name:
            raise ScannerError(
                f"sane:{self._wanted}: no such scanner was found; check its cable and power, and that this user is"
                " in the scanner group"
            )
        if self._name and name != self._name:
            log.info("sane:%s is now sane:%s", self._name, name)
        if self._follow and self._wanted and self._model != models[name]:
            with contextlib.suppress(OSError):
                self._note.parent.mkdir(parents=True, exist_ok=True)
                self._note.write_text(json.dumps(models[name]))
        self._name, self._model, self._seen = name, models[name], True
        self._twins = {other for other, model in models.items() if model == self._model and other != name}
        return name
