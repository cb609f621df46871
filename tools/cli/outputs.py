"""From the flags of `read`, or the keys of the service's config, to open outputs."""

import argparse
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...device.files.folders import is_scan
from ...device.output.batch import Batch
from ...device.output.destination import FolderOutput, Output
from ...device.output.formats import FORMATS, Format, format_named
from ...device.output.names import unused
from ...device.output.overlap import Place
from ...device.output.sinks import FileSink, Sink, StdoutSink
from ...device.patience import Patience
from ...device.stream import Stop
from ...device.watch.own import OwnFiles
from ...engine import UsageError

log = logging.getLogger("lipiscan")


class Destinations(NamedTuple):
    settings: argparse.Namespace
    """With `to`, `out_dir`, and the settings of serial output."""
    formats: list[str]
    endless: bool = False
    """Whether the source goes on until it is stopped, so that text is added to what earlier runs wrote."""
    service: bool = False
    """Whether to wait without limit for a receiver."""

    @property
    def is_serial(self) -> bool:
        return str(self.settings.to).startswith("serial:")

    @property
    def files(self) -> list[Path]:
        """One for each format, if the text goes to files that are named in advance."""
        if self.settings.to in (None, "", "-") or self.is_serial:
            return []
        path = Path(self.settings.to)
        if len(self.formats) == 1:
            return [path]
        known = path.suffix.lower() in {kind.suffix for kind in FORMATS.values()}
        return [
            Path(f"{path.with_suffix('') if known else path}{FORMATS[name].suffix}") for name in self.formats
        ]

    def places(self) -> list[Place]:
        """All that is written, apart from the files in an output folder."""
        to_stdout = not (self.files or self.is_serial or self.settings.out_dir)
        return [*self.files, self.settings.journal, *[1] * to_stdout]

    def check(self) -> None:
        if len(self.formats) > 1 and not (self.files or self.settings.out_dir):
            raise UsageError("several formats need files; give -o NAME or --out-dir DIR")
        if self.formats == ["pdf"] and self.is_serial:
            raise UsageError("a serial port carries lines of text; write PDF to a file")
        if self.formats == ["pdf"] and 1 in self.places() and sys.stdout.isatty():
            raise UsageError("PDF is not for a terminal; give -o FILE or --out-dir DIR")
        for path, name in zip(self.files, self.formats, strict=False):
            if self.endless and FORMATS[name].live and is_scan(path) and path.exists():
                raise UsageError(f"{path} looks like a scan, and adding text to it would damage it")

    def open(
        self, stop: Stop, own: OwnFiles, batch: Batch | None = None, patience: Patience | None = None
    ) -> Iterator[Output]:
        for number, kind in enumerate(format_named(name, self.settings.small_pdf) for name in self.formats):
            if folder := self.settings.out_dir:
                output = FolderOutput(kind, folder, batch, patience)
                output.on_name = own.coming.append
                yield output
            else:
                sink = (
                    self._file(self.files[number], kind, own, patience) if self.files else self._stream(stop)
                )
                yield Output(kind, sink, patience)

    def _file(self, path: Path, kind: type[Format], own: OwnFiles, patience: Patience | None) -> Sink:
        if self.endless and not kind.live and os.path.isfile(path) and os.path.getsize(path):
            older, path = path, unused(path.with_suffix(""), path.suffix)
            log.warning("%s cannot be added to, so this run writes %s", older, path)
        own.places.append(path)
        own.coming.append(path)
        return FileSink(path, kind.live, self.endless and kind.live, patience)

    def _stream(self, stop: Stop) -> Sink:
        if not self.is_serial:
            return StdoutSink()
        from ...device.serial.sink import SerialSettings, SerialSink

        s = self.settings
        settings = SerialSettings(
            s.baud,
            s.line_ending,
            s.ack,
            s.journal,
            s.journal_mb,
            s.linger,
            self.service,
            bool(s.rtscts),
            s.reset_wait,
        )
        return SerialSink(s.to.removeprefix("serial:"), settings, stop)
