"""Joins a format to its destination: one stream for everything, or a file for each input.

One rule holds for every file. It takes its name once its input has been read to the end. If the input was flawed, it
takes the name only where that replaces no good file. A new live file has its name from the start.
"""

import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from ...engine import Event, Line, OutputError, PageEnd
from ...engine.arrays import Grey
from ..patience import Patience, check_room
from ..status import ServiceStatus
from ..stream import Ending, PageStart
from .batch import Batch, Job
from .formats import Format
from .names import subfolder_of, unused
from .sinks import FileSink, Sink, make_folder

# The most finished files whose names are kept until someone asks.
_MOST_TOLD = 256
log = logging.getLogger("lipiscan")


class Output:
    """Writes all documents to one sink. Nothing is written, and no file is replaced, until there is a page."""

    def __init__(self, kind: type[Format], sink: Sink | None, patience: Patience | None = None) -> None:
        self.kind, self._sink, self._patience = kind, sink, patience
        self._format: Format | None = None
        self.source = Path("scan")
        self.published: deque[Path] = deque(maxlen=_MOST_TOLD)
        """The latest files that a folder has been given."""
        self.reports = False
        """Whether faults and warnings go out with the text."""
        self.marks_incomplete = False
        """Whether a page that was cut short says so itself, since no exit code will."""
        self._receipts: list[Callable[[], None]] = []
        self._produced = self._broken = self._interrupted = False
        self._ending = Ending.WHOLE
        self._before = self._pages = 0  # of the file being written: before this document, and in all

    def document(self, path: Path) -> None:
        self.source, self._before = path, self._pages
        if self._sink and (folder := self._sink.folder):
            self._await_room(folder)

    def _await_room(self, folder: Path) -> None:
        if self._patience:
            self._patience(lambda: check_room(folder))

    def number(self, start: PageStart) -> int:
        """The number that the page would get. That of a file's page counts the pages left out before it."""
        return self._pages + 1 if start.index is None else self._before + start.index + 1

    @property
    def sink(self) -> Sink | None:
        return self._sink

    def needs_rows(self, start: PageStart) -> bool:
        return self.kind.wants_rows and not start.origin

    def _begun(self) -> Format:
        if not (form := self._format):
            self._format = form = self.kind()
            form.source, form.folder = str(self.source), self._sink.folder if self._sink else None
            form.reports, form.marks_incomplete = self.reports, self.marks_incomplete
            self._write(lambda form: [form.start()])
        return form

    def start_page(self, start: PageStart) -> None:
        form = self._begun()
        form.source, form.start_of_page = str(self.source), start
        self._pages, self._interrupted = self.number(start), False

    def report(self, status: ServiceStatus, asked: bool) -> None:
        self._begun()
        self._write(lambda form: [form.status(status, asked)])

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
        self._interrupted = not self.kind.live

    def mark(self, ending: Ending) -> None:
        """Hear that the input being written falls short."""
        self._ending = max(self._ending, ending)

    def close(self) -> None:
        try:
            self._write(lambda form: form.finish())
        except BaseException:
            with contextlib.suppress(OutputError):
                self._close_sink()
            raise
        self._close_sink()
        self._give_receipts()

    def _close_sink(self) -> None:
        sink, started, produced = self._sink, bool(self._format), self._produced
        ending = Ending.CUT if self._broken or self._interrupted else self._ending
        self._sink, self._format, self._produced, self._before, self._pages = None, None, False, 0, 0
        self._ending, self._interrupted = Ending.WHOLE, False
        if isinstance(sink, FileSink) and not sink.closed:
            spares = ending is Ending.FLAWED and self._is_good(sink)
            if not produced and (sink.replaces or not started or ending is Ending.CUT):
                sink.set_aside(keep=False)
            elif (ending is Ending.CUT or spares) and sink.set_aside(keep=True):
                cause = (
                    "the older file is kept, as not all could be read" if spares else "the run did not finish"
                )
                log.warning("%s; the text so far is in %s", cause, sink.partial)
                self._receipts = []
            else:
                self._publish(sink, whole=ending is Ending.WHOLE)
        if sink:
            sink.close()

    def _is_good(self, sink: FileSink) -> bool:
        """Whether a good file has the name that `sink` wants."""
        return sink.replaces

    def _publish(self, sink: FileSink, whole: bool) -> None:
        sink.close()


class FolderOutput(Output):
    """Writes a file for each document. One that `batch` has not planned gets a name that replaces nothing."""

    def __init__(
        self, kind: type[Format], folder: Path, batch: Batch | None = None, patience: Patience | None = None
    ) -> None:
        super().__init__(kind, None, patience)
        make_folder(folder)
        self._folder, self._batch = folder, batch
        self._job: Job | None = None
        self._path = Path()
        self.on_name: Callable[[Path], object] = lambda path: None
        """Told of each file before it exists."""
        self.root: Path | None = None
        """The folder whose subfolders are mirrored."""

    def document(self, path: Path) -> None:
        self.close()
        super().document(path)
        self._job = self._batch.take(path, self.kind.suffix) if self._batch else None
        if self._patience:
            self._patience(lambda: make_folder(self._folder))
        self._await_room(self._folder)

    def start_page(self, start: PageStart) -> None:
        if self._sink is None:
            job, suffix = self._job, self.kind.suffix
            stem = self._folder / subfolder_of(self.source, self.root) / self.source.stem
            path = Path(f"{job.stem}{suffix}") if job else unused(stem, suffix)
            with contextlib.suppress(OutputError):  # the sink says why
                make_folder(path.parent)
            self._path = path
            self.on_name(path)
            # Nobody follows the text of a batch of stored files, so it may as well get its name last.
            live = self.kind.live and not (job and self.source.is_file())
            self._sink = FileSink(path, live, patience=self._patience)
            if self._sink.has_name:
                self._note(whole=False)
        super().start_page(start)

    def interrupt(self) -> None:
        if isinstance(self._sink, FileSink) and not self.kind.live:
            self._sink.set_aside(keep=False)
            self._format, self._receipts = None, []

    def _is_good(self, sink: FileSink) -> bool:
        return sink.replaces and not (self._batch and self._batch.is_unfinished(self._path))

    def _publish(self, sink: FileSink, whole: bool) -> None:
        """In an order that never lets an unfinished file pass for done, wherever the power is cut."""
        if not whole:
            self._note(whole, None if sink.has_name else sink.partial)
        sink.close()
        self._note(whole)
        self.published.append(self._path)

    def _note(self, whole: bool, file: Path | None = None) -> None:
        if self._batch and self._job:
            self._batch.note(self._job, self._path, whole, file)
