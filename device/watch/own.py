"""What a run writes, which a watch must not take for a scan."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class OwnFiles:
    places: list[Path] = field(default_factory=list)
    """Files, and folders that hold nothing else. They are passed over in this run."""
    coming: list[Path] = field(default_factory=list)
    """Files that are about to be made. The ledger keeps them from being read in any run."""
