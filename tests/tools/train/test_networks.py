"""Short runs of the trainers that need PyTorch."""

import importlib
import shutil

import numpy as np
import pytest
from helpers import cer, cli, font, lines, model, page, truth, zoom

from lipiscan.engine import Reader
from lipiscan.engine.layout.textmap import TextMap
from lipiscan.engine.model import open_network, read_card
from lipiscan.engine.order.network import ORDER_FILES, OrderModel
from lipiscan.engine.text.legibility import Lately, Legibility
from lipiscan.engine.text.spacing import Spacer
from lipiscan.models import FOLDER
from lipiscan.tools.bundled import DATA
from lipiscan.tools.cli import main
from lipiscan.tools.train.order.examples import example
from lipiscan.tools.train.order.pages import draw_page

pytestmark = pytest.mark.torch


@pytest.fixture
def stock():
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
    shutil.copytree(model("kn").folder, tmp_path / "m")
    done = cli("train", "text", "--lang", "kn", *stock, *arguments, "--out", tmp_path / "m")
    assert not [*(tmp_path / "m").glob("fast.*")], "they were made for the RBF network that is now replaced"
    assert int(done.err.split()[0]) > 30, "the page's words are model-labelled"
    assert cer(truth(), lines(page(), tmp_path / "m", ngram=False)) < 1
    card, base = read_card(tmp_path / "m"), model("kn").card
    assert card["stages"][-2:] == [base["command"], card["command"]]
    assert set(card["data"]) >= set(base["data"])
    assert (
        cli("train", "text", "--lang", "kn", *stock, "--init", "kn-letters", "--out", tmp_path).returncode
        == 2
    )


def test_the_mean_of_stages_lies_between_them_and_refuses_strangers(stock, tmp_path):
    import onnx

    def changed(name, change):
        folder = shutil.copytree(model("kn").folder, tmp_path / name)
        network = onnx.load(folder / "features.onnx")
        for constant in network.graph.initializer:
            values = change(onnx.numpy_helper.to_array(constant))
            constant.CopyFrom(onnx.numpy_helper.from_array(values, constant.name))
        onnx.save(network, folder / "features.onnx")
        return folder

    def mean(other):
        return cli("train", "mean", "kn", other, *stock, "--latin-fonts", stock[2], "--out", tmp_path / "m")

    bias = onnx.numpy_helper.to_array(onnx.load(model("kn").folder / "features.onnx").graph.initializer[-1])
    shifted = changed("shifted", lambda values: values + 0.4 if np.array_equal(values, bias) else values)
    assert mean(shifted).returncode == 0
    ink = 1 - page()[40:80, :400] / np.float32(255)
    assert (model(tmp_path / "m").vectors(ink) - model("kn").vectors(ink)).mean() == pytest.approx(
        0.2, abs=0.03
    )
    assert cer(truth(), lines(page(), tmp_path / "m")) < 1
    assert read_card(tmp_path / "m")["stages"][:-1] == model("kn").card["stages"]
    assert read_card(tmp_path / "m")["distance"] == model("kn").card["distance"]
    stranger = changed("stranger", lambda values: values[::-1] if values.ndim == 4 else values)
    for other, words in (stranger, "trained apart"), ("ne", "not those of a Kannada model"):
        assert (done := mean(other)).returncode == 2
        assert words in done.err


def test_a_fast_extractor_trains_resumes_exactly_and_shares_the_rest(
    stock, tmp_path, png, monkeypatch, capsys
):
    arguments = "fast", "kn", *stock, "--latin-fonts", stock[2], "--pages", tmp_path, "--steps", 16
    train_twice(monkeypatch, capsys, "text.distil", tmp_path, *arguments)
    whole, parts, base = (
        {file.name: file.read_bytes() for file in folder.iterdir()}
        for folder in (tmp_path / "whole", tmp_path / "parts", model("kn").folder)
    )
    assert whole["fast.onnx"] == parts["fast.onnx"]
    assert {name for name in whole if whole[name] != base.get(name)} == {
        "fast.onnx",
        "fast.json",
        "card.json",
    }
    assert read_card(tmp_path / "whole") == model("kn").card | {"paired": False}
    ink = np.zeros((40, 64), np.float32)
    assert model(tmp_path / "whole", fast=True).vectors(ink).shape == model("kn").vectors(ink).shape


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


def test_an_interrupted_order_run_ends_as_an_uninterrupted_one_and_exports_what_it_learnt(
    tmp_path, monkeypatch, capsys
):
    import torch

    from lipiscan.tools.train.order.network import OrderNetwork, load_onnx

    monkeypatch.setattr("lipiscan.tools.train.order.build._WARM_UP", 1)
    train_twice(monkeypatch, capsys, "order.build", tmp_path, "order", "--steps", 64)
    for name in ORDER_FILES:
        assert (tmp_path / "whole" / name).read_bytes() == (tmp_path / "parts" / name).read_bytes()
    seen = example(draw_page(5), np.random.default_rng(0))
    features, near = seen.features.astype(np.float32), seen.near.astype(np.int64)
    net = OrderNetwork(features.shape[1], seen.choice_features.shape[1])
    net.load_state_dict(torch.load(tmp_path / "whole.work/checkpoint.pt")["network"])
    states = net.words(torch.from_numpy(features), torch.from_numpy(near))[1].detach().numpy()
    assert OrderModel(tmp_path / "whole").words(features, near)[2] == pytest.approx(states, abs=1e-3)
    again = OrderNetwork(features.shape[1], seen.choice_features.shape[1])
    load_onnx(again, tmp_path / "whole")
    assert all(map(torch.equal, net.parameters(), again.parameters()))


def test_a_map_that_goes_on_from_the_shipped_one_starts_where_that_ended(stock, tmp_path, monkeypatch):
    arguments = [*stock, "--pieces", 30, "--steps", 2, "--init", FOLDER / "layout", "--out", tmp_path / "m"]
    assert main(["train", "layout", *map(str, arguments)]) == 0
    assert main(["train", "order", "--init", str(tmp_path / "m"), "--out", str(tmp_path / "o")]) == 2
    monkeypatch.setattr("lipiscan.engine.page.shipped_map", lambda: TextMap(tmp_path / "m"))
    assert cer(truth(), lines(page())) < 1


def test_kept_centres_stay_where_they_are_and_keep_the_fast_extractor(stock, tmp_path):
    arguments = ["--lang", "kn", *stock, "--steps", 3, "--keep-centres", "--out", tmp_path / "m"]
    assert main(["train", "text", *map(str, arguments), "--init", "te"]) == 2
    shutil.rmtree(tmp_path / "m.work")
    assert main(["train", "text", *map(str, arguments), "--init", "kn"]) == 0
    vectors = np.random.default_rng(0).normal(size=(50, 64)).astype(np.float32)
    assert model(tmp_path / "m").classify(vectors)[1] == pytest.approx(
        model("kn").classify(vectors)[1], abs=1e-3
    )
    assert cer(truth(), lines(page(), tmp_path / "m", fast=True)) < 2


def test_a_small_run_fits_spaces_that_part_a_pages_words(stock, tmp_path, monkeypatch):
    monkeypatch.setattr("lipiscan.tools.train.text.spacing._STEPS", 400)
    assert main(["train", "spacing", *map(str, stock), "--count", "200", "--out", str(tmp_path / "m")]) == 0
    monkeypatch.setattr("lipiscan.engine.text.recognise.shipped_spacer", lambda: Spacer(tmp_path / "m"))
    assert cer(truth(), lines(zoom(page(), 0.4))) < 2


def test_a_small_run_fits_a_score_that_prefers_the_right_script(stock, tmp_path, monkeypatch):
    monkeypatch.setattr("lipiscan.tools.train.legibility.build._STEPS", 300)
    assert main(["train", "legibility", *map(str, stock), "--count", "14", "--out", str(tmp_path / "m")]) == 0
    strips = []
    Reader(model("kn"), "page", lambda strip, *_: strips.append(strip)).feed(page())
    judge, strip = Legibility(tmp_path / "m"), strips[2]
    right, wrong = (
        judge(model(lang), strip, model(lang).read([strip.ink])[0], Lately()) for lang in ("kn", "ne")
    )
    assert right.odds > 0 > wrong.odds
    assert right.text > 0.5


def test_a_separable_extractor_is_taught_by_a_dense_one_and_survives_its_file(stock, tmp_path):
    import torch

    from lipiscan.tools.train.text.export import export_features
    from lipiscan.tools.train.text.restore import is_separable, restore

    def train(out, *flags):
        return cli(
            "train",
            "text",
            "--lang",
            "kn",
            *stock,
            "--latin-fonts",
            stock[2],
            *flags,
            "--out",
            tmp_path / out,
        )

    light = tmp_path / "light"
    assert train("dense", "--steps", 2).returncode == 0
    flags = "--init", tmp_path / "dense", "--separable", "--steps", 2
    assert "needs --keep-centres" in train("light", *flags).err
    assert train("light", *flags, "--keep-centres").returncode == 0
    assert (is_separable(tmp_path / "dense"), is_separable(light)) == (False, True)
    assert (light / "features.onnx").stat().st_size < 0.65 * (tmp_path / "dense/features.onnx").stat().st_size
    ink = np.stack([1 - page()[top : top + 40, :400] / np.float32(255) for top in (40, 100, 160)])[:, None]
    network, wanted = restore(light, len(model("kn").units), ink), model(light).vectors(ink[0, 0])
    again = open_network(export_features(network, ink)).run(None, {"ink": ink[:1]})[0]
    for vectors in again, network.features(torch.from_numpy(ink))[0].detach().numpy():
        assert np.abs(vectors - wanted).mean() < 0.15 * wanted.std()
