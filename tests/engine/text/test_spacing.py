import numpy as np

from lipiscan.engine.text.spacing import inked_columns, word_gaps

SPACE, LETTER, MARK = 1, 2, 3


def gaps(*widths, mark_after=None):
    """Letters parted by paper of these widths, with a space seen in each. Gives the widths that part words."""
    inked, units, positions = b"\1" * 20, [LETTER], [2]
    for i, width in enumerate(widths):
        units += [SPACE, MARK if i == mark_after else LETTER]
        positions += [(len(inked) + width // 2) // 4, (len(inked) + width + 10) // 4]
        inked += bytes(width) + b"\1" * 20
    return [widths[i // 2] for i in word_gaps(units, positions, inked, SPACE, {MARK})]


def test_a_narrow_gap_among_wide_spaces_lies_within_a_word():
    assert gaps(24, 6, 26, 22) == [24, 26, 22]


def test_in_a_tight_line_every_space_counts():
    assert gaps(12, 4, 11, 12) == [12, 4, 11, 12]


def test_too_few_spaces_have_no_usual_width():
    assert gaps(30, 6) == [30, 6]


def test_no_word_starts_with_a_mark_that_needs_a_letter():
    assert gaps(10, 11, mark_after=0) == [11]


def test_a_subscript_under_a_gap_does_not_close_it():
    ink = np.zeros((40, 12), np.float32)
    ink[10:25, :4], ink[27:36, 4:9] = 1, 1
    assert inked_columns(ink) == b"\1" * 4 + bytes(8)
