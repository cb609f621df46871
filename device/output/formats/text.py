"""Plain text and JSON lines, each as the events come."""

import json
from dataclasses import asdict

from ....engine import Event, Line, Notice, PageEnd, Word
from ....engine.events import plain_text
from ...status import ServiceStatus, State
from .base import INCOMPLETE, Format

PREFIX = "[lipiscan] "
"""Starts each line of the text that was not read from a page."""


class Text(Format):
    suffix = ".txt"

    def __init__(self) -> None:
        self._row: list[Line] = []  # of a table, until its last cell has come
        self._page_ended = False
        self._mid_line = False  # a pen's words have gone out ahead of their line
        self._broke_line = False  # a remark has come after those words
        self._fault = ""  # the one that has been reported, while it lasts

    def event(self, event: Event) -> bytes:
        if isinstance(event, Notice):
            return self.encode(self._remark(f"warning: {event.message}")) if self.reports else b""
        text = "\f" * self._page_ended
        self._page_ended = isinstance(event, PageEnd) and not self.reports
        if self._row and not (isinstance(event, Line) and _same_row(event, self._row[0])):
            text, self._row = text + plain_text(self._row), []
        if isinstance(event, Word):
            text += " " * (self._mid_line and not self._broke_line) + event.text
            self._mid_line, self._broke_line = True, False
        elif isinstance(event, Line):
            if event.table:
                self._row.append(event)
            else:
                text += "\n" * (not self._broke_line) if self._mid_line else event.text + "\n"
            self._mid_line = False
        else:
            text += (
                self._remark(f"warning: {INCOMPLETE}") if self.marks_incomplete and not event.complete else ""
            )
            text += "\f" * self.reports
        return self.encode(text)

    def status(self, status: ServiceStatus, asked: bool) -> bytes:
        is_new = status.state is State.FAULT and status.message != self._fault
        self._fault = status.message * (status.state is State.FAULT)
        if asked:
            about = f"; {status.pages} page{'s' * (status.pages != 1)}" + f" in {status.document}" * bool(
                status.pages
            )
            return self.encode(
                self._remark(f"{status.state}{about}" + f"; {status.message}" * bool(status.message))
            )
        return self.encode(self._remark(f"fault: {status.message}")) if is_new else b""

    def _remark(self, text: str) -> str:
        """A line of its own, which no file's name can break or turn into a command."""
        start, self._broke_line = "\n" * (self._mid_line and not self._broke_line), self._mid_line
        return f"{start}{PREFIX}{''.join(c if c.isprintable() else ' ' for c in text)}\n"

    def encode(self, text: str) -> bytes:
        return text.encode()


def _same_row(a: Line, b: Line) -> bool:
    return (a.table, a.row) == (b.table, b.row)


class JsonLines(Format):
    suffix = ".jsonl"

    def event(self, event: Event) -> bytes:
        kind = {Line: "line", Word: "word", Notice: "warning", PageEnd: "page"}[type(event)]
        record = {"type": kind, **asdict(event)}
        for word in record.get("words", ()):
            del word["rows_read"]
        if isinstance(event, PageEnd):
            record["source"] = self.source
        return _json_line(record)

    def status(self, status: ServiceStatus, asked: bool) -> bytes:
        return _json_line({"type": "status", **status.record()})


def _json_line(record: object) -> bytes:
    return json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode(errors="replace") + b"\n"
