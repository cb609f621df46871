"""Joins a format to its destination: one stream for everything, or a file for each input."""

import contextlib
import logging
from collections.abc import Callable, Iterable
from pathlib import Path

from ...engine import Event, Line, OutputError, PageEnd
from ...engine.arrays import Grey
from ..patience import Patience, check_room
from ..stream import PageStart
from .formats import Format
from .names import BatchNames, unused
from .sinks import FileSink, Sink, make_folder

log = logging.getLogger("lipiscan")


class Output:
    """Writes all documents to one sink. Nothing is written, and no file is replaced, until there is a page."""

    def __init__(self, kind: type[Format], sink: Sink | None, patience: Patience | None = None) -> None:
        self.kind, self._sink, self._patience = kind, sink, patience
        self._format: Format | None = None
        self._source = Path("scan")
        self._receipts: list[Callable[[], None]] = []
        self._produced = self._broken = False
        self._before = self._pages = (
            0  # in the file or stream being written: before this document, and in all
        )

    def document(self, path: Path) -> None:
        self._source, self._before = path, self._pages
        if self._sink and (folder := self._sink.folder):
            self._await_room(folder)

    def _await_room(self, folder: Path) -> None:
        if self._patience:
            self._patience(lambda: check_room(folder))

    def number(self, start: PageStart) -> int:
        """The number that the page would get. That of a file's page counts the pages left out before it."""
        return self._before + start.origin.index + 1 if start.origin else self._pages + 1

    @property
    def sink(self) -> Sink | None:
        return self._sink

    def start_page(self, start: PageStart) -> None:
        first = self._format is None
        self._format = self._format or self.kind()
        self._format.source, self._format.start_of_page = str(self._source), start
        if first:
            self._write(lambda form: [form.start()])
        self._pages = self.number(start)

    def rows(self, rows: Grey) -> None:
        if self._format:
            self._format.rows(rows)

    def event(self, event: Event) -> None:
        self._produced |= isinstance(event, Line) or (isinstance(event, PageEnd) and event.complete)
        self._write(lambda form: [form.event(event)])

    def _write(self, make: Callable[[Format], Iterable[bytes]]) -> None:
        if self._format and self._sink:
            try:
                for data in filter(None, make(self._format)):
                    self._sink.write(data)
            except BaseException:
                self._format, self._broken = None, True  # it has a hole in it, so it is never finished
                raise

    def sync(self) -> None:
        """Make what has been written safe, or wait until it can be."""
        if self._sink and self._format:
            self._sink.sync()
            if self._sink.folder and not self.kind.live:  # it may be holding everything until its end
                self._await_room(self._sink.folder)

    def when_stored(self, receipt: Callable[[], None]) -> None:
        self._receipts.append(receipt)
        if self.kind.live or not self._format:
            self.sync()
            self._give_receipts()

    def _give_receipts(self) -> None:
        receipts, self._receipts = self._receipts, []
        for receipt in () if self._broken else receipts:
            self._patience(receipt) if self._patience else receipt()

    def interrupt(self) -> None:
        """Hear that the document breaks off, and will come again."""

    def close(self, whole: bool = True) -> None:
        """Unless the input was read `whole`, no older file is replaced."""
        try:
            self._write(lambda form: form.finish())
        finally:
            sink, started, produced = self._sink, bool(self._format), self._produced
            unfinished = self._broken or not whole
            self._sink, self._format, self._produced, self._before, self._pages = None, None, False, 0, 0
            if isinstance(sink, FileSink) and not produced and (sink.replaces or not started):
                sink.set_aside(keep=False)
            elif (
                isinstance(sink, FileSink) and unfinished and self._spares(sink) and sink.set_aside(keep=True)
            ):
                log.warning("the run did not finish; its text so far is in %s", sink.partial)
            if sink:
                sink.close()
        self._give_receipts()

    def _spares(self, sink: FileSink) -> bool:
        """Whether an unfinished file must not take its own name."""
        return sink.replaces or self._broken


class FolderOutput(Output):
    """Writes a file for each document. One that `names` has not planned gets a name that replaces nothing."""

    def __init__(
        self,
        kind: type[Format],
        folder: Path,
        names: BatchNames | None = None,
        patience: Patience | None = None,
    ) -> None:
        super().__init__(kind, None, patience)
        make_folder(folder)
        self._folder, self._names = folder, names
        self._planned: Path | None = None
        self.on_name: Callable[[Path], object] = lambda path: None
        """Told of each file before it exists."""

    def document(self, path: Path) -> None:
        self.close()
        super().document(path)
        self._planned = self._names.take(path, self.kind.suffix) if self._names else None
        if self._patience:
            self._patience(lambda: make_folder(self._folder))
        self._await_room(self._folder)

    def start_page(self, start: PageStart) -> None:
        if self._sink is None:
            path = self._planned or unused(self._folder / self._source.stem, self.kind.suffix)
            with contextlib.suppress(OutputError):  # the sink says why
                make_folder(path.parent)
            self.on_name(path)
            # A batch's file gets its name last, since --skip-existing takes the name for proof that it is whole.
            live = self.kind.live and not (self._planned and self._source.is_file())
            self._sink = FileSink(path, live, patience=self._patience)
        super().start_page(start)

    def interrupt(self) -> None:
        if isinstance(self._sink, FileSink) and not self.kind.live:
            self._sink.set_aside(keep=False)
            self._format, self._receipts = None, []

    def _spares(self, sink: FileSink) -> bool:
        return bool(self._planned) or super()._spares(sink)
