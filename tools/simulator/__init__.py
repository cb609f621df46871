"""Simulated scanners for tests, ours and other people's. See docs/testing.md.

It may import `engine` and `device`.
"""

import random
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType

import cv2
import numpy as np

from ...device.files.source import file_items
from ...device.output.overlap import check_outputs
from ...device.output.sinks import write_file
from ...device.stream import PageDone, PageStart, Stop
from ...device.wire.protocol import CODINGS, Encoder, Status
from ...device.wire.recording import HEADER
from ...engine import UsageError
from ...engine.arrays import Grey
from .cable import Cable

DEVICES = ("flatbed", "feeder", "handheld", "pen")
FAULTS = ("jam", "stall", "corrupt", "unplug")
# Seconds behind time that may be made up.
_SLACK = 0.05
# Rows sent at a time.
_BUFFER = 16
_SHEET_CHANGE = {"flatbed": 1000.0, "feeder": 200.0, "handheld": 1000.0, "pen": 500.0}  # ms


@dataclass(frozen=True, slots=True)
class Burst:
    """Bytes that leave the scanner together, `ms` after the start. None is the cable coming out."""

    ms: float
    data: bytes | None


def roll_by_hand(page: Grey, seed: int = 0) -> Grey:
    """The page as a hand scanner sees it: speed drifting by ±25%, sideways wander and dead pixels."""
    rng = np.random.default_rng(seed)
    height, width = page.shape
    t = np.arange(2 * height) * 2 * np.pi
    y = np.cumsum(1 + 0.25 * np.sin(t / rng.uniform(500, 1100) + rng.uniform(0, 7))) - 1
    y = y[y < height - 0.5].clip(0)
    wander = sum(
        size * np.sin(t[: len(y)] / rng.uniform(period, 2 * period) + rng.uniform(0, 7))
        for size, period in ((12, 600), (2, 150))
    )
    map_x = (np.arange(width)[None] + np.asarray(wander)[:, None]).astype(np.float32)
    map_y = np.repeat(y.astype(np.float32)[:, None], width, axis=1)
    rolled = cv2.remap(page, map_x, map_y, cv2.INTER_LINEAR, borderValue=(float(np.median(page)),))
    for shade in (0, 0, 0, 255, 255):
        x = rng.integers(width)
        rolled[:, x : x + rng.integers(1, 3)] = shade
    return rolled


def _load(source: str | Path | Grey) -> Iterator[Grey]:
    if isinstance(source, np.ndarray):
        yield source
        return
    rows: list[Grey] = []
    swept = False
    for item in file_items(Path(source), Stop()):
        if isinstance(item, PageStart):
            rows, swept = [], item.sweep
        elif isinstance(item, np.ndarray):
            rows.append(item)
        elif isinstance(item, PageDone) and rows:
            yield np.vstack(rows).T if swept else np.vstack(rows)
        elif isinstance(item, Exception):
            raise item


@dataclass
class Simulator:
    """Plays images, recordings or arrays as a scanner that speaks the serial protocol."""

    sources: Sequence[str | Path | Grey]
    device: str = "flatbed"
    speed: float = 600.0
    """Rows a second; 0 for no waiting."""
    faults: Sequence[str] = ()
    """Each strikes once, at a seeded place in a seeded page."""
    seed: int = 0
    depth: int = 8
    coding: str = "deflate"
    stall: float = 3.0
    """Seconds that a stall or an unplug lasts."""

    def __post_init__(self) -> None:
        for value, known in (
            (self.device, DEVICES),
            (self.depth, (1, 4, 8)),
            (self.coding, CODINGS),
            *((f, FAULTS) for f in self.faults),
        ):
            if value not in known:
                raise UsageError(f"{value!r} is not one of {', '.join(map(str, known))}")
        if self.speed < 0 or self.seed < 0:
            raise UsageError("the speed and the seed cannot be negative")
        self._count = sum(1 for source in self.sources for _ in _load(source))  # also shows bad input early

    def pages(self) -> Iterator[Grey]:
        """What the sensor sees, before any fault. For a pen, each row is a column of the line."""
        for number, page in enumerate(page for source in self.sources for page in _load(source)):
            yield (
                roll_by_hand(page, self.seed + number)
                if self.device == "handheld"
                else page.T
                if self.device == "pen"
                else page
            )

    def bursts(self) -> Iterator[Burst]:
        rng, encoder, ms = random.Random(self.seed), Encoder(self.depth, self.coding), 0.0
        rounds = -(-len(self.faults) // max(self._count, 1))
        struck = list(
            zip(rng.sample(list(range(self._count)) * rounds, len(self.faults)), self.faults, strict=True)
        )
        for number, page in enumerate(self.pages()):
            tops = range(0, len(page), _BUFFER)
            faults = [
                (tops[int(len(tops) * rng.uniform(0.35, 0.7))], fault) for at, fault in struck if at == number
            ]
            yield Burst(ms, encoder.start_page(ms, self.device == "pen"))
            status = Status.DONE
            for top in tops:
                here = [fault for at, fault in faults if at == top]
                if "jam" in here:
                    status = Status.JAMMED
                    break
                if "unplug" in here:
                    yield Burst(ms, None)
                ms += 1000 * (
                    self.stall * ("stall" in here or "unplug" in here)
                    + (_BUFFER / self.speed if self.speed else 0)
                )
                data = bytearray(encoder.rows(ms, page[top : top + _BUFFER]))
                if "corrupt" in here:
                    data[rng.randrange(1, len(data) - 1)] ^= rng.randrange(1, 256)
                if "unplug" not in here:
                    yield Burst(ms, bytes(data))
            yield Burst(ms, encoder.end_page(ms, status))
            ms += _SHEET_CHANGE[self.device] * bool(self.speed) * (number + 1 < self._count)
        yield Burst(ms, encoder.end(ms))

    def record(self, path: str | Path) -> Path:
        """Write a recording, at once. It replays at the simulated speed."""
        check_outputs([path], [source for source in self.sources if not isinstance(source, np.ndarray)])
        write_file(Path(path), HEADER + b"".join(burst.data or b"" for burst in self.bursts()))
        return Path(path)

    def play(self, link: str | Path | None = None, baud: int = 0) -> "Playback":
        """Play onto a pty, starting when a reader opens it. Use the result in a `with` statement."""
        return Playback(self.bursts(), Cable(link), baud)


class Playback:
    def __init__(self, bursts: Iterable[Burst], cable: Cable, baud: int) -> None:
        self.port = str(cable.link)
        """The port's path, which stays the same across an unplug."""
        self.source = f"serial:{self.port}"
        self._cable, self._baud, self._stop = cable, baud, Stop()
        self._thread = threading.Thread(target=self._play, args=(bursts,), daemon=True)
        self._thread.start()

    def _play(self, bursts: Iterable[Burst]) -> None:
        cable, stop = self._cable, self._stop
        start = 0.0
        for burst in bursts:
            stop.sleep(start + burst.ms / 1000 - time.monotonic())
            if burst.data is None:
                cable.unplug(stop)
                continue
            if not cable.connected:
                cable.await_reader(stop)
                start = time.monotonic() - burst.ms / 1000
            if stop:
                return
            cable.write(burst.data, stop)
            start = max(
                start, time.monotonic() - burst.ms / 1000 - _SLACK
            )  # a slow reader delays what follows
            if self._baud:  # a pty ignores the baud rate
                stop.sleep(10 * len(burst.data) / self._baud)
        cable.drain(stop)

    def wait(self, timeout: float | None = None) -> bool:
        """Whether everything has been played and taken by the reader."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def __enter__(self) -> "Playback":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop.set()
        self._thread.join()
        self._cable.close()
