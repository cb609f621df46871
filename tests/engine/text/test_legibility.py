"""What the shipped score takes for text, on pages drawn here."""

import cv2
import numpy as np
import pytest
from helpers import cer, events, font, lines, page, sheet, text, truth
from PIL import Image, ImageDraw, ImageFont

from lipiscan.engine import Notice, reading_order


def printed(words, face="NotoSerif-Regular.ttf", size=38):
    image = Image.new("L", (size * len(words) + 20, 2 * size), 255)
    ImageDraw.Draw(image).text((10, 0), words, 0, ImageFont.truetype(font(face), size))
    return np.asarray(image)


def between_paragraphs(*placed):
    return np.vstack((page()[:215], sheet(1280, 220, *placed), page()[:215]))


@pytest.mark.parametrize("short", ["4.", "1×8=8", "27"])
def test_a_lone_number_or_sum_is_kept(short):
    assert lines(between_paragraphs((printed(short), 60, 70)), "auto")[3:-3] == [short]


def rosette(side, petals):
    turn = np.linspace(0, 2 * np.pi, 200)
    reach = side / 2 * (0.62 + 0.35 * np.cos(petals * turn))
    outline = side / 2 + np.stack([reach * np.cos(turn), reach * np.sin(turn)], 1)
    image = cv2.fillPoly(np.full((side, side), 255, np.uint8), [outline.astype(np.int32)], 0)
    return cv2.circle(image, (side // 2, side // 2), side // 8, 255, -1)


@pytest.mark.parametrize(("side", "petals", "count"), [(34, 6, 1), (28, 4, 3), (26, 8, 20), (110, 7, 1)])
def test_ornaments_and_emblems_give_no_text(side, petals, count):
    image = between_paragraphs(*((rosette(side, petals), 300 + (side + 8) * n, 60) for n in range(count)))
    assert lines(image, "auto") == text().splitlines()[:3] * 2


def test_round_amounts_in_a_nepali_table_keep_their_script():
    amounts = ["५,०००", "१०,०००", "५००", "२,०००"]
    cells = [
        (printed(each, "NotoSansDevanagari-Regular.ttf"), 800, 10 + 70 * n) for n, each in enumerate(amounts)
    ]
    found = events(np.vstack((page("ne"), sheet(1280, 330, *cells))), "auto")
    assert [line.text for line in reading_order(found)][-4:] == amounts
    assert not any(isinstance(event, Notice) for event in found)


@pytest.mark.parametrize("layout", ["line", "sweep"])
@pytest.mark.parametrize("lang", ["kn", "te", "ne"])
def test_auto_reads_a_lone_line_as_well_as_its_named_language(lang, layout):
    boxes = [line.box for line in reading_order(events(page(lang), lang))]
    rows = [page(lang)[top - 3 : bottom + 3] for _, top, _, bottom in boxes]
    rows = [row.T.copy() if layout == "sweep" else row for row in rows]
    named, auto = (
        cer(truth(lang), [" ".join(lines(row, name, layout)) for row in rows]) for name in (lang, "auto")
    )
    assert auto <= max(1.2 * named, named + 0.3) < 4  # 0.3 is one character


def test_a_large_subscript_that_hangs_clear_of_its_line_is_no_line():
    words = "మా ఊరిలో ఒక పాత గుడి ఉంది"
    line = printed(words, "NotoSansTelugu-Regular.ttf", 56)[:, :800]
    hung = [
        (printed(letter, "NotoSansTelugu-Regular.ttf", 50), x, 0)
        for letter, x in (("ట", 150), ("ల", 380), ("ణ", 610))
    ]
    rows = [sheet(900, 150, (line, 40, 0), (image, x, 48)) for image, x, _ in hung]
    assert [len(each.split()) > 4 for each in lines(np.vstack(rows), "te")] == [True] * 3
