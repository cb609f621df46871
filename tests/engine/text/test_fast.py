"""Reading with the lighter extractor."""

import json
import shutil
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from helpers import FIXTURES, cer, cli, events, fixture, lines, model, page, truth

from lipiscan.engine import Reader, UsageError, load_model, reading_order
from lipiscan.engine.model import read_card
from lipiscan.engine.text.extractor import in_doubt


def confidences(image, name, **settings):
    return [word.confidence for line in reading_order(events(image, name, **settings)) for word in line.words]


@pytest.mark.parametrize("lang", ["kn", "te", "ne"])
def test_it_reads_each_script_with_another_extractor(lang):
    assert cer(truth(lang), lines(page(lang), lang, fast=True)) < 1
    blurred = cv2.GaussianBlur(page(lang), (0, 0), 2.6)  # clear print may need no second look
    fast = confidences(blurred, lang, fast=True)
    assert fast != confidences(blurred, lang)
    assert confidences(blurred, "auto", fast=True) == fast


def test_the_flag_reaches_every_worker():
    source = FIXTURES / "unseen-kn.png"
    done = cli("read", source, source, "--fast", "--threads", 2, "--lang", "kn", "--format", "jsonl")
    read = [word["confidence"] for row in done.out.splitlines() for word in json.loads(row).get("words", [])]
    assert read == 2 * confidences(fixture("unseen-kn"), "kn", fast=True)


def test_a_model_without_one_says_how_to_make_it(tmp_path):
    folder = shutil.copytree(model("kn").folder, tmp_path / "m", ignore=shutil.ignore_patterns("fast.*"))
    assert cer(truth(), lines(page(), folder)) < 1
    with pytest.raises(UsageError, match="lipiscan train fast"):
        load_model(folder, fast=True)


def test_a_second_look_is_spent_only_where_the_first_is_in_doubt(monkeypatch):
    paired, columns = load_model("kn"), []
    full = paired._extractor._network
    spy = SimpleNamespace(
        run=lambda _, given: columns.append(given["ink"].shape[-1]) or full.run(None, given)
    )
    monkeypatch.setattr(paired._extractor, "_network", spy)
    strips = []
    reader = Reader(model("kn"), "page", lambda strip, *_: strips.append(strip.ink))
    reader.feed(page()), reader.end_page()
    clear = np.hstack(strips)
    blurred = cv2.GaussianBlur(clear, (0, 0), 2) * 1.5
    shares = []
    for ink in clear, blurred:
        columns.clear()
        both, first = paired.look(ink)[1], model("kn", fast=True).look(ink)[1]
        shares.append(sum(columns) / ink.shape[1])
    own = paired.classify(paired.vectors(blurred))[0]
    assert shares[0] < 0.1 < 0.2 < shares[1]
    both, first, own = (each[in_doubt(first)] for each in (both, first, own))
    assert np.abs(both - own).sum() < 0.7 * np.abs(first - own).sum()


@pytest.mark.parametrize(
    ("rows", "doubtful"),
    [
        ([(1, 0, 0), (0, 1, 0), (1, 0, 0)], []),
        ([(1, 0, 0), (0, 1, 0), (0.5, 0.5, 0), (1, 0, 0)], []),
        ([(1, 0, 0), (0.5, 0.5, 0), (1, 0, 0)], [1]),
        ([(1, 0, 0), (0, 0.7, 0.3), (1, 0, 0)], [1]),
    ],
    ids=["sure", "how long", "whether", "which"],
)
def test_only_a_doubt_that_could_change_the_text_counts(rows, doubtful):
    assert np.flatnonzero(in_doubt(np.array(rows, np.float32))).tolist() == doubtful


def test_models_are_paired_only_if_they_share_their_centres(tmp_path):
    single = shutil.copytree(model("kn").folder, tmp_path / "single", ignore=shutil.ignore_patterns("fast.*"))
    assert cli("train", "pair", single, "kn", "--out", tmp_path / "m").returncode == 0
    assert read_card(tmp_path / "m")["paired"]
    assert (tmp_path / "m/fast.onnx").read_bytes() == (single / "features.onnx").read_bytes()
    assert cer(truth(), lines(page(), tmp_path / "m")) < 1
    refused = cli("train", "pair", single, "--out", tmp_path / "wrong")
    assert (refused.returncode, "lipiscan train fast" in refused.err) == (2, True)
    refused = cli("train", "pair", "kn", "te", "--out", tmp_path / "wrong")
    assert (refused.returncode, "its centres are not those of" in refused.err) == (2, True)
