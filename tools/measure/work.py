"""Where a page's time goes, and how much work it is on any machine: multiply-adds and Python calls."""

import cProfile
import json
import signal
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from math import prod
from pathlib import Path
from types import FrameType

import numpy as np

from ...device.files.images import open_pages
from ...engine import Model, Reader
from ...engine.arrays import Array
from ...engine.layout.textmap import ALIGN, CORE_COLUMN, shipped_map
from ...engine.text.recognise import FAST_FILES, TextModel
from ...engine.text.strip import HEIGHT, STRIDE
from ...models import FOLDER
from .loads import Row

_NETWORKS = ("vectors", "classify")  # functions, where the other stages have files
# Each stage's budget in thousandths of Tesseract's CPU time, and its files. With the start-up's, the budgets come to a
# thirteenth of Tesseract's time, or a sixteenth without image decoding.
_START_UP_BUDGET = 6
_STAGES = {
    "image decoding": (14, "images", "pictures", "png", "tiff"),
    "the text map": (8, "textmap", "mending", "band"),
    "finding lines": (6, "finder", "scales", "pieces", "marks", "lines", "surroundings"),
    "cutting strips": (8, "cut", "strip"),
    "extractor and RBF": (16, *_NETWORKS),
    "beam and n-gram": (6, "decode", "ngram"),
    "composing words": (6, "recognise", "spacing", "compose", "tidy"),
    "order and events": (6, "page_order", "page", "reader", "detect", "legibility"),
}
# Of each kind of node that multiplies: which input holds the weights, and which of their axes counts the outputs.
_WEIGHTS = {"Conv": (1, 0), "QLinearConv": (3, 0), "Gemm": (1, 1), "MatMulInteger": (1, 1)}


def _read(reader: Reader, images: Sequence[Path]) -> None:
    for image in images:
        reader.feed(next(open_pages(image)))
        reader.end_page()


def _place(frame: FrameType) -> str:
    code = frame.f_code
    return code.co_name if code.co_name in _NETWORKS else Path(code.co_filename).stem


def stages(model: Model, images: Sequence[Path], start_up: float, reading: float) -> Iterator[Row]:
    """Sampled by a timer on CPU time, which slows nothing.

    `start_up` and `reading` are the two parts of a whole process as shares of Tesseract's time, or else 0.
    """
    stage_of = {file: stage for stage, (_, *files) in _STAGES.items() for file in files}
    spent: Counter[str] = Counter()
    clock = [time.process_time()]

    def sample(_: int, frame: FrameType | None) -> None:
        while frame and _place(frame) not in stage_of:
            frame = frame.f_back
        before, clock[0] = clock[0], time.process_time()
        spent[stage_of[_place(frame)] if frame else "other"] += round(1e6 * (clock[0] - before))

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
    try:
        _read(Reader(model), images)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if reading:
        yield "Stages, in thousandths of Tesseract's CPU", ""
        yield "  start-up", f"{1000 * start_up:.1f} of a budget of {_START_UP_BUDGET}"
    for stage, (budget, *_) in _STAGES.items():
        share = spent[stage] / max(spent.total(), 1)
        against = f"{1000 * share * reading:.1f} of a budget of {budget}; " * bool(reading)
        yield f"  {stage}", f"{against}{share:.0%} of a page"


def multiply_adds(network: Path, inputs: dict[str, Array]) -> int:
    """Those of one run, from the shapes that onnxruntime's profile gives for each node."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.add_session_config_entry("session.disable_prepacking", "1")  # which would hide the weights
    with tempfile.TemporaryDirectory() as folder:
        options.enable_profiling, options.profile_file_prefix = True, f"{folder}/profile"
        session = onnxruntime.InferenceSession(network, options, providers=["CPUExecutionProvider"])
        session.run(None, inputs)
        nodes = [event.get("args", {}) for event in json.loads(Path(session.end_profiling()).read_text())]
    total = 0
    for node in nodes:
        if node.get("op_name") in _WEIGHTS and "input_type_shape" in node:
            place, axis = _WEIGHTS[node["op_name"]]
            (weights,), (out,) = (
                node["input_type_shape"][place].values(),
                node["output_type_shape"][0].values(),
            )
            total += prod(out) * prod(weights) // weights[axis]
    return total


def _for_each_map_pixel() -> float:
    shapes = {
        f"in{i}": (1, rows, ALIGN // narrower, depth)
        for i, (depth, rows, narrower) in enumerate(shipped_map().states)
    }
    inputs = {
        name: np.zeros(shape, np.uint8) for name, shape in {"grey": (1, ALIGN, ALIGN, 1), **shapes}.items()
    }
    return multiply_adds(FOLDER / "layout/map.onnx", inputs) / ALIGN**2


def _for_each_position(model: TextModel, extractor: str) -> int:
    ink = np.zeros((HEIGHT, STRIDE), np.float32)
    return multiply_adds(model.folder / extractor, {"ink": ink[None, None]}) + multiply_adds(
        model.folder / "rbf.onnx", {"vectors": model.vectors(ink)}
    )


def counts(model: Model, images: Sequence[Path]) -> Iterator[Row]:
    """For the mean page. A line that is tried in another script or the other way up is counted once."""
    seen: Counter[str] = Counter()
    reader = Reader(model, observer=lambda strip, *_: seen.update(positions=strip.ink.shape[1] // STRIDE))
    reader.on_map = lambda patch: seen.update(pixels=patch.core.size * CORE_COLUMN)
    _read(reader, images)
    positions, own = seen["positions"] / len(images), next(model.choices())
    assert isinstance(own, TextModel)
    yield "Glyph positions a page", f"{positions:.0f}"
    yield (
        "Multiply-adds a page: the text map",
        f"{seen['pixels'] / len(images) * _for_each_map_pixel() / 1e6:,.0f} million",
    )
    for name, extractor in ("extractor and RBF", "features.onnx"), ("the same with --fast", FAST_FILES[0]):
        yield f"  {name}", f"{positions * _for_each_position(own, extractor) / 1e6:,.0f} million"
    (profile := cProfile.Profile()).runcall(_read, Reader(model), images)
    yield "Python calls a page", f"{sum(entry.callcount for entry in profile.getstats()) / len(images):,.0f}"
