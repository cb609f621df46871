import cv2
import numpy as np
import pytest
from helpers import cer, font, lines, page, sheet, truth

from lipiscan.engine.catalogue import shipped_models
from lipiscan.engine.model import read_card
from lipiscan.engine.scripts import SCRIPTS
from lipiscan.tools.measure.sheets import paste_sheet
from lipiscan.tools.train.glyphs.letters import from_fonts
from lipiscan.tools.train.render.draw import draw_page
from lipiscan.tools.train.render.fonts import Font

FACES = {"kn": "NotoSansKannada", "te": "NotoSansTelugu", "ne": "NotoSansDevanagari"}
# The share of a clean chart that each must read. Seven Hu moments cannot part 49 letters, and the
# handwriting models have seen no print.
CHARTS = {
    "kn-hu-rbf": 0.15,
    "kn-zernike-rbf": 0.7,
    "kn-curvelet-knn": 0.7,
    "kn-haar-rbf": 0.9,
    "kn-subspace-knn": 0.9,
    "kn-letters": 1,
    "te-gegenbauer-knn": 0.85,
    "te-tchebichef-knn": 0.85,
    "te-letters": 1,
    "ne-geometry-rbf": 0.45,
    "ne-geometry-mlp": 0.45,
    "ne-hand": 0.8,
}


def chart(name, letters=None):
    lang = name[:2]
    letters = letters or read_card(shipped_models()[name])["glyphs"]
    return from_fonts([Font(font(f"{FACES[lang]}-Regular.ttf"))], letters, SCRIPTS[lang])


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_comes_out_a_row_to_a_line(name):
    letters = chart(name)
    rows = [row.split() for row in lines(paste_sheet(letters.pictures, 10, zoom=1), name)]
    assert [len(row) for row in rows] == [len(letters.labels[i : i + 10]) for i in range(0, len(letters), 10)]
    assert np.mean(np.concatenate(rows) == letters.labels) >= CHARTS[name]


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize(
    ("name", "letters"), [("kn-letters", "ಠ ಥ ಃ ಘ ಕ ಫ ಭ ಯ"), ("ne-hand", "अः ङ ग क ण आ ट म")]
)
def test_a_letter_in_pieces_stays_one_letter(name, letters, boxed):
    image = paste_sheet(chart(name, letters.split() * 2).pictures, 8, boxed, zoom=1.3)
    assert lines(image, name) == [letters] * 2


def test_letters_of_a_word_are_parted_and_subscripts_lifted_out():
    image = draw_page(Font(font("NotoSansKannada-Regular.ttf")), ["ಕಮಲ ನಗರ ಅಕ್ಕ ಬಳಪ"], 30, 900)
    assert lines(image, "kn-letters") == ["ಕಮಲ ನಗರ ಅಕ ಬಳಪ"]


def test_a_strange_shape_is_not_guessed():
    pictures = chart("kn-letters", list("ಕಗಚನ")).pictures
    star = np.zeros((36, 36), np.float32)
    for ends in (((2, 2), (33, 33)), ((2, 33), (33, 2)), ((18, 2), (18, 33))):
        cv2.line(star, *ends, 1, 3)
    assert lines(paste_sheet([*pictures[:2], star, *pictures[2:]], zoom=1), "kn-letters") == [
        "ಕ ಗ \ufffd ಚ ನ"
    ]


def test_chars_restrict_the_answers():
    image = paste_sheet(chart("ne-hand", list("२३४टर")).pictures, zoom=1.3)
    (row,) = lines(image, "ne-hand", chars="०१२३४५६७८९")
    assert row.startswith("२ ३ ४")
    assert set(row) <= set("०१२३४५६७८९ \ufffd")


def test_the_fringe_model_reads_running_telugu():
    assert cer(truth("te"), lines(page("te"), "te-fringe-knn")) <= 5


def test_an_empty_form_gives_no_text():
    image = sheet(900, 400)
    for x in range(100, 700, 80):
        cv2.rectangle(image, (x, 100), (x + 80, 180), 0, 2)
    assert lines(image, "ne-hand") == []
