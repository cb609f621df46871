"""Which model a line goes to, with stand-in models that give set readings."""

import numpy as np
import pytest
from helpers import band, model

from lipiscan.engine import Model, Reader
from lipiscan.engine.catalogue import other_scripts
from lipiscan.engine.model import Reading, Span
from lipiscan.engine.text.cut import Strip
from lipiscan.engine.text.detect import Attempt, ScriptDetector, best_of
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


class Auto(Says):
    lang = "auto"

    def __init__(self, *models):
        self.models = models

    def choices(self, first="", kin=""):
        return iter(self.models)


def settled_on(first, *others):
    detector = ScriptDetector(Auto(first, *others))
    detector.learn(Attempt(first, STRIP, Says("क" * 40, 0.99).reading))
    return detector


@pytest.mark.parametrize(("quality", "follows"), [(0.7, False), (0.9, True)])
def test_a_scribble_does_not_change_the_script_that_a_page_has_shown(quality, follows):
    other = Says("క" * 12, quality)
    detector = settled_on(Says("क", 0.99, "half forms"), other)
    detector.learn(Attempt(other, STRIP))
    assert (detector.model is other) == follows


@pytest.mark.parametrize(
    ("place", "tried"),
    [({"strength": 0.55}, False), ({"strength": 0.55, "in_cell": True}, True), ({"strength": 0.8}, True)],
)
def test_other_scripts_are_not_tried_on_a_scrap_outside_a_table(place, tried):
    own, other = Says("ककक", 0.3, "half forms"), Says("కకక", 0.99)
    strip = STRIP._replace(track=Track(0, 60, 20, 0, 16, **place))
    assert (settled_on(own, other).best(Attempt(own, strip)).model is other) == tried


def test_a_line_that_is_plainly_in_another_script_is_not_decoded():
    strips = []
    reader = Reader(model("ne"), "line", lambda strip, *_: strips.append(strip))
    reader.feed(band(3, "ne"))
    reader.end_page()
    ink = strips[0].ink
    assert model("ne").read_if(ink, 0.9) == model("ne").read([ink])[0]
    assert model("kn").read([ink])[0].units
    assert not model("kn").read_if(ink, 0.9).units
