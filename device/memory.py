"""Keeps the process's resident memory down."""

import contextlib
import ctypes
import gc
import mmap
from pathlib import Path

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # from malloc.h
_LIBRARIES = ("/onnxruntime/", "/cv2/", "/opencv_python_headless.libs/", "/numpy.libs/")


def release_start_up_pages() -> None:
    """Hand back what importing and loading a model touched, and reading never will. For Linux with glibc.

    That is freed heap, and the libraries' code that ran once, such as onnxruntime's graph optimisers.
    Code that is needed after all is mapped in again from its file.
    """
    gc.freeze()  # the collector need not walk the modules' objects again, nor dirty them in a forked worker
    with contextlib.suppress(OSError, AttributeError):
        libc = ctypes.CDLL(None)
        libc.malloc_trim(0)
        # Each line takes and frees a few megabytes. Returning them every time costs page faults, and saves nothing.
        for setting in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            libc.mallopt(setting, 3 << 20)
        for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
            span, rights, *_ = line.split()
            if rights == "r-xp" and any(name in line for name in _LIBRARIES):
                start, end = (int(address, 16) for address in span.split("-"))
                libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)
