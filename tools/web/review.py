"""The proofreading page as one file that needs no network, with each scan and its text inside it."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from rapidfuzz import fuzz
from rapidfuzz.distance import Levenshtein

from ...device.documents.pictures import upright_jpeg
from ...engine import Model, Notice, PageEnd, Reader, reading_order
from ...engine.arrays import Grey
from ..bundled import DATA
from .sheets import sheet_of

# The likeness, in per cent, from which a corrected line is taken for one that was read.
_SAME_LINE = 45
LineRecord = dict[str, Any]


def read_sheet(model: Model, layout: str, page: Grey, number: int) -> LineRecord:
    reader = Reader(model, layout)
    events = reader.feed(page.T if layout == "sweep" else page) + reader.end_page()
    end = next(event for event in events if isinstance(event, PageEnd))
    sheet = sheet_of(reading_order(events), [event for event in events if isinstance(event, Notice)], end)
    picture = base64.b64encode(upright_jpeg(page, end.rotation)).decode()
    return {**sheet, "page": number, "image": f"data:image/jpeg;base64,{picture}", "lines": None}


def reviewed(title: str, truth_name: str, sheets: Sequence[LineRecord], truth: str | None) -> LineRecord:
    # The browser keeps corrections under this key, which changes with the scan and with its reading.
    key = hashlib.sha256(json.dumps([truth_name, sheets]).encode()).hexdigest()[:24]
    if truth is not None:
        lines = [
            " ".join(cell.split()) for line in truth.splitlines() for cell in line.split("\t") if cell.strip()
        ]
        for sheet, own in zip(sheets, _by_sheet(lines, sheets), strict=True):
            sheet["lines"] = _paired(own, sheet["read"])
    return {"name": title, "file": truth_name, "key": key, "corrected": truth is not None, "sheets": sheets}


def _by_sheet(lines: list[str], sheets: Sequence[LineRecord]) -> list[list[str]]:
    """A truth does not say where its pages end, so its words are aligned with those that were read."""
    read = [
        (word[0], n) for n, sheet in enumerate(sheets) for line in sheet["read"] for word in line["words"]
    ]
    true = [(word, n) for n, line in enumerate(lines) for word in line.split()]
    found: dict[int, int] = {}
    for _, a, b, start, stop in Levenshtein.opcodes([w for w, _ in true], [w for w, _ in read]).as_list():
        found |= {line: sheet for (_, line), (_, sheet) in zip(true[a:b], read[start:stop], strict=False)}
    parts, at = [list[str]() for _ in sheets], 0
    for number, line in enumerate(lines):
        parts[at := found.get(number, at)].append(line)
    return parts


def _paired(lines: list[str], read: Sequence[LineRecord]) -> list[LineRecord]:
    """The corrected lines, each with the line that was read most like it. Those left over are shown as removed."""
    likeness = [
        (-fuzz.ratio(text, each["text"]), abs(n - m), n, m)
        for n, text in enumerate(lines)
        for m, each in enumerate(read)
    ]
    pairs: dict[int, int] = {}
    for unlike, _, n, m in sorted(likeness):
        if -unlike >= _SAME_LINE and n not in pairs and m not in pairs.values():
            pairs[n] = m
    paired: list[LineRecord] = []
    for n, text in enumerate(lines):
        own = {"id": f"r{pairs[n]}", "of": [pairs[n]], "box": read[pairs[n]]["box"]} if n in pairs else {}
        paired.append({"id": f"t{n}", "of": [], "box": None, "text": text, **own})
    for m in sorted(set(range(len(read))) - set(pairs.values())):
        after = next((at + 1 for at, line in enumerate(paired) if line["of"] == [m - 1]), 0)
        paired.insert(
            after, {"id": f"r{m}", "of": [m], "box": read[m]["box"], "text": read[m]["text"], "removed": True}
        )
    return paired


def review_html(documents: Iterable[LineRecord]) -> str:
    def part(name: str) -> str:
        return (DATA / name).read_text("utf-8")

    data = json.dumps(list(documents), ensure_ascii=False, separators=(",", ":"))
    page = part("review.html").replace("/*style*/", part("page.css"))
    page = page.replace("/*script*/", "\n".join(map(part, ("edits.js", "proof.js", "review.js"))))
    return page.replace("/*documents*/", data.replace("<", "\\u003c").replace(">", "\\u003e"))
