import numpy as np
import pytest

from lipiscan.engine.text.language.decode import BeamDecoder
from lipiscan.engine.text.spacing import Spacing, inked_columns

SPACE, LETTER, MARK = 1, 2, 3


def spacing(*steps):
    """Each step is a unit, or the chance of a space."""
    probabilities = np.zeros((2 * len(steps), 4), np.float32)
    for number, step in enumerate(steps):
        probabilities[2 * number, SPACE if isinstance(step, float) else step] = (
            step if isinstance(step, float) else 1
        )
    probabilities[:, 0] = 1 - probabilities.sum(axis=1)
    decoded = BeamDecoder(None, range(4), SPACE).decode(probabilities)
    return Spacing(decoded, probabilities[:, SPACE], bytes(8 * len(steps)), SPACE, {MARK})


def test_only_doubtful_gaps_are_asked_about_and_their_answers_stand():
    line = spacing(*[LETTER] * 6, 1.0, LETTER, 0.9, LETTER, 0.1, LETTER, LETTER)
    assert [line.gaps[n].before for n in line.doubtful] == [7, 8]
    assert len(line.features([[0]] * 4, lambda left, right: 0, np.ones(99))) == 2
    settled = line.settled([0.2, 0.7])
    assert settled.units[5:] == [LETTER, SPACE, LETTER, LETTER, SPACE, LETTER, LETTER]
    assert (settled.sureness[7], settled.sureness[9]) == pytest.approx((0.8, 0.7), abs=0.11)


def test_no_word_starts_with_a_mark_that_needs_a_letter_and_no_line_with_a_space():
    assert spacing(1.0, LETTER, 1.0, MARK, 1.0, LETTER, 1.0).settled([1.0]).units == [
        LETTER,
        MARK,
        SPACE,
        LETTER,
    ]


def test_a_long_blank_is_asked_about_though_the_classifier_saw_no_space():
    assert spacing(LETTER, *[0.0] * 9, LETTER).doubtful == [0]


def test_a_subscript_under_a_gap_does_not_close_it():
    ink = np.zeros((40, 12), np.float32)
    ink[10:25, :4], ink[27:36, 4:9] = 1, 1
    assert inked_columns(ink) == b"\1" * 4 + bytes(8)


def test_a_sure_gap_is_asked_about_only_between_short_pieces():
    assert spacing(*[LETTER] * 6, 1.0, LETTER, 1.0, LETTER, LETTER).doubtful == [1]
