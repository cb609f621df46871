"""Kinds of print that the renderer teaches, drawn here in other ways than it draws them."""

import re

import numpy as np
import pytest
from helpers import events, font, lines
from PIL import Image, ImageDraw, ImageFont

from lipiscan.engine import Line, Notice

LABELS = {"kn": "ಅರ್ಜಿ ಸಂಖ್ಯೆ", "te": "ఖాతా సంఖ్య", "ne": "खाता नम्बर"}
FACES = {
    "kn": "NotoSansKannada-Regular.ttf",
    "te": "NotoSansTelugu-Regular.ttf",
    "ne": "NotoSansDevanagari-Regular.ttf",
}


def form(lang, beside):
    """Three rows, each with a label and whatever `beside` draws from an x and a baseline."""
    image = Image.new("L", (1100, 420), 255)
    draw, own = ImageDraw.Draw(image), ImageFont.truetype(font(FACES[lang]), 42)
    for row in range(3):
        draw.text((60, y := 110 + 110 * row), LABELS[lang], 0, own, anchor="ls")
        beside(draw, 340, y, row)
    return re.sub(LABELS[lang].replace(" ", " ?"), "=", " ".join(lines(np.asarray(image), "auto"))).split()


def latin(size=40):
    return ImageFont.truetype(font("NotoSans-Regular.ttf"), size)


@pytest.mark.parametrize("lang", LABELS)
def test_digits_in_boxes_make_one_number(lang):
    numbers = "5820364", "907215", "4863"

    def boxes(draw, x, y, row):
        for place, digit in enumerate(numbers[row]):
            draw.rectangle((x + 54 * place, y - 44, x + 54 * place + 55, y + 16), outline=0, width=2)
            draw.text((x + 54 * place + 27, y), digit, 0, latin(), anchor="ms")

    assert form(lang, boxes) == [part for number in numbers for part in ("=", number)]


def values(lang, printed):
    return form(lang, lambda draw, x, y, row: draw.text((x, y), printed[row], 0, latin(), anchor="ls"))[1::2]


@pytest.mark.parametrize("lang", LABELS)
def test_fractions_are_read_as_printed(lang):
    assert values(lang, printed := ["3¼", "12¾", "7½"]) == printed


def test_most_codes_keep_their_zeros_among_capitals():
    printed = "SBKA0040219", "KA05MN2047", "CNRB0003518"
    assert sum(code in values(lang, printed) for lang in LABELS for code in printed) >= 6


@pytest.mark.parametrize("lang", LABELS)
def test_boxes_to_tick_give_no_text(lang):
    def choice(draw, x, y, row):
        draw.rectangle((x - 30, y - 32, x + 2, y), outline=0, width=3)
        draw.line([(x - 24, y - 16), (x - 16, y - 7), (x - 4, y - 26)][: 3 * (row % 2)], 0, 4)
        draw.text((x + 24, y), LABELS[lang], 0, ImageFont.truetype(font(FACES[lang]), 42), anchor="ls")

    assert form(lang, choice) == ["="] * 6


def test_a_hollow_title_is_read():
    image = Image.new("L", (1100, 200), 255)
    face = ImageFont.truetype(font("NotoSansKannada-Bold.ttf"), 90)
    ImageDraw.Draw(image).text(
        (60, 130), "ನಮ್ಮ ನಾಡಿನ ಕಥೆಗಳು", 255, face, anchor="ls", stroke_width=3, stroke_fill=0
    )
    assert lines(np.asarray(image)) == ["ನಮ್ಮ ನಾಡಿನ ಕಥೆಗಳು"]


@pytest.mark.parametrize("lang", LABELS)
def test_headings_that_run_up_the_page_get_a_warning_and_give_no_text(lang):
    image = Image.new("L", (1000, 620), 255)
    draw, own = ImageDraw.Draw(image), ImageFont.truetype(font(FACES[lang]), 42)
    draw.text((60, 70), f"{LABELS[lang]} " * 3, 0, own, anchor="ls")
    for column, word in enumerate(LABELS[lang].split() * 2):
        x, heading = 300 + 150 * column, Image.new("L", (220, 90), 255)
        ImageDraw.Draw(heading).text((110, 55), word, 0, own, anchor="ms")
        image.paste(heading.rotate(90, expand=True), (x + 30, 140))
        for top, bottom in (130, 370), (370, 460), (460, 550):
            draw.rectangle((x, top, x + 151, bottom + 1), outline=0, width=2)
        for y in 430, 520:
            draw.text((x + 75, y), "74", 0, latin(), anchor="ms")
    found = events(np.asarray(image), "auto")
    assert [e.text for e in found if isinstance(e, Line) and e.box[1] > 120] == ["74"] * 8
    warned = [e.box for e in found if isinstance(e, Notice) and "on its side" in e.message]
    assert len(warned) >= 3
    assert all(130 < box[1] < box[3] < 370 for box in warned)


@pytest.mark.parametrize("lang", LABELS)
def test_a_digit_alone_in_its_cell_is_kept(lang):
    digits = "0", "4", "7"

    def cell(draw, x, y, row):
        draw.rectangle((x, y - 70, x + 220, y + 40), outline=0, width=2)
        draw.text((x + 110, y), digits[row], 0, latin(32), anchor="ms")

    assert [int(each) for each in form(lang, cell)[1::2]] == [0, 4, 7]


def test_a_colon_that_stands_apart_on_a_nepali_form_is_kept_and_the_leaders_after_it_are_not():
    image, lang = Image.new("L", (1100, 420), 255), "ne"
    draw, own = ImageDraw.Draw(image), ImageFont.truetype(font(FACES[lang]), 42)
    for row, gap in enumerate((10, 16, 22)):
        draw.text((60, y := 110 + 110 * row), LABELS[lang], 0, own, anchor="ls")
        draw.text((60 + own.getlength(LABELS[lang]) + gap, y), ":" + "." * 50, 0, latin(), anchor="ls")
    read = [each.replace(" ", "") for each in lines(np.asarray(image), lang)]
    assert read == [LABELS[lang].replace(" ", "") + ":"] * 3


@pytest.mark.parametrize(("lang", "heading"), [("kn", "ಕ ರ್ನಾ ಟ ಕ ದ|ಹ ಬ್ಬ ಗ ಳು"), ("te", "తె లు గు|క థ లు")])
@pytest.mark.parametrize("apart", [10, 22])
def test_a_heading_whose_letters_stand_apart_is_read_as_words(lang, heading, apart):
    image, x = Image.new("L", (1100, 200), 255), 60
    own = ImageFont.truetype(font(FACES[lang]), 42)
    for word in heading.split("|"):
        for syllable in word.split():
            ImageDraw.Draw(image).text((x, 110), syllable, 0, own, anchor="ls")
            x += own.getlength(syllable) + apart
        x += 2 * apart
    assert lines(np.asarray(image), lang) == [heading.replace(" ", "").replace("|", " ")]


@pytest.mark.parametrize("size", [34, 46])
def test_the_lone_signs_of_a_glossary_are_kept(size):
    image = Image.new("L", (900, 130 + 2 * size * 6), 255)
    draw, own = ImageDraw.Draw(image), ImageFont.truetype(font(FACES["kn"]), size)
    words = "ಮರ ವೃಕ್ಷ", "ನೀರು ಜಲ", "ಮನೆ ಗೃಹ", "ಹೂವು ಪುಷ್ಪ", "ಕಣ್ಣು ನಯನ", "ದಾರಿ ಪಥ"
    for row, pair in enumerate(words):
        for x, word in zip((2, 7, 10), pair.replace(" ", " = ").split(), strict=True):
            draw.text(
                (x * size, 100 + 2 * size * row), word, 0, latin(size) if word == "=" else own, anchor="ls"
            )
    assert " ".join(lines(np.asarray(image))).count("=") == len(words)
