"""The service's events and changes of state, as server-sent events."""

import threading
from collections import deque
from collections.abc import Callable, Iterator

from ...device.output.formats.text import JsonLines
from ...device.status import ServiceStatus
from ...engine import Event

# The most bytes of recent events that are kept, for a browser that is slow or comes back.
_BYTES_KEPT = 400_000
# The most streams at once, since each holds a thread. One more ends the oldest.
MOST_STREAMS = 4
# A stream ends after this many bytes, and its browser opens another. One that has stalled then costs no more.
STREAM_BYTES = 2_000_000
# Seconds between two looks at whether the browser has left.
_LOOK = 1.0
# Looks between two comments, which keep a quiet connection open.
_QUIET_LOOKS = 10


class Feed:
    def __init__(self, status: ServiceStatus) -> None:
        self._format, self._changed = JsonLines(), threading.Condition()
        self._format.source = ""
        self._recent: deque[bytes] = deque()
        self._status, self._count, self._size = status, 0, 0
        self._streams: list[object] = []

    def show(self, status: ServiceStatus) -> None:
        self._format.source = status.document or self._format.source
        with self._changed:
            self._status = status
            self._add(self._format.status(status, asked=False))

    def hear(self, event: Event) -> None:
        self._add(self._format.event(event))

    def _add(self, line: bytes) -> None:
        with self._changed:
            self._count += 1
            self._recent.append(b"id: %d\ndata: %b\n" % (self._count, line))
            self._size += len(self._recent[-1])
            while self._size > _BYTES_KEPT:
                self._size -= len(self._recent.popleft())
            self._changed.notify_all()

    def stream(self, last_seen: str, has_left: Callable[[], bool]) -> Iterator[bytes]:
        """What came after the event `last_seen`, then the present status, and then all that follows."""
        own, sent, looks = object(), 0, 0
        with self._changed:
            self._streams = [*self._streams, own][-MOST_STREAMS:]
            seen = (
                min(int(last_seen), self._count)
                if last_seen.isdecimal() and len(last_seen) < 16
                else self._count
            )
            first = self._since(seen) + b"data: %b\n" % self._format.status(self._status, asked=True)
            seen = self._count
            self._changed.notify_all()
        try:
            yield first
            while own in self._streams and sent < STREAM_BYTES and not has_left():
                with self._changed:
                    if seen == self._count:
                        self._changed.wait(_LOOK)
                    news, seen, looks = self._since(seen), self._count, looks + 1
                if news or not looks % _QUIET_LOOKS:
                    sent += len(news)
                    yield news or b":\n\n"
        finally:
            with self._changed:
                self._streams = [each for each in self._streams if each is not own]

    def _since(self, seen: int) -> bytes:
        return b"".join(list(self._recent)[max(len(self._recent) - self._count + seen, 0) :])

    def close(self) -> None:
        with self._changed:
            self._streams = []
            self._changed.notify_all()
