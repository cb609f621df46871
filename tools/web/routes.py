"""What the board answers to each request. docs/service.md lists the routes."""

import json
import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, quote

from ...device.documents.corrections import parse_edits
from ...device.documents.gatherer import Gatherer
from ...device.documents.shelf import StoredDocument
from ...device.output.names import fitted
from ...device.output.sinks import FileSink, make_folder, sync_folder
from ...device.panel.state import COMMANDS, Panel
from ...engine import LipiscanError, OutputError
from ..bundled import DATA
from .feed import Feed
from .guard import Guard, RefusedError
from .sheets import sheet_of

MOST_UPLOADED = 50_000_000
"""Bytes in one upload."""
# The most uploads that wait to be read.
_MOST_WAITING = 8
# The most bytes of a page's corrections.
_MOST_CORRECTED = 1_000_000
# Seconds for which a request waits for its command to be carried out, before it is only promised.
_PATIENCE = 5.0
# The same for a download that waits for its corrections.
_DOWNLOAD_PATIENCE = 120.0
# Bytes copied at a time.
_CHUNK = 1 << 16
_PAGE_FILES = {
    "": ("board.html", "text/html"),
    "board.js": ("board.js", "text/javascript"),
    "proof.js": ("proof.js", "text/javascript"),
    "edits.js": ("edits.js", "text/javascript"),
    "page.css": ("page.css", "text/css"),
}
# A browser may show these itself. Any other file is only saved, so that nothing in it can act as this site.
_INLINE_TYPES = {".pdf": "application/pdf", ".txt": "text/plain; charset=utf-8"}
_ALWAYS = [
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    ),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "same-origin"),
]
Environ = dict[str, Any]
log = logging.getLogger("lipiscan")


@dataclass
class _Answer:
    body: Iterable[bytes]
    kind: str = "application/json"
    status: HTTPStatus = HTTPStatus.OK
    headers: dict[str, str] = field(default_factory=dict)


def _json(value: object, status: HTTPStatus = HTTPStatus.OK) -> _Answer:
    return _Answer([json.dumps(value).encode()], status=status)


def _missing() -> RefusedError:
    return RefusedError(HTTPStatus.NOT_FOUND, "there is nothing by that name")


class Routes:
    """A WSGI application."""

    def __init__(self, guard: Guard, feed: Feed, panel: Panel, gatherer: Gatherer) -> None:
        self._guard, self._feed, self._panel, self._gatherer = guard, feed, panel, gatherer
        own = r"api/documents/(\d{1,9})"
        self._routes: list[tuple[str, str, Callable[..., _Answer]]] = [
            ("GET", f"({'|'.join(map(re.escape, _PAGE_FILES))})", self._part),
            ("GET", "api/status", lambda _: _json(self._panel.status.record())),
            ("GET", "api/events", self._events),
            ("POST", f"api/({'|'.join(COMMANDS)})", lambda _, command: self._done(command)),
            ("POST", "api/upload", self._upload),
            ("GET", "api/open", self._open),
            ("GET", "api/documents", self._finished),
            ("GET", own, self._sheets),
            ("POST", f"{own}/name", self._rename),
            ("GET", own + r"/(\d{1,5})\.jpg", self._picture),
            ("POST", own + r"/(\d{1,5})", self._correct),
            ("GET", r"documents/(\d{1,9})/([^/]+)", self._download),
        ]

    def __call__(self, environ: Environ, start: Callable[..., object]) -> Iterable[bytes]:
        try:
            answer = self._answer(environ)
        except RefusedError as error:
            answer = _json({"error": str(error)}, error.status)
        except LipiscanError as error:
            full = isinstance(error, OutputError)
            answer = _json(
                {"error": str(error)}, HTTPStatus.INSUFFICIENT_STORAGE if full else HTTPStatus.BAD_REQUEST
            )
        if answer.status is HTTPStatus.UNAUTHORIZED:
            answer.headers["WWW-Authenticate"] = 'Basic realm="lipiscan", charset="UTF-8"'
        headers = {"Content-Type": answer.kind, "Cache-Control": "no-store", **answer.headers}
        start(f"{answer.status.value} {answer.status.phrase}", [*headers.items(), *_ALWAYS])
        return answer.body

    def _answer(self, environ: Environ) -> _Answer:
        method = environ["REQUEST_METHOD"]
        self._guard.check(method, lambda name: environ.get(f"HTTP_{name}"), environ["REMOTE_ADDR"])
        path = os.fsdecode(environ["PATH_INFO"].encode("latin-1")).removeprefix("/")
        found = [
            (m, match, route) for m, pattern, route in self._routes if (match := re.fullmatch(pattern, path))
        ]
        for wanted, match, route in found:
            if wanted == method:
                return route(environ, *match.groups())
        raise (
            RefusedError(HTTPStatus.METHOD_NOT_ALLOWED, f"this takes {found[0][0]}") if found else _missing()
        )

    def _part(self, _: Environ, name: str) -> _Answer:
        return _Answer([(DATA / _PAGE_FILES[name][0]).read_bytes()], f"{_PAGE_FILES[name][1]}; charset=utf-8")

    def _events(self, environ: Environ) -> _Answer:
        stream = self._feed.stream(
            environ.get("HTTP_LAST_EVENT_ID", ""), environ["waitress.client_disconnected"]
        )
        return _Answer(stream, "text/event-stream")

    def _done(self, deed: str | Callable[[], object], patience: float = _PATIENCE) -> _Answer:
        try:
            self._panel.ask(deed).result(0 if deed == "scan" else patience)
        except TimeoutError:
            return _json(self._panel.status.record(), HTTPStatus.ACCEPTED)
        except CancelledError:
            raise RefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "too many commands are waiting") from None
        return _json(self._panel.status.record())

    def _upload(self, environ: Environ) -> _Answer:
        """The body is the file itself."""
        uploads, given = self._gatherer.shelf.uploads, parse_qs(environ["QUERY_STRING"]).get("name", [""])[0]
        if not int(environ.get("CONTENT_LENGTH") or 0):
            raise RefusedError(HTTPStatus.BAD_REQUEST, "the file is empty")
        if len(list(uploads.glob("[0-9]*"))) >= _MOST_WAITING:
            raise RefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "too many uploads are waiting to be read")
        name = Path(re.sub(r"[\0-\x1f\x7f-\x9f]", "", re.split(r"[/\\]", given)[-1]).lstrip(". ") or "upload")
        make_folder(folder := uploads / f"new-{time.time_ns()}")
        try:
            sink = FileSink(
                Path(f"{fitted(folder / name.stem, name.suffix[:8])}{name.suffix[:8]}"), live=False
            )
            for data in iter(partial(environ["wsgi.input"].read, _CHUNK), b""):
                sink.write(data)
            sink.close()
            folder.rename(uploads / folder.name.removeprefix("new-"))
            sync_folder(uploads)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        return _json(self._panel.status.record(), HTTPStatus.ACCEPTED)

    def _document(self, number: str) -> StoredDocument:
        if not (document := self._gatherer.shelf.find(int(number))):
            raise _missing()
        return document

    def _open(self, _: Environ) -> _Answer:
        if not (document := self._gatherer.open):
            return _json(None)
        with document.lock:
            pages = map(document.page, range(1, document.pages + 1))
            shown = [
                {"image": _picture_url(document, n, p.key), "complete": p.end.complete}
                for n, p in enumerate(pages, 1)
            ]
        return _json({"id": document.number, "name": self._gatherer.name, "pages": shown})

    def _finished(self, _: Environ) -> _Answer:
        """The latest first. One that is being bound shows all its files, since a download waits for them."""
        listed = []
        for document, cover in self._gatherer.shelf:
            files, binding = self._gatherer.binder.files(cover), cover.bound != cover.revision
            there = [file for file in files if file.exists()]
            if cover.closed and there:
                names = [file.name for file in (files if binding else there)]
                links = [f"/documents/{document.number}/{quote(os.fsencode(name))}" for name in names]
                listed.append(
                    {
                        "name": Path(names[0]).stem,
                        "pages": document.pages,
                        "files": links,
                        "id": document.number,
                    }
                )
        return _json(listed[::-1])

    def _sheets(self, _: Environ, number: str) -> _Answer:
        """A page at a time, so that a long book takes no memory."""
        document = self._document(number)

        def parts() -> Iterator[bytes]:
            yield b'{"name":%b,"sheets":[' % json.dumps(document.cover.name).encode()
            for n in range(1, document.pages + 1):
                page = document.page(n)
                own = {
                    "key": page.key,
                    "page": n,
                    "image": _picture_url(document, n, page.key),
                    **document.edits(n),
                }
                yield b"," * (n > 1) + json.dumps(sheet_of(page.lines, page.notices, page.end) | own).encode()
            yield b"]}"

        return _Answer(parts())

    def _picture(self, environ: Environ, number: str, page: str) -> _Answer:
        answer = _file(environ, self._document(number).path(int(page), ".jpg"), "image/jpeg")
        answer.headers["Cache-Control"] = "private, max-age=86400"  # its address holds the page's key
        return answer

    def _rename(self, environ: Environ, number: str) -> _Answer:
        if not isinstance(name := _body(environ).get("name"), str):
            raise RefusedError(HTTPStatus.BAD_REQUEST, 'send {"name": "…"}')
        return self._done(partial(self._gatherer.rename, self._document(number), name.strip()))

    def _correct(self, environ: Environ, number: str, page: str) -> _Answer:
        """If another tab has saved since, it is given that tab's lines to merge with its own."""
        document, given, n = self._document(number), _body(environ), int(page)
        with document.lock:
            if not 0 < n <= document.pages or (stored := document.page(n)).key != given.get("key"):
                raise RefusedError(HTTPStatus.GONE, "this page has been dropped")
            parse_edits(given.get("lines"), len(stored.lines))
            if (edits := document.edits(n))["revision"] != given.get("revision"):
                return _json(edits, HTTPStatus.CONFLICT)
            document.correct(n, edits := {"revision": edits["revision"] + 1, "lines": given["lines"]})
        self._gatherer.corrected(document)
        return _json({"revision": edits["revision"]})

    def _download(self, environ: Environ, number: str, name: str) -> _Answer:
        document = self._document(number)
        if (cover := document.cover).bound != cover.revision:
            self._done(partial(self._gatherer.bind, document), _DOWNLOAD_PATIENCE)
            if document.cover.bound < cover.revision:
                raise RefusedError(
                    HTTPStatus.SERVICE_UNAVAILABLE, "the corrections are not in it yet; try again"
                )
        if not (path := next((p for p in self._gatherer.binder.files(cover) if p.name == name), None)):
            raise _missing()
        answer = _file(environ, path, _INLINE_TYPES.get(path.suffix, "application/octet-stream"))
        answer.headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{quote(os.fsencode(name))}"
        return answer


def _picture_url(document: StoredDocument, page: int, key: str) -> str:
    return f"/api/documents/{document.number}/{page}.jpg?{key}"


def _file(environ: Environ, path: Path, kind: str) -> _Answer:
    try:
        return _Answer(environ["wsgi.file_wrapper"](path.open("rb")), kind)
    except OSError:
        raise _missing() from None


def _body(environ: Environ) -> dict[str, Any]:
    try:
        if isinstance(given := json.loads(environ["wsgi.input"].read(_MOST_CORRECTED)), dict):
            return given
    except (ValueError, RecursionError):
        pass
    raise RefusedError(HTTPStatus.BAD_REQUEST, f"send a JSON object of at most {_MOST_CORRECTED} bytes")
