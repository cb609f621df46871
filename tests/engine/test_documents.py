"""Whole pages of the kinds that people scan, put together from the bundled ones."""

import json
import random

import cv2
import numpy as np
import pytest
from helpers import band, cer, cli, events, fixture, font, lines, model, page, pgm, sheet, text, truth, zoom
from PIL import Image, ImageDraw, ImageFont

from lipiscan.engine import Line, Notice, Reader, reading_order
from lipiscan.engine.events import plain_text
from lipiscan.engine.scripts import SCRIPTS
from lipiscan.tools.train.layout import proofs
from lipiscan.tools.train.render.fonts import Font

ENGLISH = ["NOTICE TO ALL READERS OF THE LIBRARY", "Write to desk@example.org before 11-01-2031."]


def english():
    image = Image.new("L", (1280, 150), 255)
    face = ImageFont.truetype(font("NotoSerif-Regular.ttf"), 36)
    ImageDraw.Draw(image).multiline_text((60, 20), "\n".join(ENGLISH), 0, face, spacing=24)
    return np.asarray(image)


def warnings(image, name="auto"):
    return [event for event in events(image, name) if isinstance(event, Notice)]


def test_each_line_is_read_in_its_own_script():
    mixed = [("ne", 0), ("kn", 1), ("te", 2), ("kn", 3), ("ne", 4)]
    image = np.vstack((english(), sheet(1280, 330, *((band(n, lang), 60, 62 * n) for lang, n in mixed))))
    found = reading_order(events(image, "auto"))
    assert [line.lang for line in found] == ["en", "en", *(lang for lang, _ in mixed)]
    assert (
        cer([*ENGLISH, *(truth(lang).splitlines()[n] for lang, n in mixed)], [line.text for line in found])
        < 2
    )
    assert warnings(image) == []


def test_english_alone():
    assert lines(english(), "en") == ENGLISH
    assert lines(page(), "en") == []


def test_a_page_does_not_depend_on_the_one_before():
    alone, reader = events(band(0)[:, :150], "auto"), Reader(model("auto"))
    reader.feed(page("te"))
    reader.end_page()
    after = reader.feed(band(0)[:, :150]) + reader.end_page()
    assert (
        [(e.text, e.lang, e.words) for e in reading_order(after)]
        == [(e.text, e.lang, e.words) for e in alone[:-1]]
        != []
    )


@pytest.mark.parametrize(
    "unread",
    [lambda: fixture("unknown-script"), lambda: cv2.GaussianBlur(page()[:215], (0, 0), 5)],
    ids=["Tamil", "blur"],
)
def test_print_that_no_model_reads_gives_a_warning_with_its_box_and_no_text(unread):
    image = np.vstack((page(), unread(), page("ne")))
    assert lines(image, "auto") == (text() + text("ne")).splitlines()
    ((x0, y0, x1, y1),) = (warning.box for warning in warnings(image))
    assert len(page()) <= y0 < y1 <= len(page()) + len(unread()) + 10
    assert y1 - y0 > 120 and x1 - x0 > 500


@pytest.mark.parametrize("lang", ["kn", "ne"])
def test_one_blurred_word_in_a_good_line_is_reported(lang):
    image = page(lang).copy()
    x0, y0, x1, y1 = reading_order(events(image, lang))[2].words[1].box
    word = image[y0 - 6 : y1 + 6, x0 - 6 : x1 + 6]
    word[:] = cv2.GaussianBlur(word, (0, 0), 5)
    ((left, top, right, bottom),) = (warning.box for warning in warnings(image, lang))
    assert abs(left - x0) < 25 and abs(right - x1) < 25 and top < (y0 + y1) / 2 < bottom


def test_a_table_cell_that_cannot_be_read_is_reported_or_read():
    image = sheet(1280, 900, (page()[:215], 0, 0), (band(4)[:, :230], 90, 400), (band(5)[:, :230], 90, 600))
    tamil = fixture("unknown-script")
    x, y, _, _ = warnings(tamil)[0].box
    image[495:550, 900:990] = tamil[y : y + 55, x : x + 90]
    image[380:680, [60, 61, 500, 501, 860, 861, 1200, 1201]] = 0
    image[[380, 381, 480, 481, 580, 581, 680, 681], 60:1200] = 0
    assert [event for event in events(image) if getattr(event, "box", None) and event.box[0] > 860]


@pytest.mark.parametrize("mirrored", [False, True], ids=["right", "left"])
def test_letters_of_the_next_column_that_the_edge_has_cut_give_no_letters(mirrored):
    rows = [band(n)[:, : reading_order(events(band(n)))[0].words[2].box[2] + 2] for n in range(6)]
    cut = [
        (band(n + 1)[:, 12:30], 0, 40 + 58 * n) if mirrored else (band(n + 1)[:, :22], 778, 40 + 58 * n)
        for n in range(6)
    ]
    text = [(row, 90, 40 + 58 * n) for n, row in enumerate(rows)]
    with_cut, without = ("".join(lines(sheet(800, 440, *text, *more))) for more in (cut, []))
    assert [*filter(str.isalpha, with_cut)] == [*filter(str.isalpha, without)] != []


def test_a_warning_is_an_event_and_a_line_on_stderr():
    done = cli("read", "-", "--format", "jsonl", stdin=pgm(fixture("unknown-script")))
    warning, _ = map(json.loads, done.out.splitlines())
    assert (done.returncode, warning["type"], len(warning["box"])) == (0, "warning", 4)
    assert warning["message"] in done.err


@pytest.mark.parametrize(("script", "asked"), [("te", "kn"), ("kn", "te"), ("ne", "kn"), ("kn", "en")])
def test_the_wrong_language_names_the_right_one(script, asked):
    assert sum(f"--lang {script}" in warning.message for warning in warnings(page(script), asked)) == 1
    assert warnings(page(script), script) == []


def test_an_inked_page_with_no_text_is_reported_and_a_blank_one_is_not():
    image = np.full((900, 900), 240, np.uint8)
    assert warnings(image) == []
    for radius in range(40, 400, 40):
        cv2.circle(image, (450, 450), radius, 0, 3)
    assert "no text" in warnings(image)[0].message


def marked(kind):
    image = page().copy()
    if kind == "stamp":
        for radius in (90, 120):
            cv2.circle(image, (500, 300), radius, 110, 3)
    elif kind == "watermark":
        mark = cv2.putText(np.full_like(image, 255), "COPY", (200, 420), 0, 9, 200, 30)
        image = np.minimum(
            image,
            cv2.warpAffine(
                mark, cv2.getRotationMatrix2D((600, 300), 20, 1), (1280, len(image)), borderValue=255
            ),
        )
    elif kind == "light words":
        first, last = reading_order(events(page()))[2].words[1:3]
        bar = image[first.box[1] - 8 : first.box[3] + 8, first.box[0] - 6 : last.box[2] + 6]
        bar[:] = 255 - bar * 0.7
    else:
        image = (255 - image * 0.45).astype(np.uint8)
    return image


@pytest.mark.parametrize("kind", ["stamp", "watermark", "light words", "white on colour"])
def test_marks_and_grounds_cost_no_text(kind):
    assert cer(truth(), lines(marked(kind))) < 3


def test_a_sixfold_headline():
    image = sheet(2600, 1100, (zoom(band(0)[:, :400], 6), 60, 40), (page(), 60, 440))
    first, *rest = reading_order(events(image))
    assert (first.text.split()[:2], cer(truth(), [line.text for line in rest])) == (truth().split()[:2], 0)
    assert 5 < first.size / rest[0].size < 7


@pytest.mark.parametrize("kind", sorted(set(proofs.KINDS)))
def test_drawn_layouts_are_read_in_order(kind):
    face, words = (
        Font(font("NotoSansKannada-Regular.ttf")),
        [w for w in truth().split() if w[0] in SCRIPTS["kn"].consonants],
    )
    proof = proofs.Proof(face, words * 9, "kn", random.Random(3))
    found = events(proof.draw(kind))
    assert cer(proof.truth, plain_text(reading_order(found))) < 3
    assert any(isinstance(event, Line) and event.table for event in found) == (kind in ("table", "contents"))


@pytest.mark.parametrize("size", [0.8, 1, 1.3])
def test_a_drop_capital_belongs_to_its_word(size):
    image = Image.new("L", (1300, 420), 255)
    draw, rows = ImageDraw.Draw(image), truth().splitlines()[3:8]
    small, large = (ImageFont.truetype(font("NotoSansKannada-Regular.ttf"), px) for px in (40, 150))
    draw.text((60, 168), rows[0][0], 0, large, anchor="ls")
    for number, row in enumerate([rows[0][1:], *rows[1:]]):
        draw.text((60 + 122 * (number < 2), 100 + 68 * number), row, 0, small, anchor="ls")
    assert lines(zoom(np.asarray(image), size))[0].split()[0] == rows[0].split()[0]
