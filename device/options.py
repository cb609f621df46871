"""Settings given to a source as NAME=VALUE."""

import math
from collections.abc import Collection, Mapping

from ..engine import UsageError


def check_names(options: Mapping[str, str], valid: Collection[str], source: str) -> None:
    for name in options:
        if name not in valid:
            raise UsageError(f"{source} has no option {name!r}; its options are: {', '.join(valid)}")


def number(options: Mapping[str, str], name: str, default: float) -> float:
    """A positive number."""
    if name not in options:
        return default
    try:
        if 0 < (value := float(options[name])) < math.inf:
            return value
    except ValueError:
        pass
    raise UsageError(f"option {name} must be a positive number, not {options[name]!r}")


def flag(text: str) -> bool | None:
    """None if `text` is neither yes nor no."""
    return {
        "yes": True,
        "true": True,
        "on": True,
        "1": True,
        "no": False,
        "false": False,
        "off": False,
        "0": False,
    }.get(text.lower())
