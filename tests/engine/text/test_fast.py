"""Reading with the lighter extractor."""

import json
import shutil

import pytest
from helpers import FIXTURES, cer, cli, events, fixture, lines, model, page, truth

from lipiscan.engine import UsageError, load_model, reading_order


def confidences(image, name, **settings):
    return [word.confidence for line in reading_order(events(image, name, **settings)) for word in line.words]


@pytest.mark.parametrize("lang", ["kn", "te", "ne"])
def test_it_reads_each_script_with_another_extractor(lang):
    assert cer(truth(lang), lines(page(lang), lang, fast=True)) < 1
    fast = confidences(page(lang), lang, fast=True)
    assert fast != confidences(page(lang), lang)
    assert confidences(page(lang), "auto", fast=True) == fast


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
