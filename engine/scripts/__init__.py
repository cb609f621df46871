"""A file of facts for each script, and the way between its text and its glyph units.

It imports nothing else of lipiscan.
"""

from . import devanagari, kannada, telugu
from .base import ZWJ, ZWNJ, Script

SCRIPTS: dict[str, Script] = {m.SCRIPT.lang: m.SCRIPT for m in (kannada, telugu, devanagari)}

__all__ = ["SCRIPTS", "ZWJ", "ZWNJ", "Script"]
