"""Keeps the decoders' own complaints off standard error."""

import contextlib
import os
from collections.abc import Iterator


@contextlib.contextmanager
def quiet_codecs() -> Iterator[None]:
    """libtiff and libpng write to it directly, beside the exception."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
