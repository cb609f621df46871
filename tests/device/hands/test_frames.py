import json

import cv2
import numpy as np
import pytest
from helpers import band, cer, cli, pgm, save_pages, text

import lipiscan
from lipiscan.engine import Line, PageEnd
from lipiscan.tools.simulator import Simulator
from lipiscan.tools.simulator.hands import HABITS, frames_by_hand

LINES = text().splitlines()


@pytest.mark.parametrize("habit", HABITS["camera-pen"])
def test_marked_frames_are_stitched_and_a_lift_ends_the_line(habit, lipiscan_scanner):
    found = list(lipiscan.read(lipiscan_scanner(band(1), band(3), device="camera-pen", habits=[habit])))
    assert cer([LINES[1], LINES[3]], [each.text for each in found if isinstance(each, Line)]) < 3
    assert [each.complete for each in found if isinstance(each, PageEnd)] == [True, True]
    assert (found[0].rows_read < band(1).shape[1]) is (habit != "backwards")


@pytest.mark.parametrize("way", ["tiff", "pipe", "folder"])
def test_each_page_of_a_file_is_a_frame(way, tmp_path):
    frames = list(frames_by_hand(band(3), (), 0))
    frames[9:9] = [frames[8]] * 3 + [frames[7], frames[8]]  # the hand stops, and slips back
    for number, frame in enumerate(frames * (way == "folder")):
        cv2.imwrite(str(tmp_path / f"{number}.png"), frame)
    source = {"pipe": "-", "folder": tmp_path}.get(way) or save_pages(tmp_path / "pen.tif", *frames)
    done = cli("read", source, "--layout", "frames", stdin=b"".join(map(pgm, frames)))
    assert (done.returncode, done.out.count("\n")) == (0, 1)
    assert cer(LINES[3], done.out) < 3


def test_a_damaged_frame_costs_nothing_and_a_jam_is_told(tmp_path):
    for fault, code, complete in (("corrupt", 0, True), ("jam", 4, False)):
        path = Simulator([band(3)], "camera-pen", faults=[fault], habits=["even"]).record(
            tmp_path / "pen.lscan"
        )
        done = cli("read", path, "--format", "jsonl")
        *_, line, end = map(json.loads, done.out.splitlines())
        assert (done.returncode, end["complete"], cer(LINES[3], line["text"]) < 3) == (
            code,
            complete,
            complete,
        )


def test_a_whole_page_is_no_frame():
    with pytest.raises(lipiscan.InputError, match="a frame may have"):
        lipiscan.read_text(np.zeros((2000, 1500), np.uint8), layout="frames")
