"""Finds and loads models by name or folder."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ..models import FOLDER
from .arrays import Ink
from .errors import InputError, UsageError
from .model import CARD, Model, Reading, read_card
from .scripts import SCRIPTS
from .text.english import EnglishModel
from .text.recognise import TextModel

LANGUAGES = (*SCRIPTS, "en")
_THREE_LETTERS = {"kan": "kn", "tel": "te", "nep": "ne", "eng": "en"}  # as Tesseract names them
_READS_ENGLISH = "kn"
_HELPERS = {
    "spacing": "a model of spaces, which reads nothing itself",
    "layout": "a text map, which finds lines but does not read them",
    "english": "a list of words",
    "legibility": "a judge of readings, which reads no text",
    "order": "a model of reading order, which reads no text",
}
"""By kind, which is also the name of the shipped one."""


def languages(names: str) -> list[str]:
    """The languages in a list such as kan+eng, or none if it is not such a list."""
    langs = [_THREE_LETTERS.get(name, name) for name in names.lower().replace(",", "+").split("+")]
    return list(dict.fromkeys(langs)) if set(langs) <= set(LANGUAGES) else []


def shipped_models() -> dict[str, Path]:
    """Those that read. Those that help them lie beside them."""
    folders = (card.parent for card in sorted(FOLDER.glob(f"*/{CARD}")))
    return {folder.name: folder for folder in folders if folder.name not in _HELPERS}


def model_folder(name: str | Path) -> Path:
    """A shipped model's name wins over a folder of that name; write ./kn for the folder."""
    folder = shipped_models().get(name, Path(name)) if isinstance(name, str) else name
    if not folder.is_dir():
        raise UsageError(
            f"no model {str(name)!r}; give a model's folder or one of: auto, {', '.join(shipped_models())}"
        )
    return folder


def load_model(
    name: str | Path = "auto", *, chars: str | None = None, ngram: bool = True, fast: bool = False
) -> Model:
    """Load a shipped model by name, a model's folder, or "auto" to choose the script line by line.

    A name may also list languages, as "kan+tel" does. Every text model reads English too.
    `chars` restricts the answers to those characters. `ngram=False` reads by shape alone.
    `fast=True` reads with a text model's lighter extractor alone, which makes more errors.
    """
    if chars is not None and not chars.strip():
        raise UsageError("--chars: give at least one character")
    if name == "auto":
        return AutoModel(list(SCRIPTS), chars, ngram, fast)
    if (
        isinstance(name, str)
        and languages(name)
        and not Path(shipped_models().get(name, name), CARD).exists()
    ):
        scripts = [lang for lang in languages(name) if lang in SCRIPTS]
        if len(scripts) > 1:
            return AutoModel(scripts, chars, ngram, fast)
        if not scripts:
            return EnglishModel(
                FOLDER / _READS_ENGLISH, read_card(FOLDER / _READS_ENGLISH), chars, ngram, fast
            )
        name = scripts[0]
    folder = model_folder(name)
    card = read_card(folder)
    try:
        match card["kind"]:
            case kind if kind in _HELPERS:
                raise UsageError(f"{folder}: this is {_HELPERS[kind]}")
            case "glyphs":
                from .glyphs.model import GlyphModel

                return GlyphModel(folder, card, chars)
            case "taught":
                from .text.taught import TaughtModel

                return TaughtModel(folder, card, chars, ngram, fast)
        return TextModel(folder, card, chars, ngram, fast)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder}: its {CARD} is damaged ({error!r})") from error


class AutoModel(Model):
    """Stands for several text models. Each is loaded when a line first needs it."""

    name = lang = "auto"

    def __init__(self, langs: list[str], chars: str | None, ngram: bool, fast: bool = False) -> None:
        self._chars, self._ngram, self._fast = chars, ngram, fast
        self.turns = chars is None
        self.langs = [
            lang for lang in langs if {*SCRIPTS[lang].units, *SCRIPTS[lang].signs}.issuperset(chars or "")
        ]
        if not self.langs:
            raise UsageError(f"--chars: no one model reads all of {chars!r}; choose one with --lang")
        self._loaded: dict[str, Model] = {}
        self._lock = threading.Lock()
        self.after_loading: Callable[[], None] = lambda: None

    def choices(self, first: str = "", kin: str = "") -> Iterator[Model]:
        return self.among(sorted(self.langs, key=lambda lang: lang != first), kin)

    def among(self, langs: Iterable[str], kin: str) -> Iterator[Model]:
        """The models of `langs`, or of those of them with this `kin`."""
        for lang in (lang for lang in langs if kin in ("", SCRIPTS[lang].kin)):
            with self._lock:
                if lang not in self._loaded:
                    self._loaded[lang] = load_model(
                        lang, chars=self._chars, ngram=self._ngram, fast=self._fast
                    )
                    self.after_loading()
            yield self._loaded[lang]

    def read(self, strips: Sequence[Ink]) -> list[Reading]:
        return max(
            (model.read(strips) for model in self.choices()), key=lambda rs: sum(r.quality for r in rs)
        )


_SHIPPED = AutoModel(list(SCRIPTS), None, ngram=True)


def other_scripts(model: Model) -> list[Model]:
    """The shipped models that a user who named `model` may have needed instead."""
    own = model.langs if isinstance(model, AutoModel) else [model.lang]
    return list(_SHIPPED.among((lang for lang in SCRIPTS if lang not in own), "")) if model.turns else []
