"""Reads each line aloud through espeak-ng, and says when the scanner is ready or something is wrong."""

import re
import shutil

from ...engine import Event, Line, Notice, UsageError
from ..status import ServiceStatus, State
from ..stream import POLL, Stop
from .programs import Call, Programs
from .state import Face

_PROGRAM = "espeak-ng"
# The most lines that wait to be spoken, which is a long chapter.
_MOST_WAITING = 5000
# Text within these brackets would be taken for phonemes, and a control character can start a command.
_NOT_TEXT = re.compile(r"\[(?=\[)|[\0-\x1f]")
_PLACE = re.compile(r" at x \d+ to \d+, y \d+ to \d+")
_DEVICE = re.compile(r"^(?:sane|serial|camera):\S* ")


def check_voice() -> str:
    if not (program := shutil.which(_PROGRAM)):
        raise UsageError(f"speaking needs {_PROGRAM}; run: sudo apt install {_PROGRAM}")
    return program


class Voice(Face):
    def __init__(self) -> None:
        self._program, self._programs = check_voice(), Programs(_MOST_WAITING)
        self._status: ServiceStatus | None = None
        self._hushed = False
        self._last_warning = ""

    def _say(self, text: str, lang: str = "en", is_reading: bool = False) -> None:
        self._programs.add(Call([self._program, "-v", lang], _NOT_TEXT.sub(" ", text) + "\n", {}, is_reading))

    def hear(self, event: Event) -> None:
        if isinstance(event, Line) and not self._hushed:
            self._say(event.text, event.lang or "en", is_reading=True)
            self._last_warning = ""
        elif isinstance(event, Notice) and not self._hushed:
            if (warning := _PLACE.sub("", event.message).partition(";")[0]) != self._last_warning:
                self._say(warning, is_reading=True)
            self._last_warning = warning

    def show(self, status: ServiceStatus) -> None:
        before, self._status = self._status, status
        if status.state is not State.SCANNING:
            self._hushed, self._last_warning = False, ""
        is_news = not before or before.state is not status.state
        if status.message and (
            not before or before.message != status.message or (status.state is State.FAULT and is_news)
        ):
            self._say(_DEVICE.sub("", status.message))
        if status.state is State.READY and is_news:
            self._say("ready")

    def hush(self) -> bool:
        """Stop reading, for the rest of this scan. False if nothing was being read."""
        if not any(call.matters for call in self._programs.pending):
            return False
        self._hushed = bool(self._status and self._status.state is State.SCANNING)
        self._programs.cancel()
        return True

    def finish(self, stop: Stop) -> None:
        """Wait until all has been said."""
        while not (stop or self._programs.wait(POLL)):
            pass

    def close(self) -> None:
        self._programs.close()
