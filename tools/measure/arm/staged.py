"""The `lipiscan` command as the emulator runs it, with each stage naming itself to the plugin in `tally.c`."""

import contextlib
import importlib
import os
import runpy
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

# `tally.c` has the same number.
_STAGE_BASE = 0x40000000
OUTSIDE = "files and output"
STAGES = {
    "the text map": ("layout.textmap.MapStream.add",),
    "finding lines": ("layout.finder.LineFinder.add",),
    "cutting strips": ("page.cut",),
    "the extractors": ("text.recognise.TextModel.look",),
    "the RBF network": ("text.recognise.TextModel.classify",),
    "decoding words": ("text.recognise.TextModel.interpret",),
    "script and legibility": ("text.detect.Detector.hear", "text.unread.UnreadPrint.note"),
    "the order": ("order.page_order.PageOrder.release",),
    "events": ("reader.Reader.feed", "reader.Reader.end_page"),
}
"""The engine's functions in which each stage is done. A stage that another one calls is counted apart from it."""
_thread = threading.local()


def _enter(stage: int) -> None:
    _thread.stage = stage
    with contextlib.suppress(ProcessLookupError):
        os.getpgid(_STAGE_BASE + stage)


def _named(function: Callable[..., Any], stage: int) -> Callable[..., Any]:
    @wraps(function)
    def named(*arguments: Any, **keywords: Any) -> Any:
        before = getattr(_thread, "stage", 0)
        _enter(stage)
        try:
            return function(*arguments, **keywords)
        finally:
            _enter(before)

    return named


def place(path: str) -> tuple[Any, str]:
    """The module or class that holds one of the functions in `STAGES`, and its name there."""
    *owners, name = path.split(".")
    holder = importlib.import_module(".".join(["lipiscan.engine", *filter(str.islower, owners)]))
    return (holder if owners[-1].islower() else getattr(holder, owners[-1])), name


if __name__ == "__main__":
    for number, paths in enumerate(STAGES.values(), 1):
        for holder, name in map(place, paths):
            setattr(holder, name, _named(getattr(holder, name), number))
    runpy.run_module("lipiscan.tools.cli", run_name="__main__")
