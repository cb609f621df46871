import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
from helpers import CHECKOUT, FIXTURES, cli, config, contents, page, running, text, tool, until

from lipiscan.device.sane.waiting import Triggers, Waiter
from lipiscan.device.stream import Document, PageDone, Stop
from lipiscan.device.watch.source import watch_items
from lipiscan.tools.measure.soak.run import soak
from lipiscan.tools.simulator import FAULTS, Simulator
from lipiscan.tools.simulator.cable import Cable


def children(process):
    return [int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]


def test_a_scan_line_starts_a_scan_even_after_the_driver_hangs(sane, pnm, tmp_path):
    with closing(Cable()) as cable:
        path = config(
            tmp_path,
            source="sane:pnm:0",
            to=f"serial:{cable.link}",
            poll=0.05,
            options={"filename": str(pnm), "timeout": 2},
        )
        with running("serve", path) as process:
            heard = bytearray()

            def scan():
                until(lambda: b"ready" in process.stderr.readline())
                cable.await_reader(Stop())
                cable.write(b"SCAN\r\n", Stop())
                count = heard.count(b"\n") + 9
                until(lambda: heard.extend(cable.read()) or heard.count(b"\n") == count)

            scan()
            os.kill(children(process)[0], signal.SIGSTOP)
            cable.write(b"SCAN\n", Stop())
            until(lambda: b"no answer" in process.stderr.readline())
            scan()
            assert not any("socket" in os.readlink(fd) for fd in Path(f"/proc/{process.pid}/fd").iterdir())
            process.terminate()
            assert process.wait() == 0
    assert heard.decode() == text() + "\f" + text()


def test_paper_in_the_feeder_starts_a_scan(sane, tmp_path):
    options = {"source": "Automatic Document Feeder", "resolution": 30}
    with running(
        "serve",
        config(tmp_path, source="sane:test:0", out_dir=tmp_path / "out", format="alto", options=options),
    ):
        first = until(lambda: sorted((tmp_path / "out").glob("*.xml")))[0]
        assert contents(first).count("<Page ") == 10


def test_a_held_button_starts_one_scan(sane):
    stop, options = (
        Stop(),
        {"enable-test-options": "yes", "bool-soft-select-soft-detect": "yes", "resolution": "30"},
    )
    triggers, pages = Triggers("button", "bool-soft-select-soft-detect", 0.01), 0
    for item in Waiter("sane:test:0", options, stop, triggers, lambda: None).items():
        if isinstance(item, PageDone):
            pages += 1
            threading.Timer(0.5, stop.set).start()
    assert pages == 1


def test_a_flatbed_that_nothing_could_start_is_a_usage_error(sane, tmp_path):
    done = cli("serve", config(tmp_path, source="sane:test:0"))
    assert done.returncode == 2
    assert "nothing could start" in done.err


def test_the_service_outlives_every_fault_of_a_serial_scanner(tmp_path):
    out = tmp_path / "out"
    with Simulator([page()] * 6, "feeder", 0, FAULTS, stall=1.5, seed=4).play() as playback:
        path = config(tmp_path, source=playback.source, to=out, format="jsonl", options={"timeout": 0.7})
        with running("serve", path) as process:
            assert playback.wait(60)
            until(
                lambda: (
                    contents(out).count('"complete":true') == 2
                    and contents(out).count('"complete":false') == 6
                )
            )
            process.terminate()
            assert process.wait() == 0


def test_a_short_soak_loses_and_repeats_nothing(sane):
    done = soak(80, 20)
    assert {"full disk", "card pulled", "scanner replugged", "restored journal", "undo"} < set(done.faults)
    assert done.journalled > 200
    assert done.passed, done


def test_the_watchdog_hears_from_an_idle_service(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0lipiscan-test-{os.getpid()}")
        systemd.settimeout(60)
        told = os.environ | {"NOTIFY_SOCKET": "@" + address[1:], "WATCHDOG_USEC": "400000"}
        with running("serve", config(tmp_path, source=f"watch:{tmp_path}"), env=told):
            assert {systemd.recv(99) for _ in range(4)} == {b"READY=1", b"WATCHDOG=1"}


def test_systemd_accepts_the_unit_and_it_reaches_only_loopback(tmp_path):
    unit = (CHECKOUT / "deploy/lipiscan.service").read_text()
    (path := tmp_path / "lipiscan.service").write_text(
        unit.replace("/opt/lipiscan/bin/lipiscan", sys.executable)
    )
    done = subprocess.run([tool("systemd-analyze"), "verify", path], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert {"IPAddressDeny=any", "IPAddressAllow=localhost", "Type=notify"} < set(unit.splitlines())


def test_probe_names_each_failure_with_its_remedy(sane, tmp_path):
    done = cli("serve", config(tmp_path, source="sane:test:7", to=f"serial:{tmp_path}/absent"), "--probe")
    scanner, port, journal, _ = done.out.splitlines()
    assert (done.returncode, journal[:2]) == (5, "ok")
    assert scanner.startswith("FAILED") and "lipiscan devices" in scanner
    assert port.startswith("FAILED") and "check the cable" in port
    (tmp_path / "file").touch()
    feeder = {"source": "sane:test:0", "options": {"source": "Automatic Document Feeder"}}
    assert (
        "FAILED  output"
        in cli("serve", config(tmp_path, out_dir=tmp_path / "file/x", **feeder), "--probe").out
    )
    assert cli("serve", config(tmp_path, out_dir=tmp_path / "out", **feeder), "--probe").returncode == 0
    assert not (tmp_path / "out").exists()


def test_a_version_1_ledger_keeps_opening(tmp_path):
    (card := tmp_path / "card").mkdir()
    for name in ("a-seen.pgm", "b-new.pgm"):
        (card / name).write_bytes(b"P5 1 1 255\n\0")
    with closing(
        watch_items(card, Stop(), shutil.copy(FIXTURES / "ledger-v1.sqlite", tmp_path / "l"), 0.01)
    ) as items:
        assert next(items) == Document(card / "b-new.pgm")


@pytest.mark.parametrize("options", [{"setle": 2}, {"settle": "soon"}])
def test_probe_refuses_a_wrong_watch_option(options, tmp_path):
    done = cli("serve", config(tmp_path, source=f"watch:{tmp_path}", options=options), "--probe")
    assert (done.returncode, done.out.startswith("FAILED"), "settle" in done.out) == (2, True, True)
