"""Flatbeds, feeders and hand scanners, through SANE."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...engine import ScannerError, UsageError
from ...engine.arrays import Grey
from ...engine.reader import MAX_WIDTH
from ..files.limits import MAX_PIXELS
from ..options import check_names, flag, number
from ..pixels import Packing, RowAssembler
from ..stream import Item, PageDone, PageStart, Stop
from .driver import INVALID, NO_DOCUMENTS, Driver, SaneError
from .names import Follower
from .paper import AREA_OPTIONS, area_settings

_OWN_OPTIONS = ("timeout", "pages", "paper")
# Seconds of silence after which a driver has hung. A lamp can take most of a minute to warm up.
_DRIVER_SILENCE = 60.0
# SANE's format of a grey frame.
_GREY_FRAME = 0
# Its format of a colour frame. The others are single colours of a three-pass scan.
_RGB_FRAME = 1


def list_devices() -> list[list[str]]:
    """The name, vendor, model and type of each scanner."""
    with contextlib.closing(Driver("SANE", Stop(), _DRIVER_SILENCE)) as driver:
        return list(driver.ask("list"))


class SaneScanner:
    def __init__(
        self, device: str, options: Mapping[str, str], stop: Stop, follower: Follower | None = None
    ) -> None:
        self.name = f"sane:{device}"
        self.driver = Driver(self.name, stop, number(options, "timeout", _DRIVER_SILENCE))
        self._scanning = False
        try:
            self.device, self._wanted = (follower or Follower(device)).name(self.driver), options
            self._open()
            self.feeder = options.get("pages") == "all" or bool(
                re.search("adf|feeder|duplex", str(self.get("source")), re.I)
            )
            # A flatbed would scan the same page for ever.
            self._pages = (
                0 if options.get("pages") == "all" else int(number(options, "pages", 0 if self.feeder else 1))
            )
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        self.driver.ask("open", self.device)
        self.options: dict[str, dict[str, Any]] = self.driver.ask("options")
        settable = [name for name, option in self.options.items() if option["settable"]]
        check_names(self._wanted, [*settable, *_OWN_OPTIONS], self.name)
        theirs = {
            n: v for n, v in self._wanted.items() if n not in _OWN_OPTIONS or (n == "paper" and n in settable)
        }
        self._configure(theirs, None if "paper" in theirs else self._wanted.get("paper"))
        resolution = self.get("resolution")
        self._dpi = resolution if isinstance(resolution, float) else 0.0

    def reopen(self) -> None:
        """Some back ends keep a press of a button set until then."""
        self.driver.ask("close")
        self._open()

    def _configure(self, wanted: dict[str, str], paper: str | None) -> None:
        """The source resets other options and the mode enables some, so those two go first."""
        modes = [m for m in self.options.get("mode", {}).get("choices", ()) if re.search("gr[ae]y", m, re.I)]
        defaults = {
            "mode": min(modes, key=lambda m: ("diffusion" in m.lower(), len(m)), default=""),
            "depth": "8",
            "resolution": "300",
        }
        for name in dict.fromkeys(("source", *defaults)):
            if name in wanted and self.options[name]["active"]:
                self.set(name, wanted.pop(name))
            elif defaults.get(name) and name in self.options:
                numbers = self.options[name].get("numbers") if name == "resolution" else None
                with contextlib.suppress(UsageError):  # the scanner's own setting then stands
                    self.set(
                        name,
                        str(min(numbers, key=lambda n: (n < 300, abs(n - 300))))
                        if numbers
                        else defaults[name],
                    )
        # The user's own page size goes before the area that it bounds, and the user's own area after the paper's.
        given = set(wanted)
        for name in AREA_OPTIONS[:2]:
            if name in wanted and self.options[name]["active"]:
                self.set(name, wanted.pop(name))
        for name, size in area_settings(paper, lambda: self.options, self.get):
            if name not in given:
                with contextlib.suppress(UsageError):
                    self.set(name, str(size))
        while wanted:  # one option may enable another, in whatever order they were given
            name = next((name for name in wanted if self.options[name]["active"]), next(iter(wanted)))
            self.set(name, wanted.pop(name))

    def get(self, name: str) -> float | str | None:
        """None if the option cannot be read now."""
        option = self.options.get(name)
        return (
            self.driver.ask("get", option["index"])
            if option and option["active"] and option["readable"]
            else None
        )

    def set(self, name: str, text: str) -> None:
        option = self.options[name]
        if not (option["active"] and option["settable"]):
            raise UsageError(f"{self.name}: option {name} cannot be set with the other options as they are")
        value = _parse(option, text)
        refused = UsageError(f"{self.name}: {name} cannot be {text!r}; it takes {describe(option)}")
        if value is None:
            raise refused
        self.driver.send("set", option["index"], value)
        if not self._scanning:
            try:
                self.driver.receive()
            except SaneError as error:
                raise refused if error.status == INVALID else error from None
            self.options = self.driver.ask("options")

    def scan(self, before_sheet: Callable[[int], None] = lambda done: None) -> Iterator[Item]:
        """One page from a flatbed, or all in a feeder. Raises `SaneError` if the feeder is empty from the start."""
        done = 0
        try:
            while not self._pages or done < self._pages:
                before_sheet(done)
                yield from self._page()
                done += 1
        except SaneError as error:
            self.driver.ask("cancel")
            if error.status != NO_DOCUMENTS or not done:
                raise
        else:
            self.driver.ask("cancel")

    def _page(self) -> Iterator[Item]:
        earlier: list[Grey] = []  # colours of a three-pass scan, which must wait for the last
        started = last = False
        while not last:
            form, last, padded, width, height, depth = self.driver.ask("frame")
            if (
                depth not in (1, 8, 16)
                or not 0 < width <= MAX_WIDTH
                or not 0 <= form <= 4
                or len(earlier) > 2
            ):
                raise ScannerError(
                    f"{self.name}: cannot read frames of format {form}, {depth} bits and {width} pixels a row"
                )
            assembler = RowAssembler(
                Packing(
                    width, depth, 3 if form == _RGB_FRAME else 1, padded, form == _GREY_FRAME, byte_order="="
                )
            )
            parts = []
            for rows in self._rows(assembler):
                if not last:
                    parts.append(rows)
                    if assembler.rows * width > MAX_PIXELS // 4:
                        raise ScannerError(
                            f"{self.name}: this three-pass scan is too large to hold; scan in grey"
                        )
                    continue
                if not started:  # not before: a feeder may say that it is empty at the first read
                    started = True
                    yield PageStart(dpi=self._dpi)
                colours = [
                    rows,
                    *(
                        c[assembler.rows - len(rows) : assembler.rows]
                        for c in earlier
                        if len(c) >= assembler.rows
                    ),
                ]
                yield np.asarray(np.mean(colours, axis=0), np.uint8) if earlier else rows
            if (
                assembler.rest or assembler.rows < height or not assembler.rows
            ):  # a cancel looks like a plain end
                raise ScannerError(f"{self.name}: the scan ended early, after {assembler.rows} rows")
            earlier += [np.vstack(parts)] if parts else []
        yield PageDone()

    def _rows(self, assembler: RowAssembler) -> Iterator[Grey]:
        self._scanning = True
        try:
            while (message := self.driver.receive())[0] == b"D":
                if len(rows := assembler.add(message[1])):
                    yield rows
        except SaneError as error:
            if error.status != NO_DOCUMENTS or not assembler.rows:  # otherwise it was the last sheet's end
                raise
        finally:
            self._scanning = False

    def close(self) -> None:
        self.driver.close()


def sane_items(device: str, options: Mapping[str, str], stop: Stop) -> Iterator[Item]:
    with contextlib.closing(SaneScanner(device, options, stop)) as scanner:
        yield from scanner.scan()


def describe(option: Mapping[str, Any]) -> str:
    """The values that an option takes."""
    if "range" in option:
        return "{:g} to {:g}".format(*option["range"])
    listed = option.get("choices") or [f"{n:g}" for n in option.get("numbers", ())]
    return " | ".join(listed) or {"bool": "yes | no", "string": "text", "button": "yes"}.get(
        option["type"], "a number"
    )


def _parse(option: Mapping[str, Any], text: str) -> str | list[float] | None:
    if option["type"] == "string":
        return (
            next((c for c in option["choices"] if c.lower() == text.lower()), None)
            if "choices" in option
            else text
        )
    if option["type"] in ("bool", "button"):
        return None if flag(text) is None else [float(bool(flag(text)))]
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        return None
    limit = 2**15 - 1 if option["type"] == "fixed" else 2**31 - 1
    low, high = option.get("range", (-limit, limit))
    fits = all(
        low - 1e-4 <= v <= high + 1e-4 and any(abs(v - n) < 1e-4 for n in option.get("numbers", [v]))
        for v in values
    )
    return values if fits else None
