"""What every model offers the stream, and how its files are opened."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Grey, Ink
from .errors import InputError
from .lending import Lender

# onnxruntime sends usage data to its maker, and keeps a device id in the home folder, unless this is set before it
# is imported. Every use of the engine passes through here first, and child processes inherit it.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

CARD = "card.json"
# The version of the model cards that this release reads and writes.
CARD_FORMAT = 1
SURE_WORD = 0.9
"""No rule changes a word that was read with this confidence."""
# The share of a reading's merit that comes from its language. Names, numbers and Sanskrit are text too.
_LANGUAGE_SHARE = 0.3


Mending = Callable[[Grey, bool], Grey]
"""Takes the next rows of a page and whether they are its last, and gives the rows that are ready."""


class Span(NamedTuple):
    """A word, and the strip columns within which its ink lies."""

    text: str
    start: int
    end: int
    confidence: float


class Reading(NamedTuple):
    spans: tuple[Span, ...]
    units: tuple[int, ...] = ()
    quality: float = 0.0
    """From 0 for a picture or another script, to 1 for clear text."""
    blanks: tuple[tuple[int, int], ...] = ()
    """The long runs of strip columns in which no glyph was read."""


class Model(ABC):
    """Immutable once loaded, so one model can serve many readers and threads."""

    name: str
    lang: str
    kin = ""
    """The same for scripts that share the shapes of many letters."""
    zoom = 1
    """How many times larger than a text model's its strips are."""
    turns = True
    """Whether its answers can tell which way up a page is."""
    forms = False
    """Whether it reads lone letters, which may stand in boxes."""

    @abstractmethod
    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        """A reading for each strip. A strip is (40 × zoom, columns), with values from 0 to 1.5."""

    def start(self, ink: Ink, lend: Lender) -> Callable[[], Reading]:
        """Begin on a strip, and give a function that finishes its reading."""
        return lambda: self.read([ink])[0]

    def read_if(self, ink: Ink, least: float) -> Reading:
        """The reading of a strip, whatever its quality. Programs written for earlier releases may call this."""
        return self.read([ink])[0]

    def mending(self, width: int) -> Mending | None:
        """What is done to a page's rows for this model, in place of the usual."""
        return None

    def choices(self, first: str = "", kin: str = "") -> Iterator["Model"]:
        """The models that may read a line, or those with this `kin`, starting with that of language `first`."""
        yield self

    def familiarity(self, reading: Reading) -> float:
        """From 0 to 1: how much `reading` looks like this model's language, beyond its shapes."""
        return 1.0

    def merit(self, reading: Reading) -> float:
        """From 0 to 1: how likely `reading` is to be text in this model's script, by shape and by language."""
        return reading.quality * (1 - _LANGUAGE_SHARE + _LANGUAGE_SHARE * self.familiarity(reading))


def read_card(folder: Path) -> dict[str, Any]:
    try:
        card = json.loads((folder / CARD).read_text("utf-8"))
        version = card["format"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: not a model; cannot read its {CARD} ({error})") from error
    if version != CARD_FORMAT:
        raise InputError(f"{folder}: model format {version} is unknown to this release; upgrade lipiscan")
    return dict(card)


def open_array(path: Path) -> Array:
    """Mapped, not read, so that processes share it."""
    try:
        return np.asarray(np.load(path, mmap_mode="r"))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{path}: not a usable array ({error})") from error


def open_network(source: Path | bytes, plain: bool = False) -> Any:
    """An onnxruntime session that uses only the calling thread.

    A `plain` network has no convolutions, so optimising its graph would only delay the start.
    """
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # in case the host program imported it before lipiscan
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # Strips differ in width, so an arena and memory patterns would only grow.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    options.log_severity_level = 4
    if plain:
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    try:
        # A session keeps for ever any bytes that it is given, but it cannot open a name that is not UTF-8.
        given = source if isinstance(source, bytes) or str(source).isprintable() else source.read_bytes()
        return onnxruntime.InferenceSession(given, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no base
        name = source if isinstance(source, Path) else "the model"
        raise InputError(f"{name}: not a usable ONNX file ({error})") from error
