import dataclasses
import os
import shutil
import tracemalloc

import cv2
import numpy as np
import pytest
from helpers import band, cer, events, fixture, lines, model, page, sheet, truth, zoom
from hypothesis import given, settings
from hypothesis import strategies as st

from lipiscan.engine import InputError, Line, Notice, PageEnd, Reader, Word, reading_order
from lipiscan.engine.events import plain_text
from lipiscan.tools.simulator import roll_by_hand

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("lang", ["kn", "te", "ne"])
def test_auto_picks_the_script_and_reads_it(lang):
    read = reading_order(events(page(lang), "auto"))
    assert {line.lang for line in read} == {lang}
    assert cer(truth(lang), [line.text for line in read]) < 0.5


def test_a_model_opens_from_a_folder_whose_name_is_not_utf_8(tmp_path):
    folder = shutil.copytree(model("kn").folder, tmp_path / os.fsdecode(b"mod\xe8le"))
    assert lines(band(3), folder) == lines(band(3)) != []


@pytest.mark.parametrize("layout", ["page", "line", "sweep"])
@settings(max_examples=5)
@given(sizes=st.lists(st.integers(0, 200), min_size=1, max_size=5).filter(any))
def test_any_chunking_gives_the_same_events(layout, sizes):
    image = {"page": page(), "line": band(3), "sweep": band(3).T}[layout]
    reader, found, top = Reader(model("kn"), layout), [], 0
    while top < len(image):
        for size in sizes:
            buffer = image[top : top + size].copy()
            found += reader.feed(buffer)
            buffer[:] = 0  # a driver reuses its buffer
            top += size
    assert found + reader.end_page() == events(image, layout=layout)


def test_a_page_that_turns_dithered_gives_the_same_events_whole_as_in_small_parts():
    tinted = page() * 0.8 > np.tile([[32, 160], [224, 96]], (1000, 1000))[: len(page()), : page().shape[1]]
    image = np.vstack([page(), page(), tinted * np.uint8(255), page()])
    reader = Reader(model("kn"))
    found = [event for top in range(0, len(image), 16) for event in reader.feed(image[top : top + 16])]
    assert found + reader.end_page() == events(image)


def test_a_long_page_of_several_scripts_gives_the_same_events_whole_as_in_small_parts():
    parts = [page("kn"), fixture("unknown-script"), page("te"), page("ne"), page("kn"), page("kn")]
    width = max(part.shape[1] for part in parts)
    image = np.vstack([np.pad(part, ((0, 0), (0, width - part.shape[1])), "edge") for part in parts])
    reader = Reader(model("auto"))
    found = [event for top in range(0, len(image), 16) for event in reader.feed(image[top : top + 16])]
    assert {event.lang for event in found if isinstance(event, Line)} >= {"kn", "te", "ne"}
    assert any(isinstance(event, Notice) for event in found)
    assert found + reader.end_page() == events(image, "auto")


def test_lines_come_out_while_rows_arrive_with_boxes_round_their_ink():
    early = Reader(model("kn")).feed(page())
    assert len(early) >= 6
    assert all(0 < line.rows_read - line.box[3] < 260 for line in early)
    blanked = page().copy()
    for line in reading_order(events(page())):
        assert line.confidence > 0.8
        for x0, y0, x1, y1 in (word.box for word in line.words):
            assert y1 - y0 < 62
            blanked[y0:y1, x0:x1] = 255
    assert (blanked < 128).sum() < 0.01 * (page() < 128).sum()
    with pytest.raises(dataclasses.FrozenInstanceError):
        early[0].text = ""


def test_only_a_band_of_an_endless_page_is_held(monkeypatch):
    monkeypatch.setattr(
        "lipiscan.engine.layout.band._RESERVED", 0
    )  # tracemalloc would count untouched memory
    reader = Reader(model("kn"))
    tracemalloc.start()
    count = sum(len(reader.feed(page())) for _ in range(12))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert count > 100
    assert held < 4 * page().size


def skewed(degrees):
    image = sheet(1400, 800, (page(), 60, 100))
    return cv2.warpAffine(
        image, cv2.getRotationMatrix2D((700, 400), degrees, 1), (1400, 800), borderValue=255
    )


def curled():
    y, x = np.mgrid[: len(page()), :1280].astype(np.float32)
    return cv2.remap(page(), x, y + 25 * np.exp(-x / 200), cv2.INTER_LINEAR, borderValue=255)


def cluttered():
    image = sheet(1500, 900, (page(), 150, 100))
    cv2.rectangle(image, (170, 110), (1300, 690), 0, 3)
    cv2.line(image, (200, 304), (900, 304), 0, 2)
    for y in (200, 600):
        cv2.circle(image, (70, y), 35, 0, -1)
    return image


FORMS = {
    "skewed left": lambda: skewed(5),
    "skewed right": lambda: skewed(-5),
    "curled": curled,
    "150 dpi": lambda: zoom(page(), 0.5),
    "1200 dpi": lambda: zoom(page(), 4),
    "grey paper in shadow": lambda: (page() * np.linspace(0.35, 0.8, 1280)).astype(np.uint8),
    "pale ink": lambda: 255 - (255 - page()) // 3,
    "show-through": lambda: np.minimum(page(), 255 - np.roll(255 - page()[:, ::-1], (28, -200), (0, 1)) // 7),
    "open lid": lambda: np.pad(page(), 250, constant_values=10),
    "white on black": lambda: 255 - page(),
    "box, underline and punch holes": cluttered,
    "rolled by hand": lambda: roll_by_hand(page(), 3),
}


@pytest.mark.parametrize("form", FORMS)
def test_pages_as_they_really_come(form):
    read = lines(FORMS[form]())
    assert len(read) == 9
    assert cer(truth(), read) < 2


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_is_read_with_boxes_in_the_source(turns):
    turned = np.rot90(page(), -turns)
    found = events(turned, "auto")
    assert found[-1].rotation == 90 * turns
    assert cer(truth(), [line.text for line in reading_order(found)]) < 1
    x0, y0, x1, y1 = found[0].box
    assert cer(found[0].text, lines(np.rot90(turned[y0:y1, x0:x1], turns), layout="line")) < 5


def speckled():
    image = np.full((900, 1280), 235, np.uint8)
    for x, y, radius in RNG.integers(0, (1280, 900, 3), (150, 3)).tolist():
        cv2.circle(image, (x, y), radius, 40, -1)
    return image


@pytest.mark.parametrize(
    "image",
    [
        speckled(),
        RNG.integers(0, 256, (900, 1280), np.uint8),
        *(np.full(s, v, np.uint8) for s in ((700, 900), (1, 1), (1, 3000), (3000, 1)) for v in (0, 255)),
    ],
)
@pytest.mark.parametrize("layout", ["page", "line"])
def test_blank_paper_specks_and_noise_give_no_text(image, layout):
    assert lines(image, layout=layout) == []


def column(numbers, width=520):
    return sheet(width, 58 * len(numbers), *((band(n)[:, :width], 0, 58 * i) for i, n in enumerate(numbers)))


@pytest.mark.parametrize("offset", [0, 25])
def test_three_columns_under_a_heading(offset):
    orders = [0, 1, 2, 3, 4, 5], [6, 7, 8, 0, 2, 4], [5, 3, 1, 8, 7, 6]
    heading = zoom(band(3), 2)
    image = sheet(
        1800,
        800,
        (heading, 200, 30),
        *((column(o), 50 + 590 * i, 200 + offset * (i % 2)) for i, o in enumerate(orders)),
        (band(2), 400, 620),
    )
    found, expected = reading_order(events(image)), truth().splitlines()
    assert [line.text[:6] for line in found] == [
        expected[n][:6] for n in (3, *orders[0], *orders[1], *orders[2], 2)
    ]
    assert len({line.block for line in found}) == 5


def test_a_table_is_read_row_by_row():
    words = [
        word
        for line in reading_order(events(page()))
        for word in line.words
        if 70 < word.box[2] - word.box[0] < 190
    ][:18]
    cells = (
        (page()[w.box[1] : w.box[3], w.box[0] : w.box[2]], 80 + 330 * (i % 3), 60 + 70 * (i // 3))
        for i, w in enumerate(words)
    )
    image = sheet(1100, 560, *cells)
    read = plain_text(reading_order(events(image))).splitlines()
    assert [len(row.split("\t")) for row in read] == [3] * 6
    assert cer([word.text for word in words], read) < 3


def test_a_fourfold_heading_a_picture_and_a_footnote():
    picture = cv2.resize(RNG.integers(0, 256, (30, 30), np.uint8), (330, 330), interpolation=cv2.INTER_CUBIC)
    image = sheet(
        3200,
        1100,
        (zoom(band(8), 4), 100, 40),
        (page(), 380, 300),
        (picture, 50, 400),
        (zoom(band(1), 0.7), 440, 950),
    )
    expected = truth().splitlines()
    assert cer([expected[8], *expected, expected[1]], lines(image)) < 1


def test_tiny_text_gets_one_warning():
    (notice,) = (event for event in events(zoom(page(), 0.25)) if isinstance(event, Notice))
    assert "rescan" in notice.message


def test_a_pen_gives_each_word_soon_after_its_end():
    *words, line, end = events(np.pad(band(3), ((10, 10), (30, 30)), constant_values=255).T, layout="sweep")
    assert all(isinstance(word, Word) and word.rows_read - word.box[2] < 3 * 26 for word in words[1:])
    assert words[0].rows_read <= words[1].rows_read  # one word may not show which way the pen is moving
    assert (type(line), line.words, line.text) == (Line, tuple(words), truth().splitlines()[3])
    assert end.height == 77


def test_chars_restrict_a_text_model():
    read = "".join(lines(page(), chars="0123456789"))
    assert "25" in read
    assert set(read) <= set("0123456789 ")


def test_wrong_rows_are_refused_and_the_reader_goes_on():
    reader = Reader(model("kn"))
    with pytest.raises(ValueError, match="uint8"):
        reader.feed(np.zeros((4, 4)))
    with pytest.raises(InputError, match="limit"):
        reader.feed(np.zeros((1, 30_000), np.uint8))
    reader.feed(np.zeros((4, 4), np.uint8))
    with pytest.raises(ValueError, match="wide"):
        reader.feed(np.zeros((4, 5), np.uint8))
    assert [reader.end_page(False), reader.end_page()] == [[PageEnd(1, False, 4, 4)], [PageEnd(2, True)]]
