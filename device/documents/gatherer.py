"""An output that puts each page on the shelf as it ends, and has its document bound when that is finished."""

import hashlib
import logging
import os
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...engine import Event, InputError, Line, LipiscanError, Notice, PageEnd, UsageError, reading_order
from ...engine.arrays import Grey
from ..files.images import open_source
from ..output.destination import Output
from ..output.formats import Format
from ..output.names import subfolder_of
from ..output.sinks import FileSink, make_folder, write_file
from ..patience import Patience
from ..stream import Origin, PageStart
from .binder import Binder
from .pictures import Preview, RowsAsPng
from .records import Cover, StoredPage, save
from .shelf import Shelf, StoredDocument

# Seconds after a correction before the files are made again, since more are likely to follow.
_SETTLE = 2.0
# Seconds before a document whose files could not be written is tried again.
_RETRY_DOCUMENT = 10.0
# Bytes of an input that are copied at a time.
_CHUNK = 1 << 20
log = logging.getLogger("lipiscan")


@dataclass
class _OpenPage:
    start: PageStart
    png: RowsAsPng | None
    preview: Preview | None
    events: list[Event] = field(default_factory=list)


class Gatherer(Output):
    """A `manual` document stays open until `finish`, and any other until its input ends.

    With `proofread`, a finished document's pages are kept for as long as its files are.
    """

    def __init__(self, binder: Binder, patience: Patience, manual: bool, proofread: bool) -> None:
        super().__init__(Format, None, patience)
        self.binder, self.shelf, self.manual, self._proofread = (
            binder,
            Shelf(binder.folder),
            manual,
            proofread,
        )
        self._insist, self._pictured = patience, any(kind.wants_rows for kind in binder.kinds)
        self.root: Path | None = None
        """The folder whose subfolders are mirrored."""
        self.on_fault: Callable[[LipiscanError], object] = lambda error: log.error("%s", error)
        self.open: StoredDocument | None = None
        self.name: str | None = None
        """That of the open document."""
        self._page: _OpenPage | None = None
        self._held: list[tuple[str, int]] = []  # the tag and index of each page of the open document
        self._input: tuple[object, str] = None, ""  # the latest file, and its tag
        self._due: dict[int, float] = {}  # when each closed document is to be bound
        self._trouble = ""
        self._take_stock()

    @property
    def pages(self) -> int:
        return len(self._held)

    def _take_stock(self) -> None:
        is_mounted = any(self.binder.folder.glob("*"))  # an empty folder may be the place of an absent disk
        for document, cover in self.shelf:
            if not cover.closed and (cover.repeatable or not document.pages):
                document.remove()
            elif not cover.closed:
                self._resume(document, cover)
            elif cover.bound != cover.revision:
                self._due[document.number] = 0
            elif is_mounted and not any(map(os.path.exists, self.binder.files(cover))):
                document.remove()

    def _resume(self, document: StoredDocument, cover: Cover) -> None:
        try:
            pages = map(document.page, range(1, document.pages + 1))
            self._held, self.open, self.name = (
                [(page.tag, page.index) for page in pages],
                document,
                cover.name,
            )
        except InputError as error:
            log.error("%s; the other pages of %s are left in that folder", error, cover.name)
            return
        log.info("%s: %d pages were kept from the last run", self.name, self.pages)
        if not self.manual:
            self._close_document()

    def document(self, path: Path) -> None:
        if not self.manual:
            self.finish()
        self.source, self._input = path, (None, "")
        self._insist(partial(make_folder, self.binder.folder))
        self.sync()

    def number(self, start: PageStart) -> int:
        return self.pages + 1

    def needs_rows(self, start: PageStart) -> bool:
        return self._proofread or (self._pictured and not start.origin)

    def start_page(self, start: PageStart) -> None:
        png = RowsAsPng(start.dpi, start.sweep) if self._pictured and not start.origin else None
        self._page = _OpenPage(start, png, Preview(start.sweep) if self._proofread else None)

    def rows(self, rows: Grey) -> None:
        if self._page and self._page.png:
            self._page.png.add(rows)
        if self._page and self._page.preview:
            self._page.preview.add(rows)

    def event(self, event: Event) -> None:
        if self._page and isinstance(event, Line | Notice):
            self._page.events.append(event)
        elif self._page and isinstance(event, PageEnd):
            page, self._page = self._page, None
            if event.height:
                self._store(page, event)

    def _store(self, page: _OpenPage, end: PageEnd) -> None:
        origin, notices = page.start.origin, [each for each in page.events if isinstance(each, Notice)]
        record = StoredPage(secrets.token_hex(8), str(self.source), end, reading_order(page.events), notices)
        record.index, record.tag = page.start.index or 0, self._tag(origin.file if origin else self.source)
        if record.tag and (record.tag, record.index) in self._held:
            return  # it was stored just before a crash, and its input is being read again
        pictures = {
            ".png": page.png and page.png.data(),
            ".jpg": page.preview and page.preview.data(end.rotation),
        }

        def write() -> None:
            document, number = self.open or self._begin(), self.pages + 1
            document.sweep(number)
            for suffix, data in pictures.items():
                if data:
                    write_file(document.path(number, suffix), data)
            if pictures[".png"]:
                record.picture = document.path(number, ".png").name
            elif origin and self._pictured:
                record.picture = _copied(origin, document.folder / f"input-{record.tag}")
            save(document.path(number), record)

        self._insist(write)
        self._held.append((record.tag, record.index))

    def _tag(self, file: Path | bytes) -> str:
        """Nothing for a scanner, or for a file that has gone."""
        if file is not self._input[0]:
            try:
                with open_source(file) as opened:
                    digest = hashlib.file_digest(opened, "sha256")  # type: ignore[call-overload]
                digest.update(os.fsencode(self.source))
                self._input = file, digest.hexdigest()[:32]
            except OSError:
                self._input = file, ""
        return self._input[1]

    def _begin(self) -> StoredDocument:
        name = time.strftime("scan-%Y%m%d-%H%M%S") if self.manual else self.source.stem
        own_input = not self.manual and self.source.is_file()
        cover = Cover(name, str(subfolder_of(self.source, self.root)) * own_input, own_input)
        self.open, self.name = self.shelf.add(cover), name
        return self.open

    def sync(self) -> None:
        for folder in (self.shelf.folder, self.binder.folder):
            self._await_room(folder)

    def when_stored(self, receipt: Callable[[], None]) -> None:
        """A file whose reading is cut short is read again from its start, so that it makes one document."""
        self._receipts.append(receipt)
        if self.manual or not (self.open and self._input[1]):
            self._give_receipts()

    def interrupt(self) -> None:
        if self.open and not self.manual:
            self._insist(self.open.remove)
            self.open, self.name, self._held, self._receipts = None, None, [], []

    def undo(self) -> str:
        """Gives what happened, in words, as `finish` does."""
        if not (self.open and self._held):
            return "there is no page to drop"
        self._insist(partial(self.open.drop, self.pages) if self.pages > 1 else self.open.remove)
        self._held.pop()
        if not self._held:
            self.open = self.name = None
        return f"page {self.pages + 1} was dropped"

    def finish(self) -> str:
        if not (self.open and self._held):
            return "no document is open"
        document, pages = self.open, self.pages
        self._insist(self._close_document)
        self._give_receipts()
        bound = self.bind(document)
        return f"the document of {pages} page{'s' * (pages > 1)} is finished" * bound

    def _close_document(self) -> None:
        assert self.open
        with self.open.changing() as cover:
            cover.closed = True
        self._due[self.open.number] = 0
        self.open, self.name, self._held = None, None, []

    def rename(self, document: StoredDocument, name: str) -> None:
        if (
            not name
            or name.startswith(".")
            or "/" in name
            or not name.replace("\u200c", "").replace("\u200d", "").isprintable()
        ):
            raise UsageError(
                "a name cannot be empty, start with a dot, or hold a slash or a control character"
            )
        with document.changing() as cover:
            cover.name, cover.files, cover.stale = name, [], cover.stale + cover.files
            cover.revision += 1
        if cover.closed:
            self.bind(document)
        else:
            self.name = name

    def corrected(self, document: StoredDocument) -> None:
        """Any thread may call this."""
        self._due[document.number] = time.monotonic() + _SETTLE

    def catch_up(self, all_now: bool = False) -> None:
        """Bind the documents that are due."""
        for number, due in self._due.copy().items():
            if all_now or due < time.monotonic():
                self.bind(document) if (document := self.shelf.find(number)) is not None else self._due.pop(
                    number
                )

    def bind(self, document: StoredDocument) -> bool:
        """Bring a closed document's files up to date. False if that failed, and will be tried again."""
        self._due.pop(document.number, None)
        try:
            if (cover := document.cover).closed and cover.bound != cover.revision:
                self.published += self.binder.bind(document)
                if not self._proofread:
                    document.remove()
        except LipiscanError as error:
            self._due[document.number] = time.monotonic() + _RETRY_DOCUMENT
            error.args = (f"{error}; the pages are safe, and their files are made as soon as they can be",)
            if self._trouble != (trouble := str(error)):
                self.on_fault(error)
            self._trouble = trouble
            return False
        self._trouble = ""
        return True

    def close(self) -> None:
        try:
            if not self.manual:
                self.finish()
            self.catch_up(all_now=True)
        finally:
            self.shelf.close()


def _copied(origin: Origin, path: Path) -> str:
    """The name of a copy of a page's file, or nothing if that has gone."""
    if not path.exists():
        sink = FileSink(path, live=False)
        try:
            with open_source(origin.file) as file:
                for data in iter(lambda: file.read(_CHUNK), b""):
                    sink.write(data)
        except OSError:
            sink.set_aside(keep=False)
            return ""
        sink.close()
    return path.name
