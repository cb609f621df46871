"""A command of the owner's that runs at each change of state."""

from collections.abc import Sequence

from ..status import ServiceStatus
from .programs import Call, Programs
from .state import Face

# The most changes that wait for a slow command. Those that finished no files are dropped first.
_MOST_WAITING = 200
# Seconds that the last changes are given when the service stops.
_LAST_WAIT = 5.0


class Hook(Face):
    def __init__(self, command: Sequence[str]) -> None:
        self._command, self._programs = command, Programs(_MOST_WAITING)

    def show(self, status: ServiceStatus) -> None:
        told = {
            "LIPISCAN_STATE": status.state.value,
            "LIPISCAN_MESSAGE": status.message.replace("\0", ""),
            "LIPISCAN_FILES": "\n".join(str(file.absolute()) for file in status.files),
        }
        self._programs.add(Call(self._command, environment=told, matters=bool(status.files)))

    def close(self) -> None:
        self._programs.wait(_LAST_WAIT)
        self._programs.close()
