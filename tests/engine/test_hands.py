"""Pens in real hands, and pages as a camera sees them."""

import numpy as np
import pytest
from helpers import band, cer, events, fixture, font, lines, model, page, sheet, text
from PIL import Image, ImageDraw, ImageFont

from lipiscan.engine import Line, Notice, Reader, Word, reading_order
from lipiscan.engine.layout.pose import Pose, angle_of
from lipiscan.engine.layout.straighten import Straightened
from lipiscan.tools.simulator.hands import HABITS, photograph, sweep_by_hand

ROWS = 1, 3, 7


def swept(number, *habits):
    return sweep_by_hand(np.pad(band(number), ((4, 4), (20, 20)), constant_values=255), habits, number).T


@pytest.mark.parametrize(
    "habits", [*([each] for each in HABITS["free-pen"]), ["backwards", "inverted", "slow"]], ids=str
)
def test_a_pen_reads_in_any_hand(habits):
    read = [line for number in ROWS for line in lines(swept(number, *habits), "auto", "sweep")]
    assert cer([text().splitlines()[number] for number in ROWS], read) < (3.5 if "lurch" in habits else 3)


@pytest.mark.parametrize("habit", ["backwards", "inverted", "slow"])
def test_a_words_box_is_where_the_pen_saw_it(habit):
    columns = swept(3, habit)
    x0, y0, x1, y1 = events(columns, layout="sweep")[1].box
    assert lines(columns[x0:x1, y0:y1], layout="sweep") == [text().splitlines()[3].split()[1]]


def test_the_hand_is_remembered_so_that_later_sweeps_go_out_as_they_come():
    reader, early = Reader(model("kn"), "sweep"), []
    for habits in (["inverted", "slow"], ["inverted", "slow", "backwards"], ["inverted", "slow"]):
        early.append(sum(isinstance(event, Word) for event in reader.feed(swept(3, *habits))))
        assert cer(text().splitlines()[3], [line.text for line in reading_order(reader.end_page())]) < 3
    assert early[:2] == [0, 0]
    assert early[2] >= 3


def test_a_backward_sweep_that_starts_on_a_number_is_not_taken_to_go_forward():
    image = Image.new("L", (620, 64), 255)
    ImageDraw.Draw(image).text(
        (10, 44),
        "808  88  -  800  -  8008  88",
        0,
        ImageFont.truetype(font("NotoSans-Regular.ttf"), 40),
        anchor="ls",
    )
    line = np.hstack([np.pad(band(3), ((4, 3), (20, 0)), constant_values=255), image])
    (read,) = lines(line[:, ::-1].T, "auto", "sweep")
    assert read.startswith(text().splitlines()[3])


def test_a_pen_that_runs_on_over_show_through_reads_nothing_more():
    behind = 255 - (255 - band(1)[:, ::-1]) // 4
    line = np.hstack([band(3), np.full((57, 300), 255, np.uint8), behind])
    assert lines(np.pad(line, 8, constant_values=255).T, layout="sweep") == [text().splitlines()[3]]


def test_a_backward_sweep_that_goes_on_over_blank_paper_is_read():
    columns = np.pad(swept(3, "backwards"), ((2500, 0), (0, 0)), constant_values=255)
    assert cer(text().splitlines()[3], lines(columns, "auto", "sweep")) < 3


def test_a_sweep_of_another_script_gets_a_warning_and_one_of_blank_paper_gets_none():
    tamil = fixture("unknown-script")[40:100]
    assert [type(event) for event in events(tamil.T, "auto", "sweep")[:-1]] == [Notice]
    assert events(np.full((900, 64), 230, np.uint8), "auto", "sweep")[:-1] == []


@pytest.mark.parametrize("habit", HABITS["camera"])
def test_a_page_is_read_as_a_camera_sees_it(habit):
    assert cer(text(), lines(photograph(page()[:, :950], [habit], 1), "auto")) < 1.5


@pytest.mark.parametrize("seed", [0, 1])
def test_a_tall_page_whose_lines_fan_out_is_read_in_order(seed):
    tall = np.vstack([page()[20:560, :950]] * 4)
    assert cer(text() * 4, lines(photograph(tall, ["from-side"], seed))) < 1.5


@pytest.mark.parametrize(
    ("degrees", "mirrored"), [(12, False), (-40, False), (115, False), (-160, False), (0, True), (25, True)]
)
def test_boxes_and_baselines_stay_in_the_source(degrees, mirrored):
    paper = sheet(1000, 640, (page()[:, :950], 0, 30))
    turned = Straightened(paper, 1, Pose(-degrees), mirrored)
    found = events(turned.rows(0, turned.height))
    for flat, line in zip(reading_order(events(paper)), reading_order(found), strict=True):
        for own, other in zip(flat.words, line.words, strict=True):
            middle = turned.point(*np.mean([other.box[:2], other.box[2:]], 0))
            assert middle == pytest.approx(np.mean([own.box[:2], own.box[2:]], 0), abs=6)
        assert turned.point(*line.baseline[2:]) == pytest.approx(flat.baseline[2:], abs=6)
    assert found[-1].rotation == (round(degrees / 90) * 90 % 360 if not mirrored else found[-1].rotation)


@pytest.mark.parametrize("degrees", [-70, -4, 0, 31])
def test_the_angle_is_found_and_a_page_within_five_degrees_streams(degrees):
    turned = Straightened(np.vstack([page()[:, :950]] * 2), 1, Pose(-degrees))
    image = turned.rows(0, turned.height)
    assert angle_of(image) == pytest.approx(degrees, abs=1)
    assert any(isinstance(event, Line) for event in Reader(model("kn")).feed(image)) is (abs(degrees) < 5)
