"""Gives a text model the extractor of a lighter one, which then has the first look at every line."""

import shutil
from pathlib import Path

import numpy as np

from ....device.output.sinks import write_file, writing
from ....engine import UsageError
from ....engine.model import CARD, read_card
from ....engine.text.recognise import FAST_FILES, TextModel
from ....engine.text.strip import HEIGHT
from ..cards import write_card


def pair(full: Path, light: Path, out: Path) -> None:
    models = [TextModel(folder, read_card(folder)) for folder in (full, light)]
    vectors = models[0].vectors(np.random.default_rng(0).random((HEIGHT, 400), np.float32))
    ours, theirs = (model.classify(vectors)[0] for model in models)
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, atol=0.01):
        raise UsageError(
            f"{light}: its centres are not those of {full}; train it from that with --keep-centres"
        )
    with writing(out):
        shutil.copytree(full, out, dirs_exist_ok=True)
    for name, source in zip(FAST_FILES, ("features.onnx", CARD), strict=True):
        write_file(out / name, (light / source).read_bytes())
    write_card(out, **{**models[0].card, "name": out.name, "paired": True})
