"""The ways in which real back ends differ from SANE's test ones, shown by a stand-in that libsane loads."""

import json
import resource
import time

import numpy as np
import pytest
from helpers import band, cli, config, contents, heard, running, text, tool, until

from lipiscan.tools.measure.soak.standin import StandIn

LINE = np.pad(band(0), 40, constant_values=255)
SMALL = {"br-x": 110, "br-y": 12}


@pytest.fixture
def plug(sane, tmp_path, monkeypatch):
    def make(kind, page=LINE):
        tool("cc")
        scanner = StandIn(tmp_path / "scanner", kind, page)
        for name, value in scanner.environment.items():
            monkeypatch.setenv(name, value)
        return scanner

    return make


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.txt"


def serve(out, source="sane:", **settings):
    return running("serve", config(out.parent, source=source, to=out, lang="kn", options=SMALL, **settings))


def wait_for(out, sheets):
    until(lambda: contents(out).count("\n") >= sheets)
    assert contents(out).replace("\f", "") == text().splitlines(True)[0] * sheets


def test_no_name_means_the_first_scanner(plug):
    scanner = plug("genesys")
    assert cli("read", "sane:", "--option", "br-y=12").out == text().splitlines(True)[0]
    scanner.set(usb=0)
    done = cli("read", "sane:")
    assert (done.returncode, "check its cable" in done.err) == (4, True)


@pytest.mark.parametrize(
    ("kind", "options", "size"),
    [
        ("fujitsu", [], (216, 297)),
        ("canon_dr", [], (216, 297)),
        ("fujitsu", ["paper=a4"], (210, 297)),
        ("fujitsu", ["paper=Letter"], (216, 279)),
        ("fujitsu", ["paper=legal"], (216, 356)),
        ("fujitsu", ["paper=max"], (222, 864)),
        ("fujitsu", ["br-y=340", "page-height=350"], (216, 340)),
        ("pixma", ["paper=a5"], (148, 210)),
    ],
)
def test_the_scan_area_covers_the_paper(plug, kind, options, size):
    plug(kind, np.full((1, 1), 255, np.uint8)).load(1)
    flags = [f"--option={option}" for option in (*options, "resolution=127")]
    end = json.loads(cli("read", "sane:", "--format", "jsonl", *flags).out)
    assert (round(end["width"] / 5), round(end["height"] / 5)) == size


def test_a_wrong_paper_lists_the_right_ones(plug):
    plug("fujitsu")
    done = cli("read", "sane:", "--option", "paper=b5")
    assert (done.returncode, "a4, letter, legal, a5, max" in done.err) == (2, True)


def test_a_button_that_latches_starts_one_scan_for_each_press(plug, out):
    scanner = plug("pixma")
    with serve(out) as service:
        heard(service, "ready")
        for presses in (1, 2, 3):
            scanner.set(press=1)
            wait_for(out, presses)
            until(lambda presses=presses: scanner.count("open") > presses)
            time.sleep(0.3)
    assert scanner.count("start") == 3


@pytest.mark.parametrize("kind", ["genesys", "canon_dr"])
def test_a_short_tap_is_not_missed(plug, out, kind):
    scanner = plug(kind)
    scanner.load(1)
    with serve(out, trigger="button", poll=60) as service:
        heard(service, "ready")
        time.sleep(0.5)
        scanner.set(press=1)
        time.sleep(0.3)
        scanner.set(press=0)
        wait_for(out, 1)


@pytest.mark.parametrize("kind", ["fujitsu", "canon_dr"])
def test_paper_added_just_as_a_batch_ends_is_scanned(plug, out, kind):
    scanner = plug(kind)
    scanner.set(paper=2, refill=1)
    with serve(out):
        wait_for(out, 3)
        time.sleep(1)
    assert (
        scanner.count("start") == 5
    )  # each batch ends on an empty try, and the sensor is trusted after that


def test_a_feeder_with_no_sensor_is_tried_seldom(plug, out):
    scanner = plug("airscan")
    with serve(out) as service:
        heard(service, "ready")
        time.sleep(3)
        assert scanner.count("start") <= 2
        scanner.load(1)
        wait_for(out, 1)


def test_the_service_follows_its_scanner_through_replugs_and_restarts(plug, out):
    scanner = plug("fujitsu")
    for sheets in (1, 2):
        with serve(out, "sane:standin:libusb:001:004") as service:
            heard(service, "ready")
            scanner.replug()
            heard(service, "is now")
            scanner.load(1)
            wait_for(out, sheets)
    scanner.set(kind="canon_dr")
    with serve(out, "sane:standin:libusb:001:004") as service:
        assert "ready" not in heard(service, "no such scanner")


def test_the_head_may_park(plug):
    scanner = plug("genesys")
    scanner.set(parking=5)
    assert cli("read", "sane:", "--option", "br-y=12").returncode == 0
    assert scanner.count("closed") == 1


def test_an_idle_scanner_is_released_and_taken_up_again(plug, out):
    scanner = plug("fujitsu")
    with serve(out, release_after=0.2, poll=0.1):
        until(lambda: scanner.count("open") == scanner.count("closed") == 1)
        scanner.load(1)
        wait_for(out, 1)


@pytest.mark.parametrize("kind", ["text", "hocr"])
def test_with_the_disk_full_no_more_sheets_are_fed_and_none_is_lost(plug, tmp_path, kind):
    scanner, folder = plug("fujitsu"), tmp_path / "out"
    with running(
        "serve", config(tmp_path, source="sane:", out_dir=folder, format=kind, options=SMALL)
    ) as service:
        heard(service, "ready")
        resource.prlimit(service.pid, resource.RLIMIT_FSIZE, (9, resource.RLIM_INFINITY))
        scanner.load(3)
        heard(service, "nothing more is scanned")
        time.sleep(1)
        assert scanner.get("fed") == 1
        resource.prlimit(service.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        word = text().split()[1]
        until(
            lambda: (
                sum(contents(path).count(word) for path in folder.iterdir() if path.suffix != ".partial") == 3
            )
        )


def test_a_sheet_in_flight_at_a_kill_is_reported_at_the_next_start(plug, out):
    scanner = plug("fujitsu")
    with serve(out) as service:
        heard(service, "ready")
        resource.prlimit(service.pid, resource.RLIMIT_FSIZE, (9, resource.RLIM_INFINITY))
        scanner.load(1)
        heard(service, "nothing more is scanned")
    for reported in (True, False):
        with serve(out) as service:
            assert ("in flight" in heard(service, "ready")) == reported


def test_blank_backs_can_be_skipped(plug, out):
    plug("fujitsu", np.full((1, 1), 255, np.uint8)).load(2)
    with serve(out, format="jsonl", skip_blank=True) as service:
        heard(service, "read\n")
        heard(service, "read\n")
    assert contents(out) == ""


def test_a_sheet_put_in_during_a_read_is_scanned_though_the_source_is_called_a_flatbed(plug, out):
    scanner = plug("sheetfed")
    scanner.load(2)  # its sensor never shows an edge between them
    with serve(out):
        wait_for(out, 2)
        time.sleep(0.7)
    assert scanner.count("start") == 2


def test_paper_in_a_flatbeds_tray_does_not_disable_its_button(plug, out):
    scanner = plug("tray")
    scanner.load(1)
    with serve(out):
        wait_for(out, 1)
        scanner.set(press=1)
        wait_for(out, 2)
        time.sleep(0.7)
    assert scanner.count("start") == 2
