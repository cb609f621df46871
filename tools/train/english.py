"""Builds the list of English words."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...device.output.sinks import make_folder, write_file
from ...engine import InputError
from ...engine.text.language.breaks import ENGLISH_WORDS, word_key
from ..textfile import read_text
from .cards import write_card


def list_words(lists: Sequence[Path], out: Path, made: dict[str, Any]) -> None:
    words = {word for path in lists for word in read_text(path).split() if word.isascii() and word.isalpha()}
    if not words:
        raise InputError(f"{lists[0]}: no English words")
    np.save(data := io.BytesIO(), np.unique(np.array([word_key(word) for word in words], "<u4")))
    make_folder(out)
    write_file(out / ENGLISH_WORDS, data.getvalue())
    write_card(
        out, kind="english", name=out.name, description="the sorted CRC-32 of each English word", **made
    )
