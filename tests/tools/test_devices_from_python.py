from contextlib import closing

import cv2
import numpy as np
import pytest
from helpers import cer, cli, page, text
from PIL import Image

import lipiscan
from lipiscan.device.files import hues
from lipiscan.engine import Line
from lipiscan.tools.bundled import recording
from lipiscan.tools.simulator import Simulator


def test_the_fixture_plays_a_recording_and_a_jam_is_a_scanner_error(lipiscan_scanner):
    assert lipiscan.read_text(lipiscan_scanner(recording("kn-flatbed")), options={"baud": 921600}) == text()
    with pytest.raises(lipiscan.ScannerError, match="jam") as raised:
        lipiscan.read_text(lipiscan_scanner(page(), faults=["jam"]))
    assert raised.value.text.startswith(text().splitlines()[0])


def test_closing_the_generator_releases_the_port(lipiscan_scanner):
    source = lipiscan_scanner(*[page()] * 50, speed=3000)
    with closing(lipiscan.read(source)) as events:
        assert isinstance(next(events), Line)
        with pytest.raises(lipiscan.ScannerError):
            lipiscan.read_text(source)
    with closing(lipiscan.read(source)) as events:
        assert any(isinstance(event, Line) for event in events)


def test_a_sane_scanner_takes_options(sane, pnm):
    assert lipiscan.read_text("sane:pnm:0", options={"filename": pnm, "hand-scanner": True}) == text()
    with pytest.raises(lipiscan.UsageError, match="no option 'colour'"):
        lipiscan.read_text("sane:pnm:0", options={"colour": 1})


def test_a_watched_folder_gives_each_file_once(png, tmp_path):
    source, options = f"watch:{tmp_path}", {"settle": 0.01}
    assert [lipiscan.read_text(source, options=options) for _ in range(2)] == [text(), ""]
    with closing(lipiscan.read(source, options=options)) as events:
        cv2.imwrite(str(tmp_path / "new.png"), page("te"))
        assert next(events).lang == "te"


def test_a_recording_of_a_jam_replays_as_a_jam(tmp_path, lipiscan_scanner):
    first = cli("read", lipiscan_scanner(page(), faults=["jam"]), "--record", path := tmp_path / "jam.lscan")
    again = cli("read", lipiscan_scanner(path))
    assert (again.returncode, again.out, "paper jam" in again.err) == (4, first.out, True)
    assert len(next(Simulator([path]).pages())) < len(page())


@pytest.mark.parametrize("form", ["png", "jpg", "tif", "pdf", "array"])
def test_print_that_differs_from_its_ground_only_in_hue_is_read(form, tmp_path):
    cover = page()[..., None] / 255
    rgb = (cover * (70, 165, 90) + (1 - cover) * (235, 85, 70)).astype(np.uint8)
    assert np.ptp(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)) < 4
    if form != "array":
        Image.fromarray(rgb).save(tmp_path / f"page.{form}")
    assert cer(text(), lipiscan.read_text(rgb if form == "array" else tmp_path / f"page.{form}")) < 1.5


def test_such_print_gets_the_same_shade_wherever_the_picture_is_cut_into_bands():
    cover = cv2.erode(page(), np.ones((3, 3), np.uint8))[: len(page()) // 4 * 4, :, None] / 255
    rgb = (cover * (70, 165, 90) + (1 - cover) * (235, 85, 70)).astype(np.uint8)
    bands = [hues.grey_band(lambda a, b: rgb[a:b], top, 36, len(rgb)) for top in range(0, len(rgb), 36)]
    assert np.abs(np.vstack(bands).astype(int) - hues.grey_of(rgb)).max() < 10
