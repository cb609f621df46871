"""The scan area for a size of paper."""

import logging
from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any

from ...engine import UsageError

PAPERS = {
    "a4": (210.0, 297.0),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "a5": (148.0, 210.0),
    "max": (inf, inf),
}
"""Millimetres, wide and long."""
# The area that covers both sizes of paper.
_A4_AND_LETTER = (215.9, 297.0)
# Millimetres by which back ends round to their motor's steps.
_ROUNDING = 0.5
# A bed smaller than this share of A4 is for cards or film, and keeps its own area.
_PAGE_SIZED = 0.93
# A feeder's page size bounds the area, so it comes first. Each name goes with the side that it measures.
_SIZE_OPTIONS = (("page-width", 0), ("page-height", 1), ("br-x", 0), ("br-y", 1))
AREA_OPTIONS = ("page-width", "page-height", "tl-x", "tl-y", "br-x", "br-y")
log = logging.getLogger("lipiscan")


def area_settings(
    paper: str | None, options: Callable[[], Mapping[str, Any]], get: Callable[[str], Any]
) -> Iterator[tuple[str, float]]:
    """The options to set, one by one, as each changes the range of the next.

    With no `paper`, the area grows to cover both A4 and Letter, and never shrinks.
    """
    if paper is not None and paper.lower() not in PAPERS:
        raise UsageError(f"option paper must be one of {', '.join(PAPERS)}, not {paper!r}")
    wanted = PAPERS[paper.lower()] if paper else _A4_AND_LETTER
    for name, side in _SIZE_OPTIONS:
        option = options().get(name)
        if not (
            option and option["active"] and option["settable"] and option["millimetres"] and "range" in option
        ):
            continue
        least, most = option["range"]
        value = min(max(wanted[side], least), most)
        if paper:
            if name.startswith("br") and most + _ROUNDING < wanted[side] < inf:
                log.warning(
                    "paper=%s: this scanner reaches only %.0f of its %.0f mm", paper, most, wanted[side]
                )
            yield name, value
        elif most > _PAGE_SIZED * wanted[side] and (get(name) or 0) + _ROUNDING < value:
            yield name, value
