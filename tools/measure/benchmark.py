"""The speed and memory of whole processes, each beside Tesseract's where that has a figure."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import cycle, islice
from pathlib import Path
from statistics import mean, median

import cv2

from ...device.files.images import open_pages
from ...device.wire.protocol import Encoder
from ...engine import InputError, Model, Reader
from ...engine.arrays import Grey
from ..simulator.cable import Cable
from .loads import ROUNDS, Row
from .processes import LIPISCAN, cpu_seconds, status_kb
from .tesseract import Run, tesseract_command, timed

# Pages for the figures that need not use all.
_FEW_PAGES = 6
# Pages for the comparison with Tesseract.
_COMPARED_PAGES = 40
# The numbers of pages after which the memory is looked at.
_PIPED = (1, 10, 50, 100)
# Seconds between looks at the private memory, whose peak the kernel does not keep.
_MEMORY_POLL = 0.001
# Seconds after a page's last event, by which its memory has been handed back.
_SETTLING = 0.2


def _first_page(image: Path) -> Grey:
    return next(open_pages(image))


def _some(images: Sequence[Path]) -> Sequence[Path]:
    return images[:: -(-len(images) // _FEW_PAGES)]


def sample_pages(images: Sequence[Path]) -> list[Grey]:
    return [_first_page(image) for image in _some(images)]


def _beside(ours: float, theirs: float, unit: str, scale: float = 1) -> str:
    compared = f"; Tesseract {theirs * scale:.4g} {unit}; {theirs / ours:.1f}× less" if theirs else ""
    return f"{ours * scale:.3g} {unit}{compared}"


class Benchmark:
    def __init__(self, images: Sequence[Path], lang: str, tesseract_lang: str | None) -> None:
        self._images, self._lang, self._tesseract_lang = list(images), lang, tesseract_lang
        self._their_page = 0.0  # seconds from Tesseract's start to one page's text

    def _read(self, images: Sequence[Path], *flags: str, threads: int = 1) -> Run:
        return timed([*LIPISCAN, "read", "--lang", self._lang, "--threads", str(threads), *flags, *images])

    def _tesseract(self, source: Path) -> Run:
        """A run of no time if there is no Tesseract to compare with."""
        return (
            timed(tesseract_command(source, self._tesseract_lang)) if self._tesseract_lang else Run("", 0, 0)
        )

    def whole_processes(self) -> Iterator[Row]:
        """Each program reads the same pages as one process. Tesseract is always given the PGM copies.

        All but the wall times on two cores are for one thread.
        """
        images = self._images[:_COMPARED_PAGES]
        with tempfile.TemporaryDirectory() as folder:
            copies = [Path(folder, f"{number}.pgm") for number in range(len(images))]
            for image, copy in zip(images, copies, strict=True):
                cv2.imwrite(str(copy), _first_page(image))
            (listing := Path(folder, "pages.txt")).write_text("".join(f"{copy}\n" for copy in copies))
            stream = b"".join(copy.read_bytes() for copy in copies)
            # In turns, so that a change in the machine's load strikes all alike. A turn's first run is not counted: it
            # would pay for the libraries and pages that left the disk cache during Tesseract's long run.
            rounds = [
                (
                    self._read([*copies, *images]),
                    self._read(copies),
                    self._read(copies, "--fast"),
                    self._read(images),
                    self._read(images, threads=2),
                    *(
                        timed([*LIPISCAN, "read", "-", "--lang", self._lang, "--threads", n], stream)
                        for n in "12"
                    ),
                    self._tesseract(listing),
                )
                for _ in range(ROUNDS)
            ]
        _, plain, fast, given, shared, alone, piped, theirs = zip(*rounds, strict=True)
        their_cpu = median(run.cpu for run in theirs)
        for kind, runs in ("as PGM", plain), ("as PGM with --fast", fast), ("as given", given):
            cpu = median(run.cpu for run in runs)
            yield f"CPU for {len(images)} pages {kind}", _beside(cpu, their_cpu, "s")
        one, two = (median(run.wall for run in runs) for runs in (given, shared))
        yield "Wall time, one core and two", f"{one:.2f} s and {two:.2f} s; {one / two:.2f}× better"
        yield (
            "One stream on two cores, wall against CPU",
            f"{median(run.wall / run.cpu for run in piped):.2f}",
        )
        gains = (two.wall / one.wall for one, two in zip(alone, piped, strict=True))
        yield "The same, against one thread's wall", f"{median(gains):.2f}"
        cold = [
            [(self._read([image]).wall, self._tesseract(image).wall) for _ in range(ROUNDS)]
            for image in _some(self._images)
        ]
        ours, self._their_page = (mean(median(run[who] for run in runs) for runs in cold) for who in (0, 1))
        yield "Cold start and one page", _beside(ours, self._their_page, "s")

    def last_line(self, model: Model) -> Iterator[Row]:
        tails = []
        for page in sample_pages(self._images):
            (reader := Reader(model)).feed(page[:-1])
            began = time.perf_counter()
            reader.feed(page[-1:])
            reader.end_page()
            tails.append(time.perf_counter() - began)
        yield "Last row to last line", _beside(mean(tails), self._their_page, "ms", 1000)


def memory(images: Sequence[Path], lang: str) -> Iterator[Row]:
    """One process reads `images` from a pipe, in turn and over again. Its private memory is watched all the while."""
    command = [*LIPISCAN, "read", "-", "--lang", lang, "--format", "jsonl"]
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process,
        ThreadPoolExecutor(2) as pool,
    ):
        assert process.stdin and process.stdout
        pipe, most = process.stdin, 0.0
        ends = (event for event in map(json.loads, process.stdout) if event["type"] == "page")

        def megabytes(field: str) -> float:
            return status_kb(process.pid, field) * 1024 / 1e6

        def pour(data: bytes) -> None:
            pipe.write(data)
            pipe.flush()

        for page, image in enumerate(islice(cycle(images), _PIPED[-1]), 1):
            pool.submit(pour, cv2.imencode(".pgm", _first_page(image))[1].tobytes())
            end = pool.submit(next, ends, None)
            while wait([end], _MEMORY_POLL).not_done:
                most = max(most, megabytes("RssAnon"))
            if not end.result():
                raise InputError(f"{image}: the reader stopped before the end of this page")
            if page in _PIPED:
                time.sleep(_SETTLING)
                yield (
                    f"Memory after {page} pages on a pipe",
                    f"{megabytes('RssAnon'):.0f} MB private, and at most {most:.0f} so far; "
                    f"peak resident {megabytes('VmHWM'):.0f} MB",
                )


def waiting(seconds: float = 8) -> Iterator[Row]:
    cable = Cable()
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "source": f"watch:{folder}",
            "to": f"serial:{cable.link}",
            "journal": f"{folder}/journal",
        }
        (config := Path(folder, "config.toml")).write_text(
            "".join(f'{key} = "{value}"\n' for key, value in settings.items())
            + f'options.ledger = "{folder}/ledger"\n'
        )
        with subprocess.Popen([*LIPISCAN, "serve", config], stderr=subprocess.PIPE) as process:
            assert process.stderr
            process.stderr.readline()
            time.sleep(1)
            before = cpu_seconds(process.pid)
            time.sleep(seconds)
            used = cpu_seconds(process.pid) - before
            process.terminate()
    cable.close()
    yield "CPU while `serve` waits", f"{used / seconds:.1%}"


def wire_rates(images: Sequence[Path], bauds: Sequence[int]) -> Iterator[Row]:
    """Rows a second in each pixel format, at ten bits a byte."""
    for depth, coding in (
        (1, "raw"),
        (1, "packbits"),
        (1, "deflate"),
        (4, "packbits"),
        (4, "deflate"),
        (8, "raw"),
        (8, "deflate"),
    ):
        size = rows = 0
        for page in map(_first_page, images):
            if depth == 1:
                page = cv2.threshold(page, 0, 255, cv2.THRESH_OTSU)[1]
            size, rows = size + len(Encoder(depth, coding).rows(0, page)), rows + len(page)
        yield (
            f"{depth}-bit {coding}, {size / rows:.0f} bytes a row",
            "".join(f"{baud / 10 * rows / size:10.1f}" for baud in bauds),
        )
