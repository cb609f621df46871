"""How to add an optional part to the installation that is running."""

import shlex
import sys
from pathlib import Path


def how_to_install(extra: str) -> str:
    """A bare `pip` would install into some other Python, or be refused by Debian's."""
    by_pipx = Path(sys.prefix, "pipx_metadata.json").exists()
    command = "pipx install --force" if by_pipx else f"{shlex.quote(sys.executable)} -m pip install"
    return f"in the lipiscan checkout run: {command} '.[{extra}]'"
