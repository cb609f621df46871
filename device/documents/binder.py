"""Writes a stored document's files, with its corrections, in each format."""

import contextlib
import io
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...engine import Event, Line, Notice, PageEnd
from ..files.images import decoding, is_pdf
from ..output.destination import Output
from ..output.formats import Format
from ..output.names import numbered, partial_name
from ..output.sinks import FileSink, make_folder, sync_folder, write_file, writing
from ..stream import Ending, Origin, PageStart, Stop
from .corrections import corrected, parse_edits
from .records import Cover
from .shelf import StoredDocument


@dataclass(frozen=True)
class Binder:
    folder: Path
    kinds: Sequence[type[Format]]
    stop: Stop
    on_names: Callable[[list[Path]], object]
    """Told of files before they exist."""
    password: str = ""

    def files(self, cover: Cover) -> list[Path]:
        return [self.folder / cover.subfolder / name for name in cover.files]

    def bind(self, document: StoredDocument) -> list[Path]:
        with document.changing() as cover:
            folder = self.folder / cover.subfolder
            make_folder(folder)
            names = self._names(folder / (Path(cover.files[0]).stem if cover.files else cover.name), cover)
            cover.files = names
        paths = self.files(cover)
        self.on_names(paths)
        for kind, path in zip(self.kinds, paths, strict=True):
            self._write(document, Output(kind, FileSink(path, live=False)))
        with writing(folder):
            for name in set(cover.stale) - set(names):
                (folder / name).unlink(missing_ok=True)
                sync_folder(folder)
        with document.changing() as now:
            now.bound, now.stale = cover.revision, [name for name in now.stale if name not in cover.stale]
        return paths

    def _names(self, wanted: Path, cover: Cover) -> list[str]:
        """They replace no file but the document's own."""
        suffixes = [kind.suffix for kind in self.kinds]

        def free(stem: Path) -> bool:
            others = (p for s in suffixes if (p := Path(f"{stem}{s}")).name not in cover.files + cover.stale)
            return not any(os.path.lexists(p) or os.path.lexists(partial_name(p)) for p in others)

        stem = numbered(wanted, max(suffixes, key=len), free)
        return [stem.name + suffix for suffix in suffixes]

    def _write(self, document: StoredDocument, output: Output) -> None:
        output.marks_incomplete = True
        try:
            for source, start, events in self._pages(document, output.kind.wants_rows):
                bool(self.stop)  # a look at it is what tells the watchdog that all is well
                output.source = Path(source)
                output.start_page(start)
                for event in events:
                    output.event(event)
        except BaseException:
            output.mark(Ending.CUT)
            if isinstance(output.sink, FileSink):
                output.sink.set_aside(keep=False)
            raise
        output.close()

    def _pages(
        self, document: StoredDocument, pictured: bool
    ) -> Iterator[tuple[str, PageStart, list[Event]]]:
        numbers, kept = range(1, document.pages + 1), defaultdict[str, list[int]](list)
        for page in map(document.page, numbers if pictured else ()):
            kept[page.picture].append(page.index)
        cut = {name: self._cut(document.folder / name, own) for name, own in kept.items() if name}
        for number in numbers:
            page, origin = document.page(number), None
            if (edits := document.edits(number)["lines"]) is not None:
                page.lines = corrected(page.lines, parse_edits(edits, len(page.lines)), page.end)
            if less := cut.get(page.picture):
                origin = Origin(less, sorted(kept[page.picture]).index(page.index), self.password)
            elif page.picture:
                index = 0 if page.picture.endswith(".png") else page.index
                origin = Origin(document.folder / page.picture, index, self.password)
            own: list[Line | Notice | PageEnd] = [*page.notices, *page.lines, page.end]
            events: list[Event] = [replace(each, page=number) for each in own]
            yield page.source, PageStart(origin=origin, place=number - 1), events

    def _cut(self, path: Path, kept: list[int]) -> Path | None:
        """A PDF is given its text whole, so one that has lost pages to `undo` is copied without them."""
        import pikepdf

        with decoding(path), contextlib.ExitStack() as stack:
            if not is_pdf(stack.enter_context(path.open("rb")).read(1024)):
                return None
            pdf = stack.enter_context(pikepdf.open(path, password=self.password))
            if not (dropped := set(range(len(pdf.pages))) - set(kept)):
                return None
            for index in sorted(dropped, reverse=True):
                del pdf.pages[index]
            pdf.save(copy := io.BytesIO(), encryption=pdf.is_encrypted)
        write_file(less := path.with_suffix(".cut"), copy.getvalue())
        return less
