"""Errors that a user can act on. Each kind carries the command line's exit code."""


class LipiscanError(Exception):
    exit_code = 1
    text = ""
    """What `lipiscan.read_text` could read in spite of it."""


class UsageError(LipiscanError):
    """A wrong argument, option or setting."""

    exit_code = 2


class InputError(LipiscanError):
    """A bad or incomplete file, stream or model."""

    exit_code = 3


class ScannerError(LipiscanError):
    """A scanner that is jammed, unplugged, hung or missing."""

    exit_code = 4


class OutputError(LipiscanError):
    """Text could not be delivered."""

    exit_code = 5
