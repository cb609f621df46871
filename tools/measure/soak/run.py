"""A long run among faults, from a serial scanner, a SANE feeder, a watched card and a manual document in turn."""

import contextlib
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import cv2

from ....engine import LipiscanError
from ....engine.arrays import Grey
from ...bundled import recording
from ...simulator import FAULTS, Simulator
from .book import Book
from .rig import Rig
from .standin import StandIn

# Seconds with no new page, after which a source that has nothing more is finished.
_QUIET = 2.0
# Seconds with no new page, after which the run has failed.
_STUCK = 120.0
# Seconds for which the card is out.
_PULLED = 0.5
_REPORTS = ("in flight", "in the middle of a sheet", "may be unplugged")


@dataclass
class Soak:
    faults: Counter[str] = field(default_factory=Counter)
    pages: int = 0
    incomplete: int = 0
    journalled: int = 0
    lost: int = 0
    repeated: int = 0
    disordered: bool = False
    sheets_lost: int = 0
    sheets_unreported: int = 0
    files_unread: int = 0
    """Watched files of which some page never arrived."""
    stored_lost: int = 0
    stored_doubled: int = 0
    """These two count the pages of manual documents."""
    use: list[tuple[int, int]] = field(default_factory=list)
    """The service's private kB and open files, before each fault."""

    @property
    def passed(self) -> bool:
        wrong = self.lost + self.repeated + self.disordered + self.sheets_unreported + self.files_unread
        return bool(self.journalled) and not (wrong or self.stored_lost or self.stored_doubled)


def soak(pages: int, faults: int, seed: int = 0) -> Soak:
    result, page = Soak(), next(Simulator([recording("kn-feeder")]).pages())
    with tempfile.TemporaryDirectory() as folder:
        for number, part in enumerate((_serial, _feeder, _card, _book)):
            share = [(total + number) // 4 for total in (pages, faults)]
            part(Path(folder), page, share[0], share[1], random.Random(f"{seed} {number}"), result)
    return result


def _strike(
    rig: Rig, pages: int, faults: int, rng: random.Random, result: Soak, ended: Callable[[], bool]
) -> None:
    """Spread `faults` over the pages as they go by, and then count the lines."""
    places = sorted(rng.uniform(0, 0.85 * pages) for _ in range(faults))
    kinds, seen, since = cycle(rig.faults), 0, time.monotonic()
    while places or time.monotonic() - since < _QUIET or not ended():
        time.sleep(rng.uniform(0.01, 0.05))
        if seen != (seen := rig.pages):
            since = time.monotonic()
            if places and seen > places[0]:
                result.use.append(rig.use())
        elif time.monotonic() - since > _STUCK:
            raise LipiscanError(f"the service has stalled; it last said: {''.join(rig.log[-3:])}")
        elif not (places and ended() and time.monotonic() - since > _QUIET):
            continue
        if places and (seen > places[0] or ended()):
            places.pop(0)
            rig.faults[kind := next(kinds)]()
            result.faults[kind] += 1
            since = time.monotonic()
    rig.finish()
    sent, received = Counter(rig.journalled), Counter(rig.received())
    result.journalled += sent.total()
    result.lost += (sent - received).total()
    result.repeated += (received - sent).total()
    result.disordered |= rig.journalled != rig.received()
    result.pages += len(ends := rig.page_events())
    result.incomplete += sum(not end["complete"] for end in ends)


def _serial(folder: Path, page: Grey, pages: int, faults: int, rng: random.Random, result: Soak) -> None:
    own = [FAULTS[i % len(FAULTS)] for i in range(faults // 2)]
    result.faults.update(f"serial scanner: {fault}" for fault in own)
    with (
        Simulator(
            [page] * pages, "feeder", 0, own, rng.randrange(1000), depth=4, stall=1.0
        ).play() as playback,
        contextlib.closing(
            Rig(folder / "serial", playback.source, {"timeout": 0.5, "spool": 0.02}, {})
        ) as rig,
    ):
        _strike(rig, pages, faults - len(own), rng, result, lambda: playback.wait(0))


def _feeder(folder: Path, page: Grey, pages: int, faults: int, rng: random.Random, result: Soak) -> None:
    scanner = StandIn(folder / "standin", "fujitsu", page)
    scanner.load(pages)
    area = {"br-x": round(page.shape[1] / 300 * 25.4), "br-y": round(len(page) / 300 * 25.4)}
    with contextlib.closing(
        Rig(folder / "feeder", "sane:standin:libusb:001:004", area, scanner.environment)
    ) as rig:
        rig.faults = {"scanner replugged": scanner.replug, **rig.faults}
        _strike(rig, pages, faults, rng, result, lambda: scanner.get("fed") == pages)
        lost = pages - sum(end["complete"] for end in rig.page_events())
        result.sheets_lost += lost
        result.sheets_unreported += max(
            lost - sum(any(said in line for said in _REPORTS) for line in rig.log), 0
        )


def _card(folder: Path, page: Grey, pages: int, faults: int, rng: random.Random, result: Soak) -> None:
    """Each file has three pages, which are told apart by their heights."""
    (card := folder / "mount" / "DCIM").mkdir(parents=True)
    wanted = set()
    for first in range(0, pages, 3):
        own = [page[: len(page) - i] for i in range(min(3, pages - first))]
        cv2.imwritemulti(str(path := card / f"{first}.tif"), own)
        wanted |= {(str(path), len(each)) for each in own}

    def pull() -> None:
        card.rename(folder / "pocket")
        time.sleep(_PULLED)
        (folder / "pocket").rename(card)

    def missing() -> set[tuple[str, int]]:
        return wanted - {(end["source"], end["height"]) for end in rig.page_events() if end["complete"]}

    with contextlib.closing(Rig(folder / "card", f"watch:{card.parent}", {"settle": 0.1}, {})) as rig:
        rig.faults = {"card pulled": pull, **rig.faults}
        _strike(rig, pages, faults, rng, result, lambda: rig.pages >= pages - faults and not missing())
        result.files_unread += len({name for name, _ in missing()})


def _book(folder: Path, page: Grey, pages: int, faults: int, rng: random.Random, result: Soak) -> None:
    with contextlib.closing(Book(folder / "book", page, rng)) as book:
        book.run(pages, faults)
        bound, result.stored_lost, result.stored_doubled = book.tally()
    result.pages, result.faults, result.use = (
        result.pages + bound,
        result.faults + book.faults,
        result.use + book.use,
    )
