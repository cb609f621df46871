import os
import signal
from contextlib import closing

import cv2
import numpy as np
import pytest
from helpers import cli, model, page, text

from lipiscan.device.output.destination import Output
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.sinks import FileSink
from lipiscan.device.sane import driver as sane_driver
from lipiscan.device.sane.source import SaneScanner, sane_items
from lipiscan.device.session import Session
from lipiscan.device.stream import PageDone, Stop
from lipiscan.engine import ScannerError, UsageError

pytestmark = pytest.mark.usefixtures("sane")
SMALL = {"resolution": "50", "test-picture": "Grid"}


def scan(device, options):
    pages, rows = [], []
    for item in sane_items(device, options, Stop()):
        if isinstance(item, np.ndarray):
            rows.append(item)
        elif isinstance(item, PageDone):
            pages, rows = [*pages, np.vstack(rows)], []
    return pages


@pytest.mark.parametrize("extra", [[], ["--option", "hand-scanner=yes"]])
def test_a_page_reads_as_it_does_from_a_file(pnm, extra):
    done = cli("read", "sane:pnm:0", "--option", f"filename={pnm}", *extra)
    assert (done.returncode, done.out) == (0, text())


@pytest.mark.parametrize("three_pass", ["yes", "no"])
def test_colour(tmp_path, three_pass):
    cv2.imwrite(str(tmp_path / "a.ppm"), cv2.cvtColor(page(), cv2.COLOR_GRAY2BGR))
    (scanned,) = scan("pnm:0", {"filename": str(tmp_path / "a.ppm"), "three-pass": three_pass})
    assert (scanned == page()).all()


@pytest.mark.parametrize(
    "options",
    [
        {"depth": "1"},
        {"depth": "16"},
        {"mode": "color"},
        {"mode": "Color", "depth": "1"},
        {"mode": "Color", "depth": "16"},
        {"three-pass-order": "BGR", "three-pass": "yes", "mode": "Color"},
        {"ppl-loss": "7"},
        {"read-limit-size": "37", "read-limit": "yes"},
        {"fuzzy-parameters": "yes"},
        {"read-delay": "yes"},
    ],
    ids=str,
)
def test_every_frame_format_gives_the_same_picture(options):
    (plain,), (other,) = scan("test:0", SMALL), scan("test:0", SMALL | options)
    assert 0.3 < (plain > 127).mean() < 0.7
    assert other.shape == (len(plain), plain.shape[1] - int(options.get("ppl-loss", 0)))
    assert (other == plain[:, : other.shape[1]]).mean() > 0.97


def test_the_default_is_300_dpi_grey_and_a_flatbed_scans_once():
    assert [scanned.shape for scanned in scan("test:0", {})] == [(1181, 944)]


def test_a_feeder_runs_until_it_is_empty():
    assert len(scan("test:0", SMALL | {"source": "automatic document feeder"})) == 10


@pytest.mark.parametrize(
    ("status", "words"),
    [("JAMMED", "jam"), ("COVER_OPEN", "cover"), ("NO_DOCS", "empty"), ("EOF", "ended early")],
)
def test_faults_have_plain_messages(status, words):
    done = cli("read", "sane:test:0", "--option", f"read-return-value=SANE_STATUS_{status}")
    assert (done.returncode, done.out) == (4, "")
    assert words in done.err


@pytest.mark.parametrize(
    ("options", "words"),
    [({"colour": "1"}, "resolution"), ({"mode": "Sepia"}, "Gray"), ({"resolution": "9999"}, "1 to 1200")],
)
def test_a_wrong_option_lists_the_valid_ones(options, words):
    with pytest.raises(UsageError, match=words):
        scan("test:0", options)


def test_a_jam_in_mid_page_keeps_the_lines_read(pnm, tmp_path, caplog):
    def jamming(scanner):
        rows = 0
        for item in scanner.scan():
            yield item
            if isinstance(item, np.ndarray) and rows < 250 <= (rows := rows + len(item)):
                scanner.set("status-jammed", "yes")

    session = Session(model("kn"), Output(FORMATS["text"], FileSink(tmp_path / "out", live=True)), Stop())
    with closing(SaneScanner("pnm:0", {"filename": str(pnm)}, Stop())) as scanner:
        session.run(jamming(scanner))
    read = (tmp_path / "out").read_text("utf-8").splitlines()
    assert (session.exit_code, read[:3]) == (4, text().splitlines()[:3])
    assert len(read) < 9
    assert "paper jam" in caplog.text


@pytest.mark.parametrize(("number", "words"), [(signal.SIGSTOP, "no answer"), (signal.SIGKILL, "crashed")])
def test_a_hung_or_crashed_driver_is_contained(number, words):
    with closing(SaneScanner("test:0", {"timeout": "3"}, Stop())) as scanner:
        os.kill(scanner.driver.process.pid, number)
        with pytest.raises(ScannerError, match=words):
            list(scanner.scan())
    assert scanner.driver.process.returncode is not None


def test_scanning_leaves_our_signal_handling_alone():
    def dispositions():
        with open("/proc/self/status") as status:
            return [row for row in status if row.startswith(("SigIgn", "SigCgt"))]

    before = dispositions()
    scan("test:0", SMALL)
    assert dispositions() == before


def test_without_libsane_the_package_is_named(monkeypatch):
    monkeypatch.setattr(sane_driver, "LIBRARY", "libabsent.so.1")
    with pytest.raises(ScannerError, match="apt install libsane1"):
        scan("test:0", {})


def test_devices_lists_scanners_and_their_options():
    assert "sane:pnm:0" in cli("devices").out
    assert "mode=Gray\tGray | Color" in cli("devices", "sane:test:0").out
