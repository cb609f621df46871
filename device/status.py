"""What the service shows of itself."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path


class State(StrEnum):
    READY = "ready"
    SCANNING = "scanning"
    FAULT = "fault"


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    state: State = State.READY
    document: str | None = None
    """The name of the open document."""
    pages: int = 0
    """How many of its pages are safe on disk."""
    message: str = ""
    files: tuple[Path, ...] = ()
    """Those that have been finished since the status before this one."""

    def record(self) -> dict[str, object]:
        return {"state": self.state, "document": self.document, "pages": self.pages, "message": self.message}
