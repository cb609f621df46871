"""Lets a text model's fast extractor have the first look at every line."""

import shutil
from pathlib import Path

import numpy as np

from ....device.output.sinks import write_file, writing
from ....engine import UsageError
from ....engine.model import CARD, read_card
from ....engine.text.recognise import FAST_FILES, TextModel
from ....engine.text.strip import HEIGHT
from ..cards import write_card


def pair(out: Path, full: Path, light: Path | None = None) -> None:
    """The extractor of `light`, if that is given, first takes the place of the fast one."""
    model = TextModel(full, read_card(full), fast=light is None)
    if light and not _share_centres(model, TextModel(light, read_card(light))):
        raise UsageError(
            f"{light}: its centres are not those of {full}; train it from that with --keep-centres"
        )
    with writing(out):
        shutil.copytree(full, out, dirs_exist_ok=True)
    if light:
        for name, source in zip(FAST_FILES, ("features.onnx", CARD), strict=True):
            write_file(out / name, (light / source).read_bytes())
    write_card(out, **{**model.card, "name": out.name, "paired": True})


def _share_centres(one: TextModel, other: TextModel) -> bool:
    vectors = one.vectors(np.random.default_rng(0).random((HEIGHT, 400), np.float32))
    ours, theirs = one.classify(vectors)[0], other.classify(vectors)[0]
    return ours.shape == theirs.shape and np.allclose(ours, theirs, atol=0.01)
