import numpy as np
import pytest
from helpers import model

from lipiscan.engine import load_model
from lipiscan.engine.model import Span
from lipiscan.engine.text.language.ones import with_ones


@pytest.mark.parametrize(
    ("words", "gap", "confidence", "meant"),
    [
        ("। ।", 15, 0.8, "11"),
        ("। ।", 15, 0.95, "। ।"),
        ("। ।", 4, 0.8, "। ।"),
        ("। 11/2011", 4, 0.8, "111/2011"),
        ("। 12", 18, 0.8, "। 12"),
        ("। ೧೨", 4, 0.8, "। ೧೨"),
    ],
)
def test_a_doubtful_stroke_is_a_1_only_as_part_of_a_western_number(words, gap, confidence, meant):
    spans = [Span(word, 0, 1, confidence) for word in words.split()]
    assert " ".join(span.text for span in with_ones(spans, [gap])) == meant


def test_a_number_keeps_to_one_set_of_digits():
    kn = model("kn")
    probabilities = np.zeros((8, len(kn.units)), np.float32)
    probabilities[:, 0] = 1
    for position, chances in ((1, {"2": 1}), (3, {"೦": 0.98, "0": 0.02}), (5, {"5": 1})):
        probabilities[position, 0] = 0
        probabilities[position, [kn.units.index(digit) for digit in chances]] = list(chances.values())
    (span,) = kn.interpret(bytes([1] * 32), probabilities, np.zeros(8)).spans
    assert (span.text, span.confidence < 0.75) == ("205", True)


def test_a_doubtful_digit_says_less_about_the_script_than_a_doubtful_letter():
    kn = load_model("kn", ngram=False)

    def quality(*chances):
        probabilities = np.zeros((8, len(kn.units)), np.float32)
        probabilities[:, 0] = 1
        for position, unit, chance in zip((1, 5), "ಕ7", chances, strict=True):
            probabilities[position, [0, kn.units.index(unit)]] = 1 - chance, chance
        return kn.interpret(bytes([1] * 32), probabilities, np.zeros(8)).quality

    assert quality(1, 0.7) > quality(0.7, 1) + 0.1
