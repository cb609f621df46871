"""Which model a line goes to, with stand-in models that give set readings."""

import numpy as np
import pytest
from helpers import model

from lipiscan.engine import Model
from lipiscan.engine.catalogue import other_scripts
from lipiscan.engine.model import Reading, Span
from lipiscan.engine.text.cut import Strip
from lipiscan.engine.text.detect import Attempt, best_of
from lipiscan.engine.track import Track

STRIP = Strip(np.zeros((40, 200), np.float32), Track(0, 200, 20, 0, 16), 16, (0, 40))


class Says(Model):
    def __init__(self, text, quality, kin="subscripts"):
        self.reading, self.kin = Reading((Span(text, 0, 200, 1),), (1,) * len(text), quality), kin

    def read(self, strips):
        return [self.reading for _ in strips]


@pytest.mark.parametrize(
    ("text", "kin", "wins"),
    [("ಕ" * 46, "subscripts", True), ("a" * 40 + "ಕ" * 6, "subscripts", False), ("a" * 46, "other", True)],
)
def test_a_sister_script_does_not_win_a_line_by_reading_its_english_a_little_better(text, kin, wins):
    rival = Says("క" * 46, 0.9, kin)
    assert (best_of(Attempt(Says(text, 0.8), STRIP), [rival]).model is rival) == wins


def test_the_scripts_that_were_not_asked_for_can_be_narrowed_to_one_kin():
    kannada = model("kn")
    assert [other.lang for other in other_scripts(kannada)] == ["te", "ne"]
    assert [other.lang for other in other_scripts(kannada, kannada.kin)] == ["te"]
