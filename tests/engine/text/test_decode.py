import numpy as np
import pytest
from helpers import model

from lipiscan.engine.scripts import SCRIPTS
from lipiscan.engine.text.language.decode import BeamDecoder
from lipiscan.engine.text.language.ngram import Ngram, tokens
from lipiscan.tools.train.counting import build_ngram

KN = SCRIPTS["kn"]
TOKENS = tokens(KN.units, KN)
NGRAM = Ngram(build_ngram(np.array([TOKENS[KN.units.index(c)] for c in "ಕಮಲ 1947 ನಗರ ಮರ ಕಮಲದ " * 30])))


def decode(*positions, ngram=NGRAM):
    probabilities = np.zeros((len(positions), len(KN.units)), np.float32)
    for row, choices in zip(probabilities, positions, strict=True):
        for unit, p in (choices if isinstance(choices, dict) else {choices: 1}).items():
            row[KN.units.index(unit)] = p
    found = BeamDecoder(ngram, TOKENS, KN.units.index(" ")).decode(probabilities)
    return "".join(KN.units[unit] for unit in found.units), min(found.sureness)


def test_repeats_merge_unless_a_blank_parts_them():
    assert decode("ಕ", "ಕ", "", "ಕ", {"ಮ": 0.5, "": 0.5}, "ಮ") == ("ಕಕಮ", 1)


def test_the_ngram_settles_a_doubt_and_can_be_turned_off():
    doubt = ("ಕ", {"ವ": 0.6, "ಮ": 0.4}, "ಲ")
    assert decode(*doubt)[0] == "ಕಮಲ"
    assert decode(*doubt, ngram=None) == ("ಕವಲ", pytest.approx(0.6))


def test_the_ngram_leaves_clear_print_and_numbers_alone():
    assert decode("ಕ", {"ವ": 0.98, "ಮ": 0.02}, "ಲ")[0] == "ಕವಲ"
    assert decode("1", "9", {"4": 0.49, "5": 0.51}, "7")[0] == "1957"


def test_ngram_probabilities_sum_to_one():
    ka, ma = (KN.units.index(c) for c in "ಕಮ")
    for context in (ka, ka << 8 | ma, ma << 8 | ka):
        assert sum(np.exp(-NGRAM.cost(context << 8 | t)) for t in set(TOKENS) - {0}) == pytest.approx(
            1, abs=0.06
        )


def test_a_faint_glyph_is_kept_or_dropped_by_its_odds_and_leaves_a_doubt():
    assert decode("ಕ", "", {"": 0.3, "ಮ": 0.7}, "", "ಲ", ngram=None) == ("ಕಮಲ", pytest.approx(0.7))
    assert decode("ಕ", "", {"": 0.8, "ಮ": 0.2}, "", "ಲ", ngram=None) == ("ಕಲ", pytest.approx(0.8))


def test_the_odds_of_a_glyph_spread_over_two_positions_add_up():
    assert decode("ಕ", {"": 0.6, "ಮ": 0.4}, {"": 0.6, "ಮ": 0.4}, "ಲ", ngram=None)[0] == "ಕಮಲ"


def test_a_glyph_that_is_surely_at_one_of_two_positions_is_read_once_and_is_sure():
    spread = {"": 0.1, "ಮ": 0.9}
    assert decode("ಕ", spread, spread, "ಲ") == ("ಕಮಲ", pytest.approx(0.99, abs=0.011))
    assert decode("ಕ", spread, spread, spread, "", "ಮ")[0] == "ಕಮಮ"


def test_a_doubt_at_the_end_of_a_line_is_settled_by_how_words_end():
    assert decode({"ರ": 0.4, "ನ": 0.6})[0] == "ರ"  # words start with the second, but end with the first


def test_a_letter_that_the_ngram_never_saw_stands_where_it_is_likely():
    ngram = Ngram(build_ngram(np.array([TOKENS[KN.units.index(c)] for c in "ಕಮ ಮಕ " * 3000])))
    assert decode({"ಙ": 0.96, "ಕ": 0.04}, ngram=ngram)[0] == "ಙ"


def test_the_ngram_knows_english_words_but_no_number_or_code():
    def cost(word):
        return model("kn")._language.cost(bytes(model("kn").units.index(c) for c in f"{word} "))

    assert cost("return") < cost("retum") - 0.5
    assert (cost("1207"), cost("QZBK")) == (cost("9954"), cost("THAT"))


def test_a_table_of_an_earlier_release_has_one_token_for_all_latin_letters():
    old = tokens(KN.units, KN, english=False)
    table = Ngram(np.array(sorted({token << 16 | 1 << 8 for token in old[1:]}), np.uint64))
    assert table.tokens(KN.units, KN) == old != TOKENS


def test_doubt_of_how_long_a_sure_glyph_lasts_opens_no_beam(monkeypatch):
    decoder = BeamDecoder(None, range(4), 1)
    lasting = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0.5, 0, 0.5, 0], [1, 0, 0, 0]], np.float32)
    doubled = np.array([[0, 0, 1, 0], [0.9, 0, 0.1, 0], [0, 0, 1, 0]], np.float32)
    assert decoder.decode(doubled).units == [2, 2]
    assert min(decoder.decode(doubled).sureness) == pytest.approx(0.9)
    monkeypatch.setattr(decoder, "_extend", None)
    assert (decoder.decode(lasting).units, decoder.decode(lasting).sureness) == ([2], [1])
