import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lipiscan.engine.scripts import SCRIPTS, ZWJ, ZWNJ
from lipiscan.engine.scripts.compose import compose, mend
from lipiscan.engine.scripts.spell import UnspellableError, spell

KN, TE, NE = SCRIPTS.values()


@st.composite
def words(draw, s):
    text = ""
    for _ in range(draw(st.integers(1, 4))):
        if draw(st.integers(0, 4)) == 0:
            text += draw(st.sampled_from(s.vowels)) + draw(st.sampled_from(["", *s.modifiers]))
            continue
        cluster = draw(st.lists(st.sampled_from(s.consonants + s.ra * 6), min_size=1, max_size=3))
        # Two ras beside a third consonant are in no word, and fonts differ on them.
        if s.reph and s.ra * 2 in "".join(cluster):
            cluster = [s.ra] * 2
        text += ZWNJ * text.endswith(s.virama) + s.virama.join(cluster)
        sign = draw(st.sampled_from(["", s.virama, *s.signs]))
        text += sign + ("" if sign == s.virama else draw(st.sampled_from(["", *s.modifiers])))
    return text + draw(st.sampled_from(["", ".", " OCR", " " + s.digits, "-42", " ₹5"]))


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
@given(data=st.data())
def test_text_to_units_to_text_is_the_identity(script, data):
    text = data.draw(words(script))
    units = spell(text, script)
    assert set(units) <= set(script.units)
    assert compose(units, script) == text


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
@given(data=st.data())
def test_any_units_compose_to_well_formed_text(script, data):
    own = [unit for unit in script.units if not unit.isascii()] + [" ", "0", "a"]
    text = compose(mend(data.draw(st.lists(st.sampled_from(own), max_size=10)), script), script)
    assert unicodedata.is_normalized("NFC", text)
    assert not any(unicodedata.category(word[0]).startswith("M") for word in text.split())
    spell(text, script)


@pytest.mark.parametrize(
    ("script", "text", "units"),
    [
        (KN, "ಸ್ತ್ರೀ", "ಸ ಿ ್ತ ್ರ ೕ"),
        (KN, "ರ್ಕೋಂ", "ಕ ೊ ೕ ರ್ ಂ"),
        (KN, f"ರ{ZWJ}್ಯಾ", "ರ ಾ ್ಯ"),
        (KN, f"ಕ್{ZWNJ}ಸ", "ಕ ್ ಸ"),
        (TE, "ప్రై", "ప ె ్ర ౖ"),
        (NE, "र्स्ति", "ि स् त र्"),
        (NE, f"गर्{ZWJ}यो", f"ग र्{ZWJ} य ो"),
        (NE, "त्र्य", "त् ्र य"),
        (NE, "ज़्यँ", "ज् ़ य ँ"),
    ],
)
def test_units_are_in_drawing_order(script, text, units):
    assert spell(text, script) == units.split()
    assert compose(units.split(), script) == text


@pytest.mark.parametrize(
    ("read", "meant"),
    [
        ("ಒ೦ದ", "ಒಂದ"),
        ("ಒ0ದ", "ಒಂದ"),
        ("ಕಮ೯", "ಕರ್ಮ"),
        ("೧ಂ", "೧೦"),
        ("೧೯೦೯", "೧೯೦೯"),
        ("ಪು೯೫", "ಪು೯೫"),
        ("೧ಃ", "೧:"),
    ],
)
def test_look_alike_digits_and_marks_are_settled_by_their_neighbours(read, meant):
    assert compose(mend(list(read), KN), KN) == meant


@pytest.mark.parametrize("text", ["ಾಕ", "ಕಾಾ", "கா"])
def test_ill_formed_text_is_refused(text):
    with pytest.raises(UnspellableError):
        spell(text, KN)
