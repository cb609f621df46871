"""Which script and way up a line is read in. A stand-in strip says how well each script reads it."""

import numpy as np
import pytest
from helpers import band, events, model

from lipiscan.engine import Model, Reader
from lipiscan.engine.catalogue import other_scripts
from lipiscan.engine.model import Reading, Span
from lipiscan.engine.text import detect
from lipiscan.engine.text.cut import Strip
from lipiscan.engine.text.detect import CutLine, Detector
from lipiscan.engine.text.legibility import Verdict
from lipiscan.engine.track import Track

LETTERS = {"kn": "ಕ", "te": "క"}


class Says(Model):
    def __init__(self, lang):
        self.lang, self.reads = lang, 0

    def read(self, strips):
        self.reads += 1
        return [
            Reading((Span(strip.get("text", LETTERS[self.lang]), 0, 200, 1),), (1,), 1) for strip in strips
        ]


class Auto(Says):
    langs = ("kn", "te")

    def __init__(self):
        self.lang, self.models = "auto", {lang: Says(lang) for lang in self.langs}

    def choices(self, first="", kin=""):
        yield self.models[first]


@pytest.fixture
def odds_are_in_the_ink(monkeypatch):
    def judge(model, strip, *_):
        return Verdict(strip.ink.get("printed", 1), 1, strip.ink.get(model.lang, -9), 0)

    monkeypatch.setattr(detect, "shipped_legibility", lambda: judge)


def line(flipped=None, **upright):
    track = Track(0, 200, 20, 0, 16)
    ways = {False: upright, True: flipped or {}}
    return CutLine({way: Strip(ink, track, 16, (0, 40))._replace(flipped=way) for way, ink in ways.items()})


def heard(detector, *lines):
    return [detector.hear(each).model.lang for each in lines]


@pytest.mark.usefixtures("odds_are_in_the_ink")
class TestEvidence:
    def test_a_sister_script_does_not_win_a_word_by_reading_it_a_little_better(self):
        assert heard(Detector(Auto()), line(kn=0, te=2)) == ["te"]
        assert heard(Detector(Auto()), line(kn=8), line(kn=0, te=2)) == ["kn", "kn"]

    def test_a_line_that_is_plainly_in_another_script_wins_and_the_page_can_change(self):
        lines = line(kn=8), line(te=8), line(te=8), line(kn=2, te=0)
        assert heard(Detector(Auto()), *lines) == ["kn", "te", "te", "te"]

    def test_no_other_script_is_tried_on_a_clear_line(self):
        heard(Detector(auto := Auto()), *(line(kn=8) for _ in range(5)))
        assert [each.reads for each in auto.models.values()] == [5, 0]

    @pytest.mark.parametrize("ink", [{"text": "2020 Road"}, {"printed": 0.01}], ids=["English", "scribble"])
    def test_what_every_script_reads_or_none_does_is_no_evidence(self, ink):
        detector = Detector(Auto())
        heard(detector, line(kn=8), *(line(te=8, **ink) for _ in range(3)))
        assert heard(detector, line(kn=0, te=2)) == ["kn"]

    @pytest.mark.parametrize("flipped", [False, True])
    def test_the_way_up_is_open_until_the_evidence_adds_up(self, flipped):
        detector, doubts = Detector(Auto(), turns=True), []
        for _ in range(5):
            detector.hear(line({"kn": 1.5}, kn=-1.5) if flipped else line({"kn": -1.5}, kn=1.5))
            doubts.append(detector.in_doubt)
        assert (doubts[0], doubts[-1], detector.ways_up) == (True, False, {flipped})


def test_the_scripts_that_were_not_asked_for():
    assert [other.lang for other in other_scripts(model("kn"))] == ["te", "ne"]


def test_the_words_that_a_sweep_reads_again_while_in_doubt_count_once(monkeypatch):
    """Telugu reads the first four words a little better, which would be enough if they were heard twice."""

    def judge(reader, strip, reading, _):
        odds = {"kn": 0, "te": 2.5} if strip.track.length < 20 else {"kn": 8}
        return Verdict(1, 1, odds.get(reader.lang, -9), 9)

    monkeypatch.setattr(detect, "shipped_legibility", lambda: judge)
    row = np.pad(np.hstack([band(3), np.full((57, 20), 255, np.uint8), band(1)]), 8, constant_values=255)
    assert events(row.T, "auto", "sweep")[-2].text == events(row.T, "kn", "sweep")[-2].text


@pytest.mark.parametrize("before", ["kn", "te"])
def test_a_sweep_that_reads_as_well_in_any_script_keeps_to_that_of_the_last(monkeypatch, before):
    reader, row, langs = Reader(model("auto"), "sweep"), np.pad(band(3), 8, constant_values=255).T, []
    for odds in ({before: 8}, {"kn": 3, "te": 3}):
        verdicts = {lang: Verdict(1, 1, odds.get(lang, -9), 9) for lang in ("kn", "te", "ne")}
        monkeypatch.setattr(detect, "shipped_legibility", lambda v=verdicts: lambda own, *_: v[own.lang])
        langs.append((reader.feed(row) + reader.end_page())[-2].lang)
    assert langs == [before] * 2


def test_figures_and_english_do_not_dilute_what_a_word_says_of_its_language():
    def familiarity(text):
        return kn.familiarity(Reading((), tuple(kn.units.index(unit) for unit in text)))

    kn = model("kn")
    assert familiarity("the end of the year 1975 ಙಞಢಝ") == familiarity("ಙಞಢಝ") < 0.2
    assert familiarity("the end of the year") > 0.5
