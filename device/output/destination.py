"""Joins a format to its destination: one stream for everything, or a file for each input."""

from collections.abc import Callable, Collection
from itertools import count
from pathlib import Path

from ...engine import Event, OutputError
from ...engine.arrays import Grey
from .formats import Format
from .sinks import FileSink, PipeClosedError, Sink, make_folder


class Output:
    """Writes all documents to one sink. Nothing is written until there is a page."""

    def __init__(self, kind: type[Format], sink: Sink | None) -> None:
        self.kind, self._sink = kind, sink
        self._format: Format | None = None
        self._source = Path("scan")
        self.pages = 0  # in the file or stream being written

    def document(self, path: Path) -> None:
        self._source = path

    def start_page(self, swept: bool) -> int:
        """Gives the page's number."""
        first = self._format is None
        self._format = self._format or self.kind()
        self._format.source, self._format.swept = str(self._source), swept
        if first:
            self._write(lambda form: form.start())
        self.pages += 1
        return self.pages

    def rows(self, rows: Grey) -> None:
        self._write(lambda form: form.rows(rows))

    def event(self, event: Event) -> None:
        self._write(lambda form: form.event(event))

    def _write(self, make: Callable[[Format], bytes]) -> None:
        if self._format and self._sink and (data := make(self._format)):
            try:
                self._sink.write(data)
            except (OutputError, PipeClosedError):
                self._format = None  # it has a hole in it, so it is never finished
                raise

    def close(self) -> None:
        try:
            self._write(lambda form: form.finish())
        finally:
            sink, self._sink, self._format, self.pages = self._sink, None, None, 0
            if sink:
                sink.close()


class FolderOutput(Output):
    """Writes FOLDER/STEM.SUFFIX for each document, or STEM-2.SUFFIX and so on if that name is taken.

    Files of an earlier run are replaced unless `keep` is set, and those in `spare` never are.
    """

    def __init__(
        self, kind: type[Format], folder: Path, keep: bool = False, spare: Collection[Path] = ()
    ) -> None:
        super().__init__(kind, None)
        make_folder(folder)
        self._folder, self._keep = folder, keep
        # Names that differ only in case are one file on a memory card.
        self._taken = {path.name.casefold() for path in spare if path.parent.resolve() == folder.resolve()}

    def document(self, path: Path) -> None:
        self.close()
        super().document(path)

    def start_page(self, swept: bool) -> int:
        if self._sink is None:
            names = (self._source.stem + (f"-{n}" if n > 1 else "") + self.kind.suffix for n in count(1))
            name = next(
                n
                for n in names
                if n.casefold() not in self._taken and not (self._keep and (self._folder / n).exists())
            )
            if not self._keep:
                self._taken.add(name.casefold())
            self._sink = FileSink(self._folder / name, self.kind.live)
        return super().start_page(swept)
