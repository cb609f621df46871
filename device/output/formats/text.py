"""Plain text and JSON lines, each as the events come."""

import json
from dataclasses import asdict

from ....engine import Event, Line, Notice, PageEnd, Word
from ....engine.events import plain_text
from .base import Format


class Text(Format):
    suffix = ".txt"

    def __init__(self) -> None:
        self._row: list[Line] = []  # of a table, until its last cell has come
        self._page_ended = False
        self._mid_line = False  # a pen's words have gone out ahead of their line

    def event(self, event: Event) -> bytes:
        if isinstance(event, Notice):
            return b""
        text = "\f" * self._page_ended
        self._page_ended = isinstance(event, PageEnd)
        if self._row and not (isinstance(event, Line) and _same_row(event, self._row[0])):
            text, self._row = text + plain_text(self._row), []
        if isinstance(event, Word):
            text += " " * self._mid_line + event.text
            self._mid_line = True
        elif isinstance(event, Line):
            if event.table:
                self._row.append(event)
            else:
                text += "\n" if self._mid_line else event.text + "\n"
            self._mid_line = False
        return self.encode(text)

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
        return json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode(errors="replace") + b"\n"
