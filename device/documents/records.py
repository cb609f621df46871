"""What is stored of a document and of each page. See docs/protocol.md."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...engine import InputError, Line, Notice, PageEnd, Word
from ..output.sinks import write_file

# The version of these records.
VERSION = 1


@dataclass
class Cover:
    name: str
    subfolder: str = ""
    """Of the output folder."""
    repeatable: bool = False
    """Whether its one input will be read again if it is not closed."""
    closed: bool = False
    revision: int = 1
    """Counts each change that its files must follow."""
    bound: int = 0
    """The revision that its files show."""
    files: list[str] = field(default_factory=list)
    """Their names. They are chosen before the files are written, so that a crash cannot lead to a second set."""
    stale: list[str] = field(default_factory=list)
    """The names that they had before, until those are removed."""


@dataclass
class StoredPage:
    key: str
    """Tells it from a dropped page that had its number."""
    source: str
    end: PageEnd
    lines: list[Line]
    """In reading order."""
    notices: list[Notice]
    picture: str = ""
    """The name of the file that shows it, if it is kept."""
    index: int = 0
    """Among the pages of its input."""
    tag: str = ""
    """A digest of its input, if that is a file."""


def save(path: Path, record: Any) -> None:
    fields = record if isinstance(record, dict) else asdict(record)
    write_file(path, json.dumps({"format": VERSION, **fields}, separators=(",", ":")).encode())


def load(path: Path) -> dict[str, Any]:
    try:
        fields = dict(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error})") from error
    if (version := fields.pop("format", None)) != VERSION:
        raise InputError(f"{path}: format {version} is unknown to this release; upgrade lipiscan")
    return fields


def _tupled(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in fields.items()}


def load_cover(path: Path) -> Cover:
    try:
        return Cover(**load(path))
    except TypeError as error:
        raise InputError(f"{path}: damaged ({error})") from error


def load_page(path: Path) -> StoredPage:
    fields = load(path)
    try:
        for line in fields["lines"]:
            line["words"] = [Word(**_tupled(word)) for word in line["words"]]
        fields["lines"] = [Line(**_tupled(line)) for line in fields["lines"]]
        fields["notices"] = [Notice(**_tupled(notice)) for notice in fields["notices"]]
        return StoredPage(**{**fields, "end": PageEnd(**fields["end"])})
    except (KeyError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error})") from error
