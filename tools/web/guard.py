"""Who may ask the board for anything."""

import base64
import hmac
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import urlsplit

from .address import is_loopback

_USER = "lipiscan"
# Seconds that each wrong password costs. They are tried one at a time, so guessing in parallel gains nothing.
_PENALTY = 1.0
# The most guesses that wait their turn. More would leave no thread for the owner.
_MOST_GUESSES = 3
# The most addresses that are remembered as having given the right password.
_MOST_KNOWN = 64
Headers = Callable[[str], str | None]
"""Gives a header by its name in capitals and with underscores."""


class RefusedError(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Guard:
    def __init__(self, password: str | None) -> None:
        self._wanted = base64.b64encode(f"{_USER}:{password}".encode()) if password else None
        self._turn, self._places = threading.Lock(), threading.Semaphore(_MOST_GUESSES)
        self._known: set[str] = set()

    def has_password(self, header: Headers) -> bool:
        scheme, _, given = (header("AUTHORIZATION") or "").partition(" ")
        return not self._wanted or (
            scheme.lower() == "basic" and hmac.compare_digest(given.strip().encode(), self._wanted)
        )

    def check(self, method: str, header: Headers, address: str) -> None:
        host = header("HOST") or ""
        if not self._wanted and not is_loopback(
            _name(host)
        ):  # another site's name may have been pointed here
            raise RefusedError(
                HTTPStatus.FORBIDDEN, "without web_password, only this machine's own address is served"
            )
        origin = header("ORIGIN")
        foreign = origin is not None and origin.lower().partition("://")[2] != host.lower()
        if method not in ("GET", "HEAD") and (foreign or header("SEC_FETCH_SITE") == "cross-site"):
            raise RefusedError(HTTPStatus.FORBIDDEN, "another site may not send commands")
        right = self.has_password(header)
        if self._wanted and header("AUTHORIZATION") and not (right and address in self._known):
            self._take_turn(right, address)
        if not right:
            raise RefusedError(HTTPStatus.UNAUTHORIZED, f"give the user {_USER} and the board's web_password")

    def _take_turn(self, right: bool, address: str) -> None:
        self._known.discard(address)
        if not self._places.acquire(blocking=False):
            raise RefusedError(
                HTTPStatus.TOO_MANY_REQUESTS, "too many wrong passwords; try again in a moment"
            )
        with self._turn:
            time.sleep(_PENALTY * (not right))
        self._places.release()
        if right:
            self._known = {address, *list(self._known)[:_MOST_KNOWN]}


def _name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or "" if "@" not in host else ""
    except ValueError:
        return ""
