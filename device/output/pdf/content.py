"""Rewrites the instructions that show a page's text, in its forms too."""

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Name, Object, Operator, Page, Pdf

_SHOWING = {"Tj", "TJ", "'", '"'}
# The text rendering mode that draws nothing.
_INVISIBLE = 3


class TextRun(NamedTuple):
    """One instruction that shows text."""

    number: int
    """In the order of drawing."""
    font: str
    invisible: bool
    pictures: int
    """How many were drawn before it."""


RunEdit = Callable[[TextRun, Any], list[Any]]
"""Gives the instructions that take the place of a run's."""


def instruction(operator: str, *operands: Any) -> Any:
    return ContentStreamInstruction(list(operands), Operator(operator))


def inherited(page: Object, key: str) -> Any:
    """A page's own entry, or that of a branch of the page tree above it."""
    seen, node = set(), page
    while key not in node and "/Parent" in node and node.objgen not in seen:
        seen.add(node.objgen)
        node = node.Parent
    return node.get(key)


class Rewriter:
    """Makes the new content and resources of a page, and leaves the page itself as it is."""

    def __init__(self, pdf: Pdf, page: Page, edit: RunEdit = lambda run, shown: [shown]) -> None:
        self._pdf, self._edit = pdf, edit
        self.runs: list[TextRun] = []
        self.pictures = 0
        self.drawn: set[str] = set()
        """The names of the pictures and forms that are drawn."""
        resources = inherited(page.obj, "/Resources") or Dictionary()
        self.content, self.resources = self._rewritten(page.obj, resources, ("", False), set())

    def _rewritten(
        self, holder: Object, resources: Object, state: tuple[str, bool], above: set[object]
    ) -> tuple[bytes | None, Object]:
        """The content is None if it stays."""
        kept: list[Any] = []
        states, things, changed = [state], dict(resources.get("/XObject", {})), False
        marks: list[int] = []  # where in `kept` each open stretch of marked content starts
        for step in pikepdf.parse_content_stream(holder):
            operator, operands, new = str(step.operator), step.operands, [step]
            if operator == "q":
                states.append(states[-1])
            elif operator == "Q" and len(states) > 1:
                states.pop()
            elif operator == "Tf" and operands:
                font = resources.get("/Font", Dictionary()).get(str(operands[0]))
                identity = font.objgen if font is not None and font.is_indirect else operands[0]
                states[-1] = str(identity), states[-1][1]
            elif operator == "Tr" and operands:
                states[-1] = states[-1][0], int(operands[0]) == _INVISIBLE
            elif operator in ("BMC", "BDC"):
                marks.append(len(kept))
            elif operator == "EMC" and marks:
                marks.pop()
            elif operator == "INLINE IMAGE":
                self.pictures += 1
            elif operator in _SHOWING:
                self.runs.append(run := TextRun(len(self.runs), *states[-1], self.pictures))
                new = self._edit(run, step)
                changed |= len(new) != 1 or new[0] is not step
                for at in marks if not any(each is step for each in new) else ():
                    if "/ActualText" in repr(kept[at].operands):  # that text goes too
                        kept[at] = instruction("BMC", kept[at].operands[0])
            elif operator == "Do" and operands:
                self.drawn.add(key := str(operands[0]))
                thing = things.get(key)
                if thing is not None and (own := self._form(thing, resources, states[-1], above)) is not None:
                    # A form may be drawn twice, and changed in two ways.
                    key = next(name for n in count(1) if (name := f"{key}.{n}") not in things)
                    things[key], new, changed = own, [instruction("Do", Name(key))], True
            kept += new
        own_resources = Dictionary({**resources, "/XObject": Dictionary(things)})
        return pikepdf.unparse_content_stream(kept) if changed else None, own_resources

    def _form(
        self, thing: Object, outer: Object, state: tuple[str, bool], above: set[object]
    ) -> Object | None:
        """A changed copy of a form, since other pages may show the same one. None if it stays."""
        if thing.get("/Subtype") != Name.Form or thing.objgen in above:
            self.pictures += 1
            return None
        content, resources = self._rewritten(
            thing, thing.get("/Resources", outer), state, {*above, thing.objgen}
        )
        if content is None:
            return None
        kept = {k: v for k, v in thing.items() if k not in ("/Length", "/Filter", "/DecodeParms")}
        return self._pdf.make_stream(content, Dictionary({**kept, "/Resources": resources}))


def removed(shown: Any) -> list[Any]:
    """What remains of an instruction without its text: a move to the next line, if it made one."""
    return [instruction("T*")] * (str(shown.operator) in "'\"")


def muted(shown: Any) -> list[Any]:
    """Drawn as before, but extracted as nothing."""
    return [instruction("BDC", Name.Span, Dictionary(ActualText="")), shown, instruction("EMC")]
