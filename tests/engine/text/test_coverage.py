"""Every letter, sign and common conjunct, in a typeface that no model was trained on."""

import pytest
from helpers import FIXTURES, fixture, model

from lipiscan.engine import Reader, reading_order
from lipiscan.engine.catalogue import shipped_models
from lipiscan.engine.model import read_card
from lipiscan.engine.scripts import SCRIPTS
from lipiscan.tools.measure.score import normalise

# What the models do not yet read in these typefaces: the sign of vocalic ḷ, and Sanskrit's long ṝ, which passes for ṛ.
MISREAD = {"kn": "", "te": "", "ne": "ॢॠ"}
FAMILIES = {"kn": "Hubballi", "te": "Mandali", "ne": "Sarai"}


@pytest.mark.parametrize("lang", SCRIPTS)
def test_every_glyph_is_read_in_an_unseen_typeface(lang):
    s, words = SCRIPTS[lang], (FIXTURES / f"unseen-{lang}.gt.txt").read_text("utf-8").split()
    assert FAMILIES[lang] not in read_card(shipped_models()[lang])["families"]
    seen = []  # every reading, since a line of such words may also pass for another script, and get a warning
    reader = Reader(
        model(lang), "page", lambda _, reading, __: seen.extend(span.text for span in reading.spans)
    )
    given = reading_order(reader.feed(fixture(f"unseen-{lang}")) + reader.end_page())
    printed = (FIXTURES / f"unseen-{lang}.gt.txt").read_text("utf-8").splitlines()
    longest = max(len(row.replace(" ", "")) for row in printed)
    assert sum(len(word.text) for line in given for word in line.words) >= len("".join(words)) - longest
    # The words are in no language, so after a subscript nothing tells whether a gap is a space.
    read = normalise("".join(seen))
    right = [word for word in words if normalise(word) in read]
    assert len(read) >= 0.98 * len("".join(words))  # doubtful words are never dropped
    assert len(right) >= 0.85 * len(words)
    letters = s.consonants + s.vowels + s.signs + s.modifiers + s.digits
    assert {c for c in letters if c in "".join(words)} >= set(letters) - {"ॲ"}  # Sarai has none
    assert {c for c in letters if c in "".join(words) and c not in "".join(right)} <= set(MISREAD[lang])
