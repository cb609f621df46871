"""The port, the hook, the voice, the button and the LED."""

import json
import os
import queue
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import gpiod
import pytest
from appliance import board
from gpiod.line import Bias, Value
from helpers import cli, config, contents, fixture, heard, page, pgm, running, text, tool, until

from lipiscan.device.output.formats.text import Text
from lipiscan.device.panel import gpio
from lipiscan.device.panel.state import Face, Panel
from lipiscan.device.panel.voice import Voice
from lipiscan.device.status import ServiceStatus, State
from lipiscan.device.stream import Stop
from lipiscan.engine import Notice, PageEnd, Word
from lipiscan.engine.events import line_of
from lipiscan.tools.simulator.cable import Cable


def flatbed(pnm):
    return {"source": "sane:pnm:0", "poll": 0.05, "options": {"filename": str(pnm)}}


def test_the_port_takes_commands_in_order_and_hears_each_change(sane, pnm, tmp_path):
    said = bytearray()

    def records(words):
        until(lambda: said.extend(cable.read()) or (words.encode() in said and said.endswith(b"\n")))
        found = [json.loads(line) for line in said.splitlines()]
        said.clear()
        return found

    settings = {"documents": "manual", "format": "pdf,jsonl", "status": True, "out_dir": tmp_path / "out"}
    with (
        closing(Cable()) as cable,
        running("serve", config(tmp_path, to=f"serial:{cable.link}", **flatbed(pnm), **settings)),
    ):
        cable.await_reader(Stop())
        assert records("ready") == [
            {"type": "status", "state": "ready", "document": None, "pages": 0, "message": ""}
        ]
        cable.write(b"SCAN\r\nUNDO\r\nnoise SCAN\nSCAN\nFINISH\n", Stop())
        found = records("finished")
        states = [(each["state"], each["pages"]) for each in found if each["type"] == "status"]
        assert states == [("scanning", 0), ("scanning", 1), ("ready", 1), ("ready", 0)] * 2
        assert sum(each["type"] == "line" for each in found) == 18
        assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".jsonl", ".pdf"]
        cable.write(b"STATUS\n", Stop())
        assert [each["state"] for each in records("status")] == ["ready"]


def test_in_text_a_page_ends_at_once_and_faults_and_warnings_have_a_prefix():
    form, word = Text(), Word("ಒಂದು", (0, 0, 9, 9), 1)
    form.reports = True
    fault = ServiceStatus(State.FAULT, message="a\nb: jammed")
    said = [
        form.event(word),
        form.event(Notice("blurred")),
        form.event(line_of([word])),
        form.event(PageEnd(1, False)),
        *(form.status(each, asked=False) for each in (fault, fault, ServiceStatus())),
        form.status(ServiceStatus(State.READY, "book", 2), asked=True),
        form.event(line_of([word])),
    ]
    assert b"".join(said).decode() == (
        "ಒಂದು\n[lipiscan] warning: blurred\n\f[lipiscan] fault: a b: jammed\n[lipiscan] ready; 2 pages in book\nಒಂದು\n"
    )


def test_an_absent_scanner_is_a_fault_until_it_is_back(tmp_path):
    with board(tmp_path, source=f"watch:{tmp_path / 'card'}") as served:
        assert "not a folder" in served.reach(state="fault")["message"]
        (tmp_path / "card").mkdir()
        served.reach(state="ready", message="")


def test_the_hook_hears_of_each_change_and_its_files_and_holds_nothing_up(sane, pnm, tmp_path):
    log, gate = tmp_path / "log", tmp_path / "gate"
    code = (
        f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.05)\n"
        f"print(os.environ['LIPISCAN_STATE'], os.environ['LIPISCAN_FILES'], file=open({str(log)!r}, 'a'))"
    )
    with board(tmp_path, **flatbed(pnm), on_status=[sys.executable, "-c", code]) as served:
        served.reach(state="ready")
        served.post("/api/scan")
        assert served.finished()["txt"].decode() == text()
        gate.touch()
        until(lambda: ".txt" in contents(log))
    (made,) = (tmp_path / "out").iterdir()
    assert contents(log).splitlines() == ["ready ", "scanning ", "scanning ", f"ready {made}"]


def test_faces_that_cannot_start_stop_no_scan_and_fail_the_probe(tmp_path, png, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))

    settings = {"speak": True, "on_status": ["absent"], "to": tmp_path / "text"}
    path = config(tmp_path, source=f"watch:{tmp_path}", options={"settle": 0.05}, **settings)
    failed = [
        line.split()[1]
        for line in cli("serve", path, "--probe").out.splitlines()
        if line.startswith("FAILED")
    ]
    assert failed == ["hook:", "voice:"]
    with running("serve", path) as process:
        heard(process, "install espeak-ng")
        until(lambda: contents(tmp_path / "text") == text())


def test_a_face_that_raises_does_not_silence_the_others():
    panel, shown, broken, sound = Panel(), [], Face(), Face()
    broken.show, sound.show = lambda status: 1 / 0, shown.append
    panel.faces += broken, sound
    panel.change(pages=1), panel.change(pages=1)
    assert shown == [ServiceStatus(pages=1)]


@pytest.fixture
def speech(tmp_path, monkeypatch):
    """Gives what a stand-in for espeak-ng has been given. It goes on speaking while the file `hold` is there."""
    (folder := tmp_path / "bin").mkdir()
    (program := folder / "espeak-ng").write_text(
        f'#!/bin/sh\necho "$* $(cat)" >>{folder}/said\nwhile [ -e {tmp_path}/hold ]; do sleep 0.05; done\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    return lambda: contents(folder / "said").splitlines()


def test_lines_are_spoken_in_their_own_language_before_the_page_has_ended(speech):
    with running("read", "-", "--speak") as process:
        process.stdin.write(pgm(page("te"))[:-2000]), process.stdin.flush()
        until(speech)
        process.stdin.write(pgm(page("te"))[-2000:] + pgm(page("ne")) + pgm(fixture("unknown-script")))
        process.stdin.close()
        assert process.wait() == 0
    assert speech()[:-1] == [f"-v {lang} {line}" for lang in ("te", "ne") for line in text(lang).splitlines()]
    assert speech()[-1:] == ["-v en print could not be read"]


def test_the_voice_says_states_and_stops_for_the_rest_of_a_scan(speech, tmp_path):
    line = line_of([Word("-v [[a]]\x01", (0, 0, 9, 9), 1)], lang="kn")
    with closing(Voice()) as voice:
        voice.show(ServiceStatus())
        voice.show(ServiceStatus(State.SCANNING))
        assert not voice.hush()
        voice.finish(Stop())
        (tmp_path / "hold").touch()
        voice.hear(line), voice.hear(line)
        until(lambda: len(speech()) == 2)
        assert voice.hush()
        voice.hear(line)
        voice.finish(Stop())
        (tmp_path / "hold").unlink()
        voice.show(ServiceStatus(State.FAULT, message="sane:test:0: paper jam"))
        voice.finish(Stop())
    assert speech() == ["-v en ready", "-v kn -v  [a]] ", "-v en paper jam"]


@pytest.mark.parametrize("lang", ["kn", "te", "ne"])
def test_the_real_espeak_has_each_voice(lang):
    sound = subprocess.run(
        [tool("espeak-ng"), "-v", lang, "--stdout"], input=text(lang).encode(), capture_output=True
    )
    assert len(sound.stdout) > 500_000


class Header:
    """Stands in for the kernel's side of two chips, of which the second is the Pi's header."""

    def __init__(self, monkeypatch):
        self.edges, self.values, self.released = queue.Queue(), [], False
        self._next = None
        labels = {"/dev/gpiochip0": "gpio-brcmstb", "/dev/gpiochip4": "pinctrl-rp1"}

        class Chip(SimpleNamespace):
            def __enter__(self):
                return self

            def __exit__(self, *_):
                pass

        monkeypatch.setattr(gpio.glob, "glob", lambda _: list(labels))
        monkeypatch.setattr(gpiod, "is_gpiochip_device", labels.get)
        monkeypatch.setattr(
            gpiod, "Chip", lambda path: Chip(get_info=lambda: SimpleNamespace(label=labels[path]))
        )
        monkeypatch.setattr(gpiod, "request_lines", self._request)

    def _request(self, path, consumer, config):
        self.path, self.config = path, config
        return self

    def wait_edge_events(self, timeout):
        try:
            self._next = self.edges.get(timeout=timeout.total_seconds())
        except queue.Empty:
            return False
        return True

    def read_edge_events(self):
        return [gpiod.EdgeEvent(self._next.value, time.monotonic_ns(), 17, 0, 0)]

    def set_value(self, line, value):
        self.values.append((line, value))

    def release(self):
        self.released = True


def test_a_press_scans_or_hushes_a_long_one_finishes_and_the_led_shows_the_state(monkeypatch):
    header, panel, speaking = Header(monkeypatch), Panel(), [False, False, True]
    down, up = gpiod.EdgeEvent.Type.FALLING_EDGE, gpiod.EdgeEvent.Type.RISING_EDGE
    with closing(gpio.Gpio(panel, 17, 0, speaking.pop)) as face:
        assert (header.path, header.config[17].bias) == ("/dev/gpiochip4", Bias.PULL_UP)
        face.show(ServiceStatus())
        for edge in (down, up, down, up, down):
            header.edges.put(edge)
        assert [until(lambda: panel.next_request(True)).deed for _ in range(2)] == ["scan", "finish"]
        header.edges.put(up)
        assert header.values == [(0, Value.ACTIVE)]
        face.show(ServiceStatus(State.FAULT))
        until(lambda: len(header.values) > 4)
    assert (panel.next_request(True), header.values[-1], header.released) == (None, (0, Value.INACTIVE), True)


def test_a_service_loads_no_face_that_is_not_configured(tmp_path):
    path = config(tmp_path, source=f"watch:{tmp_path}")
    with running("serve", path, env=os.environ | {"PYTHONVERBOSE": "1"}) as process:
        loaded = heard(process, "lipiscan: serving")
    assert "panel.port" in loaded
    assert [
        name for name in ("waitress", "gpiod", "panel.voice", "panel.hook", "pikepdf") if f"{name}'" in loaded
    ] == []
