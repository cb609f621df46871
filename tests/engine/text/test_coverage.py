"""Every letter, sign and common conjunct, in a typeface that no model was trained on."""

import cv2
import pytest
from helpers import FIXTURES, lines

from lipiscan.engine.catalogue import shipped_models
from lipiscan.engine.model import read_card
from lipiscan.engine.scripts import SCRIPTS
from lipiscan.tools.measure.score import normalise

# What the models do not yet read in these typefaces: the sign of vocalic ḷ.
MISREAD = {"kn": "", "te": "", "ne": "ॢ"}
FAMILIES = {"kn": "Hubballi", "te": "Mandali", "ne": "Sarai"}


@pytest.mark.parametrize("lang", SCRIPTS)
def test_every_glyph_is_read_in_an_unseen_typeface(lang):
    s, words = SCRIPTS[lang], (FIXTURES / f"unseen-{lang}.gt.txt").read_text("utf-8").split()
    assert FAMILIES[lang] not in read_card(shipped_models()[lang])["families"]
    read = normalise(" ".join(lines(cv2.imread(str(FIXTURES / f"unseen-{lang}.png"), 0), lang)))
    # The words are in no language, so after a subscript nothing tells whether a gap is a space.
    read = read.replace(" ", "")
    right = [word for word in words if normalise(word) in read]
    assert len(read) >= 0.98 * len("".join(words))  # doubtful words are never dropped
    assert len(right) >= 0.85 * len(words)
    letters = s.consonants + s.vowels + s.signs + s.modifiers + s.digits
    assert {c for c in letters if c in "".join(words)} >= set(letters) - {"ॲ"}  # Sarai has none
    assert {c for c in letters if c in "".join(words) and c not in "".join(right)} <= set(MISREAD[lang])
