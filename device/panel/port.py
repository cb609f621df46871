"""The stream that the text goes to, as a face: it takes SCAN, UNDO, FINISH and STATUS, and may report each change."""

import threading

from ..output.destination import Output
from ..status import ServiceStatus
from .state import COMMANDS, Face, Panel


class Port(Face):
    def __init__(self, output: Output, panel: Panel, reports: bool) -> None:
        self._output, self._panel, self._reports = output, panel, reports
        self._asked = threading.Event()

    def command(self, word: str) -> None:
        """Called on the port's own thread, with each line that arrives."""
        if word == "STATUS":
            self._asked.set()
        elif word.isupper() and word.lower() in COMMANDS:
            self._panel.ask(word.lower())

    def show(self, status: ServiceStatus) -> None:
        if self._reports:
            self._output.report(status, asked=False)

    def attend(self) -> None:
        if self._asked.is_set():
            self._asked.clear()
            self._output.report(self._panel.status, asked=True)
