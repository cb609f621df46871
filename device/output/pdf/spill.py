"""PDFs whose pictures stay on disk, so that memory does not grow with a document."""

import contextlib
import shutil
import tempfile
from pathlib import Path
from typing import IO, BinaryIO, cast

import pikepdf
from pikepdf import Pdf

SPILL = 16 << 20
"""Bytes, from which a file is not held in memory."""


def scratch_file(folder: Path | None) -> IO[bytes]:
    """A file with no name. It goes beside the result if it can, since /tmp may be in memory."""
    with contextlib.suppress(OSError):
        return tempfile.TemporaryFile(dir=folder or "/var/tmp")
    return tempfile.TemporaryFile()


def private_copy(file: IO[bytes], folder: Path | None) -> IO[bytes]:
    """A copy that outlasts a card being pulled, or with no room for one, the file itself."""
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        shutil.copyfileobj(file, copy := stack.enter_context(scratch_file(folder)))
        copy.flush()
        stack.pop_all()
        return copy
    return file


def open_lazily(file: IO[bytes], password: str = "") -> Pdf:
    """A page of a PDF from `pikepdf.open` takes its pictures into memory when it is copied. One of these does not."""
    job = {
        "inputFile": f"/proc/self/fd/{file.fileno()}",
        "outputFile": "-",
        "password": password,
        "noWarn": "",
    }
    pdf = pikepdf.Job(job).create_pdf()
    assert pdf is not None
    return pdf


def spilt(pdf: Pdf, folder: Path | None) -> Pdf:
    """The same document on disk, if there is room."""
    with contextlib.suppress(OSError), scratch_file(folder) as file:
        pdf.save(cast(BinaryIO, file))
        file.flush()
        return open_lazily(file)
    return pdf
