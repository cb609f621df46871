"""Short runs of the trainers that need PyTorch."""

import importlib.util

import numpy as np
import pytest
from helpers import cer, cli, font, lines, model, need, page, truth

from lipiscan.engine.model import open_network, read_card
from lipiscan.tools.bundled import DATA
from lipiscan.tools.cli import main


@pytest.fixture
def stock():
    need(importlib.util.find_spec("torch"), "PyTorch")
    fonts = font("NotoSerifKannada-Regular.ttf"), font("NotoSerif-Regular.ttf")
    return ["--fonts", *fonts, "--text", DATA / "kn-flatbed.gt.txt"]


def train_twice(monkeypatch, capsys, module, tmp_path, *arguments):
    """Into `whole` at one go, and into `parts` with a Ctrl-C after the second checkpoint."""
    module = importlib.import_module(f"lipiscan.tools.train.{module}")
    monkeypatch.setattr(module, "_REPORT_STEPS", 4)
    save, saves = module.save_checkpoint, []

    def train(out):
        return main(["train", *map(str, arguments), "--out", str(tmp_path / out)]), capsys.readouterr().err

    def save_and_interrupt(*arguments, **progress):
        save(*arguments, **progress)
        saves.append(progress["step"])
        if len(saves) == 2:
            raise KeyboardInterrupt

    code, log = train("whole")
    losses = [float(row.split()[3]) for row in log.splitlines() if row.startswith("step")]
    assert code == 0
    assert losses[-1] < losses[0]
    monkeypatch.setattr(module, "save_checkpoint", save_and_interrupt)
    assert train("parts")[0] == 130
    assert f"resuming at step {saves[1]}" in train("parts")[1]


def test_an_interrupted_text_run_ends_as_an_uninterrupted_one(stock, tmp_path, png, monkeypatch, capsys):
    png.with_suffix(".gt.txt").write_text(truth(), "utf-8")
    arguments = "text", "--lang", "kn", *stock, "--latin-fonts", stock[2], "--pages", tmp_path, "--steps", 16
    train_twice(monkeypatch, capsys, "text.fit", tmp_path, *arguments)
    for name in ("features.onnx", "rbf.onnx"):
        assert (tmp_path / "whole" / name).read_bytes() == (tmp_path / "parts" / name).read_bytes()


def test_training_goes_on_from_a_shipped_model(stock, tmp_path, png):
    arguments = "--latin-fonts", stock[2], "--init", "kn", "--unlabelled", tmp_path, "--steps", 2
    done = cli("train", "text", "--lang", "kn", *stock, *arguments, "--out", tmp_path / "m")
    assert int(done.err.split()[0]) > 30, "the page's words are model-labelled"
    assert cer(truth(), lines(page(), tmp_path / "m", ngram=False)) < 1
    card, base = read_card(tmp_path / "m"), model("kn").card
    assert card["stages"][-2:] == [base["command"], card["command"]]
    assert set(card["data"]) >= set(base["data"])
    assert (
        cli("train", "text", "--lang", "kn", *stock, "--init", "kn-letters", "--out", tmp_path).returncode
        == 2
    )


def test_the_text_map_trains_resumes_exactly_and_streams(stock, tmp_path, png, monkeypatch, capsys):
    arguments = "layout", *stock, "--pages", tmp_path, "--pieces", 24, "--steps", 16
    train_twice(monkeypatch, capsys, "layout.build", tmp_path, *arguments)
    assert (tmp_path / "whole/map.onnx").read_bytes() == (tmp_path / "parts/map.onnx").read_bytes()
    network, grey = (
        open_network(tmp_path / "whole/map.onnx"),
        page()[None, :96, :128, None],
    )

    def core(step):
        shapes, parts = read_card(tmp_path / "whole")["states"], []
        state = [np.zeros((1, rows, 128 // narrower, depth), np.uint8) for depth, rows, narrower in shapes]
        for top in range(0, 96, step):
            inputs = {f"in{i}": each for i, each in enumerate(state)}
            part, _, *state = network.run(None, {"grey": grey[:, top : top + step], **inputs})
            parts.append(part)
        return np.vstack(parts)

    assert core(16) == pytest.approx(core(96), abs=1e-5)
