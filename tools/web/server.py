"""The web page as a face of the service. Waitress serves it from threads of its own."""

import io
import logging
import shutil
import socket
import threading
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server

from ...device.documents.gatherer import Gatherer
from ...device.panel.state import Face, Panel
from ...device.status import ServiceStatus
from ...engine import Event, OutputError
from .address import parse_address
from .feed import MOST_STREAMS, Feed
from .guard import Guard
from .routes import MOST_UPLOADED, Routes

# Seconds after which a browser that takes or sends nothing is dropped.
_SILENCE = 30
# Seconds before an address that could not be had is tried again. The network may not be up yet.
_RETRY_ADDRESS = 2.0
_SETTINGS: dict[str, Any] = {
    "threads": MOST_STREAMS + 4,
    "connection_limit": 50,
    "channel_timeout": _SILENCE,
    "cleanup_interval": 5,
    "channel_request_lookahead": 1,  # without it, a stream cannot tell that its browser has left
    "max_request_header_size": 16_384,
    "max_request_body_size": MOST_UPLOADED + 1,
    "inbuf_overflow": 65_536,  # more than this goes to a temporary file, in each direction
    "outbuf_overflow": 65_536,
    "asyncore_use_poll": True,
    "ident": "lipiscan",
}
log = logging.getLogger("lipiscan")


def listen(address: str) -> socket.socket:
    try:
        family, *_, where = socket.getaddrinfo(*parse_address(address), type=socket.SOCK_STREAM)[0]
        both = family == socket.AF_INET6 and where[0] == "::"
        listener = socket.create_server(where[:2], family=family, dualstack_ipv6=both)
    except OSError as error:
        raise OutputError(f"web {address}: {(error.strerror or str(error)).partition(' (')[0]}") from error
    # Waitress waits for ever to send to a browser that has stalled. Each connection inherits this limit.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * _SILENCE)
    return listener


class _Nowhere(io.BytesIO):
    """Takes the place of waitress's buffer for a request's body."""

    def append(self, data: bytes) -> None:
        """Nothing is kept."""

    def getfile(self) -> "_Nowhere":
        return self

    def __len__(self) -> int:
        return 0


def _channel(guard: Guard) -> type[HTTPChannel]:
    """Waitress stores a body before anyone is asked about it, so a stranger could otherwise fill the disk."""

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None and not guard.has_password(self.headers.get):
                self.body_rcv.buf = _Nowhere()  # type: ignore[assignment]

    class Channel(HTTPChannel):
        parser_class = Parser

    return Channel


class Web(Face):
    def __init__(self, address: str, password: str | None, panel: Panel, gatherer: Gatherer) -> None:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        for unfinished in gatherer.shelf.uploads.glob("new-*"):
            shutil.rmtree(unfinished, ignore_errors=True)
        self._guard, self._feed, self._closing = Guard(password), Feed(panel.status), threading.Event()
        self._routes = Routes(self._guard, self._feed, panel, gatherer)
        try:
            listener = listen(address)
        except OutputError as error:
            log.error("%s; it is tried again until it works", error)
            listener = None
        threading.Thread(target=self._serve, args=(address, listener), daemon=True).start()

    def _serve(self, address: str, listener: socket.socket | None) -> None:
        while not listener:
            if self._closing.wait(_RETRY_ADDRESS):
                return
            try:
                listener = listen(address)
            except OutputError:
                continue
        server: Any = create_server(self._routes, sockets=[listener], **_SETTINGS)
        server.channel_class = _channel(self._guard)
        log.info("the page is at http://%s/", address)
        server.run()

    def show(self, status: ServiceStatus) -> None:
        self._feed.show(status)

    def hear(self, event: Event) -> None:
        self._feed.hear(event)

    def close(self) -> None:
        self._closing.set()
        self._feed.close()
