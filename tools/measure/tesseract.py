"""Runs Tesseract, for comparison."""

import os
import resource
import shutil
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...engine import UsageError

_LANGUAGES = {"kn": "kan", "te": "tel", "ne": "nep", "en": "eng"}


@dataclass(frozen=True)
class Run:
    text: str
    cpu: float
    wall: float


def timed(command: Sequence[str | Path], stdin: bytes = b"") -> Run:
    """A whole process, with its children. Tesseract is kept to one thread."""

    def children_cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    cpu, wall = children_cpu(), time.perf_counter()
    done = subprocess.run(
        command, input=stdin, capture_output=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"}, check=False
    )
    if done.returncode:
        raise UsageError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()[-300:]}")
    return Run(done.stdout.decode(errors="replace"), children_cpu() - cpu, time.perf_counter() - wall)


def tesseract_arguments(image: Path, lang: str, psm: int = 3) -> list[str | Path]:
    if lang not in _LANGUAGES:
        raise UsageError("Tesseract must be told the language; give --lang")
    return [image, "-", "-l", _LANGUAGES[lang], "--oem", "1", "--psm", str(psm)]


def tesseract_command(image: Path, lang: str, psm: int = 3) -> list[str | Path]:
    arguments = tesseract_arguments(image, lang, psm)
    if not shutil.which("tesseract"):
        raise UsageError(
            f"Tesseract is not installed; run: sudo apt install tesseract-ocr-{_LANGUAGES[lang]}"
        )
    return ["tesseract", *arguments]
