"""A button and an LED on a Raspberry Pi's header."""

import glob
import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from ...engine import ScannerError, UsageError
from ..extras import how_to_install
from ..status import ServiceStatus, State
from .state import Face, Panel

# The chip's number differs between boards and kernels, so it is found by its label.
_CHIP_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
# Seconds for which the button is held to finish the document.
_LONG_PRESS = 1.5
# Seconds for which the contacts may bounce.
_BOUNCE = 0.02
# Seconds between two looks at the clock.
_TICK = 0.05
# Flashes a second. The LED is steady when the scanner is ready.
_FLASHES = {State.READY: 0, State.SCANNING: 1, State.FAULT: 4}
log = logging.getLogger("lipiscan")


def request_lines(button: int | None, led: int | None) -> Any:
    """The button joins its line to ground, and the LED lights when its line is high."""
    try:
        import gpiod
        from gpiod.line import Bias, Direction, Edge
    except ImportError as error:
        raise UsageError(f"gpio_button and gpio_led need gpiod; {how_to_install('gpio')}") from error
    pressed = gpiod.LineSettings(
        direction=Direction.INPUT,
        edge_detection=Edge.BOTH,
        bias=Bias.PULL_UP,
        debounce_period=timedelta(seconds=_BOUNCE),
    )
    wanted = (button, pressed), (led, gpiod.LineSettings(direction=Direction.OUTPUT))
    try:
        for path in filter(gpiod.is_gpiochip_device, sorted(glob.glob("/dev/gpiochip*"))):
            with gpiod.Chip(path) as chip:
                label = chip.get_info().label
            if label in _CHIP_LABELS:
                config: Any = {line: settings for line, settings in wanted if line is not None}
                return gpiod.request_lines(path, consumer="lipiscan", config=config)
    except (OSError, ValueError) as error:
        advice = (
            "check the line numbers, that no other program uses them, and that this user is in the group gpio"
        )
        raise ScannerError(f"GPIO: {getattr(error, 'strerror', error)}; {advice}") from error
    raise ScannerError("GPIO: no Raspberry Pi header was found")


class Gpio(Face):
    def __init__(self, panel: Panel, button: int | None, led: int | None, hush: Callable[[], bool]) -> None:
        """`hush` stops the voice, and says whether it was reading."""
        self._panel, self._button, self._led, self._hush = panel, button, led, hush
        self._lines = request_lines(button, led)
        self._state: State | None = None
        self._down: float | None = None  # since when the button has been held, if that has had no effect yet
        self._pressed_ns = 0
        self._hushed = self._lit = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def show(self, status: ServiceStatus) -> None:
        self._state = status.state

    def _work(self) -> None:
        try:
            while not self._closing.wait(_TICK * (self._button is None)):
                if self._button is not None:
                    self._listen()
                phase = time.monotonic() * _FLASHES[self._state] % 1 if self._state else 1
                self._light(phase < 0.5)
            self._light(False)
        except OSError as error:
            log.error("GPIO: %s; the button and the LED have stopped", error.strerror)

    def _listen(self) -> None:
        if not self._lines.wait_edge_events(timedelta(seconds=_TICK)):
            if self._down is not None and time.monotonic() - self._down > _LONG_PRESS:
                self._down = None
                self._panel.ask("finish")
            return
        for edge in self._lines.read_edge_events():
            if edge.event_type is edge.Type.FALLING_EDGE:
                self._down, self._pressed_ns, self._hushed = time.monotonic(), edge.timestamp_ns, self._hush()
            elif self._down is not None:
                self._down = None
                # The kernel's own times count, since a busy board may get to both edges at once.
                if edge.timestamp_ns - self._pressed_ns > _LONG_PRESS * 1e9:
                    self._panel.ask("finish")
                elif not self._hushed:
                    self._panel.ask("scan")

    def _light(self, lit: bool) -> None:
        from gpiod.line import Value

        if self._led is not None and lit != self._lit:
            self._lines.set_value(self._led, Value.ACTIVE if lit else Value.INACTIVE)
            self._lit = lit

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)
        self._lines.release()
