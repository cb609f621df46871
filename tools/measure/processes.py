"""Starts and observes processes, for the benchmarks."""

import os
import re
import sys
from pathlib import Path

LIPISCAN = (sys.executable, "-m", "lipiscan.tools.cli")


def status_kb(pid: int | str, field: str) -> int:
    """A figure from the kernel's status page, such as VmHWM for peak resident memory."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
