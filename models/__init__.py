"""The shipped models, one folder each.

It imports nothing else of lipiscan.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
