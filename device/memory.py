"""The process's memory, and the machine's."""

import contextlib
import ctypes
import gc
import re
import sys
from pathlib import Path

# The number of M_TRIM_THRESHOLD in malloc.h.
_TRIM_THRESHOLD = -1
# The number of M_MMAP_THRESHOLD there.
_MMAP_THRESHOLD = -3
# The number of M_ARENA_MAX there.
_ARENA_MAX = -8
# Bytes that are taken and freed for each line.
LINE_HEAP = 1 << 20
# Bytes that are taken and freed for each page of a file.
PAGE_HEAP = 20 << 20


def keep_freed(size: int) -> None:
    """Keep this much freed memory for the next use, since touching fresh pages takes time. For Linux with glibc."""
    with contextlib.suppress(OSError, AttributeError):
        for setting in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(setting, size)


def share_one_heap() -> None:
    """Each thread would else keep a heap of its own, with its own freed memory. For Linux with glibc."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)


def hand_back_freed() -> None:
    """Give the system all the heap that is free, even between parts in use. For Linux with glibc."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def release_start_up_pages() -> None:
    """Hand back the heap that importing and loading a model used and freed."""
    gc.freeze()  # the collector need not walk the modules' objects again, nor dirty them in a forked worker
    hand_back_freed()


def free_memory() -> int:
    """The bytes that this process may still take, within its control group's limit too."""
    free = sys.maxsize
    with contextlib.suppress(OSError):
        if found := re.search(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text()):
            free = 1024 * int(found[1])
    with contextlib.suppress(OSError, ValueError):  # with no limit, the file says "max"
        group = Path("/sys/fs/cgroup" + Path("/proc/self/cgroup").read_text().strip().rpartition("::")[2])
        used = int(
            (group / "memory.stat").read_text().split()[1]
        )  # its first figure leaves out the file cache
        free = min(free, int((group / "memory.max").read_text()) - used)
    return free
