"""Simulated scanners for tests, ours and other people's. See docs/testing.md.

It may import `engine` and `device`.
"""

import random
import threading
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from types import TracebackType

import numpy as np

from ...device.files.source import file_items
from ...device.frames import stitched
from ...device.output.overlap import check_outputs
from ...device.output.sinks import write_file
from ...device.stream import Idle, PageDone, PageStart, Stop
from ...device.wire.protocol import CODINGS, Encoder, Status, status_after
from ...device.wire.recording import HEADER
from ...engine import UsageError
from ...engine.arrays import Grey
from .cable import Cable
from .hands import HABITS, chosen_habits, frames_by_hand, photograph, roll_by_hand, sweep_by_hand

__all__ = ["DEVICES", "FAULTS", "Burst", "Playback", "Simulator", "roll_by_hand"]
DEVICES = ("flatbed", "feeder", "handheld", "pen", *HABITS)
FAULTS = ("jam", "stall", "corrupt", "unplug")
# Seconds behind time that may be made up.
_SLACK = 0.05
# Rows sent at a time.
_BUFFER = 16
# Milliseconds between two pages.
_SHEET_CHANGE = dict.fromkeys(DEVICES, 1000.0) | {"feeder": 200.0, "pen": 500.0}
# Milliseconds between two frames of a camera pen.
_FRAME_TIME = 1000 / 60


@dataclass(frozen=True, slots=True)
class Burst:
    """Bytes that leave the scanner together, `ms` after the start. None is the cable coming out."""

    ms: float
    data: bytes | None


def _load(source: str | Path | Grey) -> Iterator[tuple[Grey, Status]]:
    """Each page, and how it ended when it was recorded."""
    if isinstance(source, np.ndarray):
        yield source, Status.DONE
        return
    rows: list[Grey] = []
    swept, cut = False, None  # a page that ended early, until the reason has come
    for item in chain(stitched(file_items(Path(source), Stop()), every=False), [Idle()]):
        if cut is not None:
            yield cut, status_after(item)
        elif isinstance(item, Exception):
            raise item
        cut = None
        if isinstance(item, PageStart):
            rows, swept = [], item.sweep
        elif isinstance(item, np.ndarray):
            rows.append(item)
        elif isinstance(item, PageDone):
            page = np.vstack(rows or [np.zeros((0, 1), np.uint8)])
            cut = page.T if swept else page
            if item.complete:
                yield from [(cut, Status.DONE)] * bool(rows)
                cut = None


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
    habits: Sequence[str] = ()
    """Those of a free pen, a camera pen or a camera. With none, the seed chooses."""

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
        self._habits = chosen_habits(self.device, self.habits, self.seed)
        self._count = sum(1 for source in self.sources for _ in _load(source))  # also shows bad input early

    def pages(self) -> Iterator[Grey]:
        """What the sensor sees, before any fault. For a pen, each row is a column of the line.

        A camera pen gives each of its frames.
        """
        return (picture for pictures, _ in self._sheets() for picture in pictures)

    def _sheets(self) -> Iterator[tuple[list[Grey], Status]]:
        for number, (page, status) in enumerate(each for source in self.sources for each in _load(source)):
            yield self._seen(page, self.seed + number) if page.size else [page], status

    def _seen(self, page: Grey, seed: int) -> list[Grey]:
        match self.device:
            case "handheld":
                return [roll_by_hand(page, seed)]
            case "pen":
                return [page.T]
            case "free-pen":
                return [sweep_by_hand(page, self._habits, seed).T]
            case "camera-pen":
                return list(frames_by_hand(page, self._habits, seed))
            case "camera":
                return [photograph(page, self._habits, seed)]
        return [page]

    def bursts(self) -> Iterator[Burst]:
        rng, encoder, ms = random.Random(self.seed), Encoder(self.depth, self.coding), 0.0
        rounds = -(-len(self.faults) // max(self._count, 1))
        struck = list(
            zip(rng.sample(list(range(self._count)) * rounds, len(self.faults)), self.faults, strict=True)
        )
        for number, (pictures, status) in enumerate(self._sheets()):
            parts = [(n, top) for n, page in enumerate(pictures) for top in range(0, len(page), _BUFFER)]
            own = [fault for at, fault in struck if at == number and parts]
            faults = [(parts[int(len(parts) * rng.uniform(0.35, 0.7))], fault) for fault in own]
            for n, page in enumerate(pictures):
                here = [(top, fault) for (at, top), fault in faults if at == n]
                ms = yield from self._page(
                    encoder, rng, ms, page, here, status if n + 1 == len(pictures) else Status.DONE
                )
                if any(fault == "jam" for _, fault in here):
                    break
            if self.device == "camera-pen":
                yield Burst(ms, encoder.lift(ms))
            ms += _SHEET_CHANGE[self.device] * bool(self.speed) * (number + 1 < self._count)
        yield Burst(ms, encoder.end(ms))

    def _page(
        self,
        encoder: Encoder,
        rng: random.Random,
        ms: float,
        page: Grey,
        faults: list[tuple[int, str]],
        status: Status,
    ) -> Generator[Burst, None, float]:
        """Gives the time at its end."""
        is_frame = self.device == "camera-pen"
        yield Burst(ms, encoder.start_page(ms, self.device in ("pen", "free-pen"), is_frame))
        for top in range(0, len(page), _BUFFER):
            here = [fault for at, fault in faults if at == top]
            if "jam" in here:
                status = Status.JAMMED
                break
            if "unplug" in here:
                yield Burst(ms, None)
            ms += 1000 * (
                self.stall * ("stall" in here or "unplug" in here)
                + (_BUFFER / self.speed if self.speed and not is_frame else 0)
            )
            data = bytearray(encoder.rows(ms, page[top : top + _BUFFER]))
            if "corrupt" in here:
                data[rng.randrange(1, len(data) - 1)] ^= rng.randrange(1, 256)
            if "unplug" not in here:
                yield Burst(ms, bytes(data))
        yield Burst(ms, encoder.end_page(ms, status))
        return ms + _FRAME_TIME * bool(is_frame and self.speed)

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
