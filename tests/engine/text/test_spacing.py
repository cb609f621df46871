import numpy as np
import pytest

from lipiscan.engine.text.spacing import inked_columns, weigh_spaces, word_gaps

SPACE, LETTER, MARK = 1, 2, 3


def chance_of_space(width, others, p=0.5):
    """That of a doubtful gap of `width`, in a line whose `others` are surely spaces."""
    inked, probabilities = b"\1" * 20, np.zeros((80, 3), np.float32)
    probabilities[:, 0] = 1
    for gap, chance in (*((other, 1) for other in others), (width, p)):
        probabilities[at := (len(inked) + gap // 2) // 4, :2] = 1 - chance, chance
        inked += bytes(gap) + b"\1" * 20
    weigh_spaces(probabilities, inked, SPACE)
    assert probabilities.sum(axis=1) == pytest.approx(1)
    return probabilities[at, SPACE]


def test_a_narrow_gap_among_wide_spaces_lies_within_a_word():
    assert chance_of_space(6, (24, 26, 22), p=0.9) < 0.5


def test_in_a_tight_line_every_space_counts():
    assert chance_of_space(6, (6, 5, 7), p=0.3) > 0.5


def test_too_few_spaces_have_no_usual_width():
    assert chance_of_space(6, (30,)) == 0.5


def test_no_word_starts_with_a_mark_that_needs_a_letter():
    assert word_gaps([LETTER, SPACE, MARK, SPACE, LETTER], SPACE, {MARK}) == [3]


def test_a_subscript_under_a_gap_does_not_close_it():
    ink = np.zeros((40, 12), np.float32)
    ink[10:25, :4], ink[27:36, 4:9] = 1, 1
    assert inked_columns(ink) == b"\1" * 4 + bytes(8)
