"""Speed and memory, each beside Tesseract's where that has a figure."""

import json
import signal
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean, median
from types import FrameType

import cv2
import numpy as np

from ...device.files.images import open_pages
from ...device.wire.protocol import Encoder
from ...engine import Reader, load_model
from ...engine.arrays import Grey
from ...engine.text.strip import STRIDE
from ..cable import Cable
from .processes import LIPISCAN, cpu_seconds, status_kb
from .tesseract import Run, tesseract_command, timed

Row = tuple[str, str]
_SAMPLE = 6  # pages, for the figures that need not use all
_BATCH = 40  # pages, for the comparison with Tesseract
_ROUNDS = 3
_STAGES = {
    "image decoding": ("images", "pictures", "tiff"),
    "the text map": ("textmap", "mending", "band"),
    "finding lines": ("finder", "scales", "pieces", "marks", "lines"),
    "cutting strips": ("cut", "strip"),
    "extractor and RBF": ("vectors", "classify"),
    "beam and n-gram": ("decode", "ngram"),
    "composing words": ("recognise", "spacing", "compose", "tidy"),
    "regions and events": ("page", "order", "reader", "detect", "legible"),
}


def _place(frame: FrameType) -> str:
    """The file that a frame runs in, or its function if that runs one of the recogniser's networks."""
    code = frame.f_code
    return code.co_name if code.co_name in _STAGES["extractor and RBF"] else Path(code.co_filename).stem


def _first_page(image: Path) -> Grey:
    return next(open_pages(image))


def _beside(ours: float, theirs: float, unit: str, scale: float = 1) -> str:
    compared = f"; Tesseract {theirs * scale:.4g} {unit}; {theirs / ours:.1f}× less" if theirs else ""
    return f"{ours * scale:.3g} {unit}{compared}"


class Benchmark:
    def __init__(self, images: Sequence[Path], lang: str, tesseract_lang: str | None) -> None:
        self._images, self._lang, self._tesseract_lang = list(images), lang, tesseract_lang
        self._some = self._images[:: -(-len(images) // _SAMPLE)]
        self._pages = [_first_page(image) for image in self._some]
        self._model = load_model(lang)
        self._their_page = 0.0  # seconds from Tesseract's start to one page's text

    def _read(self, images: Sequence[Path], threads: int = 1) -> Run:
        return timed([*LIPISCAN, "read", "--lang", self._lang, "--threads", str(threads), *images])

    def _tesseract(self, source: Path) -> Run:
        """A run of no time if there is no Tesseract to compare with."""
        return (
            timed(tesseract_command(source, self._tesseract_lang)) if self._tesseract_lang else Run("", 0, 0)
        )

    def whole_processes(self) -> Iterator[Row]:
        """Each program reads the same pages as one process. Tesseract is always given the PGM copies."""
        images = self._images[:_BATCH]
        with tempfile.TemporaryDirectory() as folder:
            copies = [Path(folder, f"{number}.pgm") for number in range(len(images))]
            for image, copy in zip(images, copies, strict=True):
                cv2.imwrite(str(copy), _first_page(image))
            (listing := Path(folder, "pages.txt")).write_text("".join(f"{copy}\n" for copy in copies))
            # In turns, so that a change in the machine's load strikes all alike.
            rounds = [
                (self._read(copies), self._read(images), self._read(images, 2), self._tesseract(listing))
                for _ in range(_ROUNDS)
            ]
        plain, given, shared, theirs = zip(*rounds, strict=True)
        their_cpu = median(run.cpu for run in theirs)
        for kind, runs in ("as PGM", plain), ("as given", given):
            cpu = median(run.cpu for run in runs)
            yield f"CPU for {len(images)} pages {kind}, one thread", _beside(cpu, their_cpu, "s")
        one, two = (median(run.wall for run in runs) for runs in (given, shared))
        yield "Wall time, one core and two", f"{one:.2f} s and {two:.2f} s; {one / two:.2f}× better"
        cold, theirs = zip(
            *((self._read([image]), self._tesseract(image)) for image in self._some), strict=True
        )
        self._their_page = mean(run.wall for run in theirs)
        yield "Cold start and one page", _beside(mean(run.wall for run in cold), self._their_page, "s")

    def _cpu(self, pages: Sequence[Grey], rows: int = 128) -> float:
        def once() -> float:
            reader, began = Reader(self._model), time.process_time()
            for page in pages:
                for top in range(0, len(page), rows):
                    reader.feed(page[top : top + rows])
                reader.end_page()
            return time.process_time() - began

        return min(once() for _ in range(_ROUNDS))

    def engine(self) -> Iterator[Row]:
        plain, first = self._cpu(self._pages), self._pages[0]
        tails = []
        for page in self._pages:
            (reader := Reader(self._model)).feed(page[:-1])
            began = time.perf_counter()
            reader.feed(page[-1:])
            reader.end_page()
            tails.append(time.perf_counter() - began)
        yield "Last row to last line", _beside(mean(tails), self._their_page, "ms", 1000)
        yield "Engine alone, a page", f"{1000 * plain / len(self._pages):.0f} ms"
        yield (
            "Ten times the length",
            f"{self._cpu([np.vstack([first] * 10)]) / self._cpu([first] * 10) * 10:.1f}× the time",
        )
        doubled = [cv2.resize(page, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC) for page in self._pages]
        yield "Twice the resolution", f"{self._cpu(doubled) / plain:.2f}× the time"
        yield "Rows fed one at a time", f"{self._cpu(self._pages, 1) / plain:.2f}× the time"
        rng = np.random.default_rng(0)
        yield (
            "All-black pages",
            f"{self._cpu([np.zeros_like(page) for page in self._pages]) / plain:.2f}× the time",
        )
        yield (
            "Pages of noise",
            f"{self._cpu([rng.integers(0, 256, p.shape, np.uint8) for p in self._pages]) / plain:.2f}× the time",
        )

    def stages(self) -> Iterator[Row]:
        """Sampled by a timer on CPU time, which slows nothing."""
        stage_of = {file: stage for stage, files in _STAGES.items() for file in files}
        spent: Counter[str] = Counter()
        columns, clock = [], [time.process_time()]

        def sample(_: int, frame: FrameType | None) -> None:
            while frame and _place(frame) not in stage_of:
                frame = frame.f_back
            before, clock[0] = clock[0], time.process_time()
            spent[stage_of[_place(frame)] if frame else "other"] += round(1e6 * (clock[0] - before))

        reader = Reader(self._model, observer=lambda strip, *_: columns.append(strip.ink.shape[1]))
        signal.signal(signal.SIGPROF, sample)
        signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
        try:
            for image in self._images:
                reader.feed(_first_page(image))
                reader.end_page()
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        yield from ((f"  {stage}", f"{spent[stage] / max(spent.total(), 1):.0%}") for stage in _STAGES)
        yield "Glyph positions a page", f"{sum(columns) / STRIDE / len(self._images):.0f}"

    def memory(self) -> Iterator[Row]:
        for count in (1, 10, 100):
            command = [*LIPISCAN, "read", "-", "--lang", self._lang, "--format", "jsonl"]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
                assert process.stdout
                threading.Thread(target=self._pour, args=(process, count), daemon=True).start()
                next(e for e in map(json.loads, process.stdout) if e["type"] == "page" and e["page"] == count)
                peak, own = (status_kb(process.pid, field) * 1024 / 1e6 for field in ("VmHWM", "RssAnon"))
            yield (
                f"Peak memory, {count} pages on a pipe",
                f"{peak:.0f} MB; at the end {own:.0f} MB is not mapped files",
            )

    def _pour(self, process: "subprocess.Popen[bytes]", count: int) -> None:
        assert process.stdin
        for number in range(count):
            process.stdin.write(cv2.imencode(".pgm", self._pages[number % len(self._pages)])[1].tobytes())
        process.stdin.flush()

    def waiting(self, seconds: float = 8) -> Iterator[Row]:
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
