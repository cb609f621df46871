"""Keeps file names and other outside text from acting on a terminal or forging a line of a log."""

import logging
import re

# Control characters, line separators, and the marks that turn the direction of what follows.
_ACTIVE = re.compile("[\0-\x08\n-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


class PlainFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))
