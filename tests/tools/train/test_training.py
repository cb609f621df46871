import shutil

import cv2
import numpy as np
import pytest
from helpers import FIXTURES, PITCH, cer, cli, font, lines, page, truth
from sklearn.neighbors import KNeighborsClassifier

from lipiscan.engine import UsageError
from lipiscan.engine.model import open_network, read_card
from lipiscan.engine.scripts import SCRIPTS
from lipiscan.tools.measure.sheets import paste_sheet
from lipiscan.tools.train.glyphs.classifiers import Neighbours
from lipiscan.tools.train.glyphs.convert import to_onnx
from lipiscan.tools.train.glyphs.letters import Letters, distort, from_fonts
from lipiscan.tools.train.glyphs.recipes import describe, fit, load_recipe, shipped_recipes
from lipiscan.tools.train.render.fonts import Font


def shapes(each, seed):
    """Six letters of OpenCV's own font, distorted."""
    rng = np.random.default_rng(seed)
    drawn = {
        c: cv2.putText(np.zeros((44, 44), np.uint8), c, (8, 34), 0, 1.1, 255, 2) / np.float32(255)
        for c in "AEGOQS"
    }
    return Letters.of(
        (distort(picture, rng, 0.5), c, "") for c, picture in drawn.items() for _ in range(each)
    )


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name, marks=[pytest.mark.torch] * ("convolutions" in str(shipped_recipes()[name].get("reduce")))
        )
        for name in shipped_recipes()
    ],
)
def test_every_recipe_learns_and_its_onnx_agrees_with_scikit_learn(name):
    recipe, train, test = load_recipe(name), shapes(20, 0), shapes(6, 1)
    if "convolutions" in str(recipe.get("reduce")):
        recipe["reduce"] = ["convolutions batches=12"]
    fitted, vectors = fit(recipe, describe(recipe, train), train.labels), describe(recipe, test)
    exported = open_network(to_onnx(fitted.pipeline, vectors)).run(None, {"features": vectors})[0]
    assert exported == pytest.approx(fitted.pipeline.transform(vectors), abs=0.02, rel=0.01)
    assert np.mean(fitted.predict(vectors) == test.labels) > 0.6


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_our_votes_are_those_of_scikit_learns_classifier(metric):
    rng = np.random.default_rng(0)
    x, y, asked = (
        rng.integers(-99, 99, (200, 5)) / 8,
        rng.integers(0, 2, 200),
        rng.standard_normal((60, 5)) * 5,
    )
    ours = Neighbours(5, metric).fit(x.astype(np.float32), y).transform(asked)[:, :-1].argmax(axis=1)
    assert (ours == KNeighborsClassifier(5, metric=metric).fit(x, y).predict(asked)).all()


def test_the_second_stage_parts_shapes_that_only_proportions_tell_apart():
    rng = np.random.default_rng(0)
    ovals = {
        n: cv2.ellipse(np.zeros((70, 70), np.float32), (35, 35), a, 0, 0, 360, 1, -1)
        for n, a in (("wide", (28, 14)), ("tall", (14, 28)))
    }
    train, test = (
        Letters.of((distort(p, rng, 0.1), n, "") for n, p in ovals.items() for _ in range(60))
        for _ in range(2)
    )
    right = []
    for second in (False, True):
        recipe = {
            "prepare": ["crop", "stretch size=8", "threshold at=0.01"],
            "features": ["haar levels=3"],
            "classifier": "rbf units=4",
            "second_stage": second,
        }
        fitted, vectors = fit(recipe, describe(recipe, train), train.labels), describe(recipe, test)
        right.append(
            np.mean(
                open_network(to_onnx(fitted.pipeline, vectors))
                .run(None, {"features": vectors})[0][:, :2]
                .argmax(1)
                == (test.labels == "wide")
            )
        )
    assert right[0] < 0.9 < right[1]


@pytest.mark.parametrize("source", ["fonts", "npz", "folders"])
def test_train_glyphs_makes_a_model_that_reads(source, tmp_path):
    face = font("NotoSansKannada-Regular.ttf")
    letters = from_fonts([Font(face)], list("ಅಕಮಸ"), SCRIPTS["kn"])
    images = [
        255 - cv2.convertScaleAbs(cv2.resize(picture, (40, 40)), alpha=255) for picture in letters.pictures
    ]
    np.savez(tmp_path / "npz.npz", images=images, labels=letters.labels)
    for image, label in zip(images, letters.labels, strict=True):
        (folder := tmp_path / "folders" / label).mkdir(parents=True)
        (folder / "1.png").write_bytes(cv2.imencode(".png", image)[1])
    (recipe := tmp_path / "mine.toml").write_text(
        'lang = "kn"\nletters = "ಅ ಕ ಮ ಸ"\nprepare = ["crop", "stretch"]\n'
        'features = ["hermite zones=4"]\nclassifier = "knn k=3"\nsamples = 30',
        "utf-8-sig",
    )
    data = {
        "fonts": ["--fonts", face],
        "npz": ["--data", tmp_path / "npz.npz"],
        "folders": ["--data", tmp_path / "folders"],
    }
    assert cli("train", "glyphs", recipe, *data[source], "--out", tmp_path / "m").returncode == 0
    assert lines(paste_sheet(letters.pictures, zoom=1), tmp_path / "m") == ["ಅ ಕ ಮ ಸ"]


@pytest.mark.parametrize(
    ("feature", "words"), [("sift", "zernike"), ("zernike n=3", "order=10"), ("pixels", "do not fit")]
)
def test_a_wrong_recipe_says_what_is_allowed(feature, words, tmp_path):
    (path := tmp_path / "r.toml").write_text(f'lang = "kn"\nfeatures = ["{feature}"]\nclassifier = "knn"')
    with pytest.raises(UsageError, match=words):
        load_recipe(str(path))


def odd_typeface(seed):
    """The bundled page as a stencil, with a band missing from every letter, so that the shipped model stumbles."""
    stencil = page().copy()
    for line in range(9):
        stencil[round(55 + line * PITCH) :][:3] = 255
    noise = np.random.default_rng(seed).normal(0, 12, stencil.shape)
    return (np.roll(stencil, seed, axis=1) + noise).clip(0, 255).astype(np.uint8)


def test_teach_helps_a_hard_typeface_and_can_be_rebuilt(tmp_path):
    for seed in range(3):
        cv2.imwrite(str(tmp_path / f"{seed}.png"), odd_typeface(seed))
        (tmp_path / f"{seed}.gt.txt").write_text(truth(), "utf-8")
    assert "fewer" in cli("teach", tmp_path, "--lang", "kn", "--out", tmp_path / "m").out
    assert cli("teach", tmp_path / "m", "--lang", "kn", "--out", tmp_path / "again").returncode == 0
    before = cer(truth(), lines(odd_typeface(9)))
    assert (
        max(cer(truth(), lines(odd_typeface(9), tmp_path / name)) for name in ("m", "again")) < 0.75 * before
    )
    assert read_card(tmp_path / "m")["base"]["name"] == "kn"
    fast = [cer(truth(), lines(odd_typeface(9), name, fast=True)) for name in ("kn", tmp_path / "m")]
    assert fast[1] < fast[0]


def test_teach_leaves_a_clean_book_as_it_was(tmp_path, png):
    png.with_suffix(".gt.txt").write_text(truth(), "utf-8")
    assert "No clear gain" in cli("teach", tmp_path, "--lang", "kn", "--out", tmp_path / "m").out
    assert lines(odd_typeface(0), tmp_path / "m") == lines(odd_typeface(0))


def test_version_1_models_keep_opening(tmp_path):
    taught = shutil.copytree(FIXTURES / "taught-v1", tmp_path / "taught")
    assert cer(truth(), lines(page(), taught)) < 1
    assert cli("teach", taught, "--lang", "kn", "--out", tmp_path / "rebuilt").returncode == 0
    letters = shapes(1, 5)
    assert lines(paste_sheet(letters.pictures, zoom=1), FIXTURES / "glyphs-v1") == [" ".join(letters.labels)]
