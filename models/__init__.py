"""The shipped models, one folder each."""

from pathlib import Path

FOLDER = Path(__file__).parent
