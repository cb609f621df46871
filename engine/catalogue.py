"""Finds and loads models by name or folder."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

from ..models import FOLDER
from .arrays import Ink
from .errors import InputError, UsageError
from .model import CARD, Model, Reading, read_card
from .scripts import SCRIPTS
from .text.recognise import TextModel


def shipped_models() -> dict[str, Path]:
    """Those that read. The text map lies beside them."""
    folders = (card.parent for card in sorted(FOLDER.glob(f"*/{CARD}")))
    return {folder.name: folder for folder in folders if folder.name != "layout"}


def model_folder(name: str | Path) -> Path:
    """A shipped model's name wins over a folder of that name; write ./kn for the folder."""
    folder = shipped_models().get(name, Path(name)) if isinstance(name, str) else name
    if not folder.is_dir():
        raise UsageError(
            f"no model {str(name)!r}; give a model's folder or one of: auto, {', '.join(shipped_models())}"
        )
    return folder


def load_model(name: str | Path = "auto", *, chars: str | None = None, ngram: bool = True) -> Model:
    """Load a shipped model by name, a model's folder, or "auto" to choose the script line by line.

    `chars` restricts the answers to those characters. `ngram=False` reads by shape alone.
    """
    if chars is not None and not chars.strip():
        raise UsageError("--chars: give at least one character")
    if name == "auto":
        return AutoModel(chars, ngram)
    folder = model_folder(name)
    card = read_card(folder)
    try:
        if card["kind"] == "layout":
            raise UsageError(f"{folder}: this is a text map, which finds lines but does not read them")
        if card["kind"] == "glyphs":
            from .glyphs.model import GlyphModel

            return GlyphModel(folder, card, chars)
        if card["kind"] == "taught":
            from .text.taught import TaughtModel

            return TaughtModel(folder, card, chars, ngram)
        return TextModel(folder, card, chars, ngram)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder}: its {CARD} is damaged ({error!r})") from error


@cache
def _every_script() -> Model:
    return load_model()


def other_scripts(model: Model) -> list[Model]:
    """The shipped models that a user who named `model` may have needed instead."""
    if not isinstance(model, TextModel) or not model.turns:
        return []
    return [other for other in _every_script().choices() if other.lang != model.lang]


class AutoModel(Model):
    """Stands for all text models. Each is loaded when a line first needs it."""

    name = lang = "auto"

    def __init__(self, chars: str | None, ngram: bool) -> None:
        self._chars, self._ngram = chars, ngram
        self.turns = chars is None
        self._langs = [
            lang
            for lang, script in SCRIPTS.items()
            if lang in shipped_models() and all(c in script.units or c in script.signs for c in chars or "")
        ]
        if not self._langs:
            raise UsageError(f"--chars: no one model reads all of {chars!r}; choose one with --lang")
        self._loaded: dict[str, Model] = {}
        self._lock = threading.Lock()
        self.after_loading: Callable[[], None] = lambda: None

    def choices(self) -> Iterator[Model]:
        for lang in self._langs:
            with self._lock:
                if lang not in self._loaded:
                    self._loaded[lang] = load_model(lang, chars=self._chars, ngram=self._ngram)
                    self.after_loading()
            yield self._loaded[lang]

    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        return max(
            (model.read(strips) for model in self.choices()), key=lambda rs: sum(r.quality for r in rs)
        )
