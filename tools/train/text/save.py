"""Writes a text model's folder from a network in PyTorch."""

from pathlib import Path
from typing import Any

import numpy as np

from ....device.output.sinks import make_folder, write_file
from ....engine.arrays import Array
from ....engine.model import open_network
from ....engine.scripts import Script
from ....engine.text.recognise import FAST_FILES
from ..cards import write_card
from .export import export_features, export_rbf
from .network import Network

# A vector is far at this many times the usual distance to a centre. Worn print stays within twice, and another script
# does not.
_FAR = 3


def save_model(
    folder: Path,
    name: str,
    script: Script,
    network: Network,
    sample: Array,
    ngram: Array,
    card: dict[str, Any],
    near: float | None = None,
) -> None:
    """`sample` is a batch of typical strips, and `card` holds the fields that say how the model was made.

    `near` is the usual distance from a glyph to its centre, if that is not to be measured on `sample`.
    """
    make_folder(folder)
    features, rbf = export_features(network, sample), export_rbf(network)
    for stale in FAST_FILES:  # they would belong to the RBF network that is being replaced
        (folder / stale).unlink(missing_ok=True)
    write_file(folder / "features.onnx", features)
    write_file(folder / "rbf.onnx", rbf)
    np.save(folder / "ngram.npy", ngram)
    near = round(near or _usual_distance(features, rbf, sample), 2)
    write_card(
        folder,
        kind="text",
        name=name,
        lang=script.lang,
        description=f"running {script.name} text; learned features and an RBF network",
        glyphs=list(script.units),
        distance={"near": near, "far": round(_FAR * near, 2)},
        **card,
    )


def _usual_distance(features: bytes, rbf: bytes, sample: Array) -> float:
    extractor, classifier = open_network(features), open_network(rbf)
    outputs = [
        classifier.run(None, {"vectors": extractor.run(None, {"ink": ink[None]})[0]}) for ink in sample
    ]
    distances = np.concatenate([d[p.argmax(axis=1) > 1] for p, d in outputs] + [[0.0, 1.0]])
    return float(np.percentile(distances, 75))
