"""A long run of the service between a faulty simulated scanner and a faulty link to `lipiscan receive`."""

import contextlib
import logging
import os
import random
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path

from ...device.output.destination import Output
from ...device.output.formats import FORMATS
from ...device.serial.sink import SerialSettings, SerialSink
from ...device.service import Service
from ...device.session import Session
from ...device.stream import Stop
from ...engine import PageEnd, load_model
from ..bundled import recording
from ..cable import NullModem
from ..simulator import FAULTS, Simulator
from .processes import LIPISCAN, status_kb

_LINK_FAULTS = ("unplug sender", "unplug receiver", "noise", "kill receiver")


@dataclass
class Soak:
    sent: list[bytes] = field(default_factory=list)
    received: list[bytes] = field(default_factory=list)
    pages: int = 0
    incomplete: int = 0
    use: list[tuple[int, int]] = field(default_factory=list)
    """Resident kB and open files after each page."""


class _Copying(SerialSink):
    """Keeps a copy of what it is given to send, on disk so that it does not count as growth."""

    copy: Path

    def write(self, data: bytes) -> None:
        with self.copy.open("ab") as file:
            file.write(data)
        super().write(data)


def soak(pages: int, faults: int, seed: int = 0) -> Soak:
    """Six tenths of the faults strike the scanner, and the rest the link."""
    rng, result, stop = random.Random(seed), Soak(), Stop()
    page = next(Simulator([recording("kn-feeder")]).pages())
    at_scanner = [FAULTS[i % len(FAULTS)] for i in range(faults * 6 // 10)]
    places = rng.sample(range(1, pages + 1), min(faults - len(at_scanner), pages))
    at_link = {place: _LINK_FAULTS[i % len(_LINK_FAULTS)] for i, place in enumerate(places)}
    simulator = Simulator([page] * pages, "feeder", 0, at_scanner, seed, depth=4, stall=1.0)
    with contextlib.ExitStack() as stack:
        logging.disable(logging.ERROR)
        stack.callback(logging.disable, logging.NOTSET)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        link = stack.enter_context(contextlib.closing(NullModem()))
        receivers: list[subprocess.Popen[bytes]] = []

        def kill_receiver() -> None:
            while receivers:
                receivers[0].kill()
                receivers.pop().wait()

        def start_receiver() -> None:
            kill_receiver()
            command = [*LIPISCAN, "receive", link.ports[1], "--to", str(folder / "received")]
            receivers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

        def after_page(end: PageEnd) -> None:
            result.pages, result.incomplete = result.pages + 1, result.incomplete + (not end.complete)
            result.use.append((status_kb("self", "VmRSS"), len(os.listdir("/proc/self/fd"))))
            fault = at_link.get(result.pages)
            if fault == "kill receiver":
                start_receiver()
            elif fault == "noise":
                link.inject(rng.randrange(2), rng.randbytes(200))
            elif fault:
                link.replug(int(fault == "unplug receiver"))

        start_receiver()
        stack.callback(kill_receiver)
        settings = SerialSettings(ack=True, journal=folder / "journal", linger=30, patient=True)
        sink = _Copying(link.ports[0].removeprefix("serial:"), settings, Stop())
        sink.copy = folder / "sent"
        output = Output(FORMATS["jsonl"], sink)
        session = Session(load_model("kn"), output, Stop())
        session.on_page = after_page
        playback = stack.enter_context(simulator.play())

        def stop_at_the_end() -> None:
            playback.wait()
            count = -1
            while count != (count := result.pages):  # rows may still wait in the spool
                stop.sleep(2)
            stop.set()

        threading.Thread(target=stop_at_the_end, daemon=True).start()
        with contextlib.closing(output):
            Service(playback.source, {"timeout": "0.5", "spool": "0.2"}, stop).run(session)
        result.sent, result.received = (
            (folder / name).read_bytes().splitlines() for name in ("sent", "received")
        )
    return result
