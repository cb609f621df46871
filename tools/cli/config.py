"""The service's TOML file. Its keys match the flags of `lipiscan read`."""

import difflib
import math
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from ...device.files.choices import FILE_LAYOUTS
from ...device.output.formats import FORMATS
from ...device.sane.waiting import TRIGGERS
from ...device.serial.sink import LINE_ENDINGS, SerialSettings
from ...device.sources import is_device
from ...device.store import state_folder
from ...engine import InputError, UsageError
from ...engine.catalogue import LANGUAGES, languages
from ..textfile import read_text
from ..web.address import is_loopback, parse_address

# The version of the configuration's format.
VERSION = 1
# Each key's type or choices, and its default.
_KEYS: dict[str, tuple[Any, Any]] = {
    "version": (int, VERSION),
    "source": (str, None),
    "options": (dict, {}),
    "trigger": (TRIGGERS, "auto"),
    "button": (str, "scan"),
    "poll": (float, 0.5),
    "lang": ((*LANGUAGES, "auto"), "auto"),
    "model": (str, None),
    "chars": (str, None),
    "no_ngram": (bool, False),
    "fast": (bool, False),
    "layout": (FILE_LAYOUTS, "page"),
    "format": (tuple(FORMATS), "text"),
    "to": (str, None),
    "out_dir": (Path, None),
    "baud": (int, SerialSettings.baud),
    "line_ending": (tuple(LINE_ENDINGS), SerialSettings.line_ending),
    "ack": (bool, False),
    "journal": (Path, None),
    "journal_mb": (float, SerialSettings.journal_mb),
    "linger": (float, SerialSettings.linger),
    "rtscts": (bool, None),
    "reset_wait": (float, None),
    "release_after": (float, None),
    "skip_blank": (bool, None),
    "dpi": (float, None),
    "password": (str, None),
    "small_pdf": (bool, None),
    "documents": (("scan", "manual"), "scan"),
    "finish_after": (float, None),
    "keep_folders": (bool, None),
    "status": (bool, None),
    "on_status": (list, None),
    "speak": (bool, None),
    "gpio_button": (int, None),
    "gpio_led": (int, None),
    "web": (str, None),
    "web_password": (str, None),
}
_WANTED = {int: "a positive whole number", float: "a positive number", bool: "true or false", dict: "a table"}


def load_config(path: Path) -> Namespace:
    try:
        text = read_text(path, normalise=False)
        given = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
    except InputError as error:
        raise UsageError(str(error)) from error
    except tomllib.TOMLDecodeError as error:
        hint = "; use straight quotes" if any(quote in text for quote in "“”‘’") else ""
        raise UsageError(f"{path}: {error}{hint}") from error
    if given.get("version", VERSION) != VERSION:
        raise UsageError(
            f"{path}: version {given['version']!r} is unknown to this release, which reads {VERSION}"
        )
    if unknown := [key for key in given if key not in _KEYS]:
        guesses = [(key, difflib.get_close_matches(key.lower(), _KEYS, 1)) for key in unknown]
        named = ", ".join(
            repr(key) + "".join(f" (did you mean {g!r}?)" for g in guess) for key, guess in guesses
        )
        raise UsageError(f"{path}: unknown key {named}")
    config = Namespace(**{k: _value(path, k, given[k]) if k in given else d for k, (_, d) in _KEYS.items()})
    if problem := _conflict(config):
        raise UsageError(f"{path}: {problem}")
    config.options = {k: str(v).lower() if isinstance(v, bool) else str(v) for k, v in config.options.items()}
    if (config.to or "").startswith("serial:"):
        config.journal = config.journal or state_folder() / "journal.sqlite"
    if config.source.startswith("serial:"):
        config.options.setdefault("baud", str(config.baud))
    return config


def _value(path: Path, key: str, value: Any) -> Any:
    kind = _KEYS[key][0]
    if key == "format" and (isinstance(value, list) or "," in str(value)):
        names = (value if isinstance(value, list) else str(value).split(",")) or [""]
        return ",".join(dict.fromkeys(_value(path, key, name) for name in names))
    if key == "on_status":
        if not (
            isinstance(value, list) and value and all(isinstance(word, str) for word in value) and value[0]
        ):
            raise UsageError(
                f'{path}: on_status must be a list, as in ["/usr/local/bin/tell", "-v"], not {value!r}'
            )
        return value
    if key.startswith("gpio_"):
        if type(value) is not int or value < 0:
            raise UsageError(f"{path}: {key} must be a line's number, as 17 is for GPIO17, not {value!r}")
        return value
    if isinstance(kind, tuple):
        if isinstance(value, str) and (
            value.strip().lower() in kind or (key == "lang" and languages(value.strip()))
        ):
            return value.strip().lower()
        raise UsageError(f"{path}: {key} must be one of {', '.join(kind)}, not {value!r}")
    allowed = {Path: (str,), float: (int, float)}.get(kind, (kind,))
    if type(value) not in allowed or (kind in (int, float) and not 0 < value < math.inf):
        raise UsageError(f"{path}: {key} must be {_WANTED.get(kind, 'text in quotes')}, not {value!r}")
    return kind(value.strip() if isinstance(value, str) and not key.endswith("password") else value)


def _conflict(config: Namespace) -> str | None:
    if not is_device(config.source or ""):
        return 'source must be "sane:DEVICE", "camera:N", "camera:pi", "serial:URL" or "watch:DIR"'
    if config.to == config.source:
        return "the scanner and the text cannot share one serial port"
    if not (config.out_dir or config.web or config.documents == "manual"):
        if "," in config.format:
            return "several formats make several files, so they need out_dir"
        if not FORMATS[config.format].live:
            return f"format {config.format} makes whole documents, so it needs out_dir"
    if config.finish_after and config.documents != "manual":
        return 'finish_after needs documents = "manual"'
    if config.gpio_button is not None and config.gpio_button == config.gpio_led:
        return "the button and the LED cannot share one line"
    try:
        if (
            config.web is not None
            and not is_loopback(parse_address(config.web)[0])
            and not config.web_password
        ):
            return f"web = {config.web!r} can be reached by other machines, so it needs web_password"
    except UsageError as error:
        return str(error)
    if (config.ack or config.trigger == "serial") and not (config.to or "").startswith("serial:"):
        return 'ack and trigger = "serial" need to = "serial:URL"'
    return None
