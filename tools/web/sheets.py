"""A page as the proofreading script takes it. All boxes are on the page turned upright."""

from collections.abc import Sequence
from typing import Any

from ...device.documents.corrections import turned
from ...engine import Line, Notice, PageEnd
from ...engine.events import Box

# The confidence under which a word is marked.
_DOUBTFUL = 0.75
# The same for a number, which nobody can guess back from the words around it.
_DOUBTFUL_NUMBER = 0.9


def sheet_of(lines: Sequence[Line], notices: Sequence[Notice], end: PageEnd) -> dict[str, Any]:
    """`lines` are in reading order."""
    turns = end.rotation // 90

    def upright(box: Box) -> Box:
        return turned(box, end.width, end.height, turns)

    def described(line: Line) -> dict[str, Any]:
        words = [
            [
                w.text,
                upright(w.box),
                w.confidence < (_DOUBTFUL_NUMBER if any(map(str.isdigit, w.text)) else _DOUBTFUL),
            ]
            for w in line.words
        ]
        cell = line.table and (line.table, (line.row or 0) + 1, (line.cell or 0) + 1)
        return {"text": line.text, "box": upright(line.box), "lang": line.lang, "cell": cell, "words": words}

    return {
        "size": upright((0, 0, end.width, end.height))[2:],
        "complete": end.complete,
        "read": [described(line) for line in lines],
        "unread": [{"box": upright(each.box), "message": each.message} for each in notices if each.box],
    }
