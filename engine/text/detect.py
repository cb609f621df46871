"""One running weight of evidence for each way of reading a page: a script, and a way up."""

from collections.abc import Callable, Mapping
from math import exp, inf
from typing import NamedTuple

from ..arrays import EVEN
from ..lending import Lender, when_needed
from ..model import Model, Reading
from .cut import Strip
from .legibility import INDIC, Lately, Verdict, shipped_legibility

# The lead, in nats, that settles a question. No way ever falls further behind.
PROOF = 7.0
# The most that one line can say against a way, in nats. Print that no model reads then favours none.
_WORST = -3.0
# The chance that another way would read a line better, under which it is not tried.
_WORTH_TRYING = 0.006


class Attempt(NamedTuple):
    """One way of reading a segment of a line."""

    model: Model
    strip: Strip
    reading: Reading
    verdict: Verdict

    @property
    def is_text(self) -> bool:
        return bool(self.reading.spans) and self.verdict.text > EVEN

    @property
    def evidence(self) -> float:
        return min(max(self.verdict.odds, _WORST), PROOF)


class _Way(NamedTuple):
    lang: str
    flipped: bool


class CutLine:
    """A segment of a line, cut each way up that is still possible, with the readings that it has had.

    One that is `on_page` has a known size and stretch, so a model may read it in its quicker way.
    """

    def __init__(
        self, strips: Mapping[bool, Strip], known: Attempt | None = None, on_page: bool = False
    ) -> None:
        self.strips, self._on_page = strips, on_page
        self.readings = {_Way(known.model.lang, known.strip.flipped): known.reading} if known else {}
        self._started: dict[_Way, Callable[[], Reading]] = {}

    def start(self, model: Model, flipped: bool, lend: Lender) -> None:
        """Begin on a way of reading it that is likely to be asked for."""
        self._started[_Way(model.lang, flipped)] = model.start(self.strips[flipped].ink, lend)

    def reading(self, model: Model, flipped: bool) -> Reading:
        if (way := _Way(model.lang, flipped)) not in self.readings:
            ink = self.strips[flipped].ink
            if self._on_page:
                self.readings[way] = (self._started.pop(way, None) or model.start(ink, when_needed))()
            else:
                self.readings[way] = model.read([ink])[0]
        return self.readings[way]


class Detector:
    """Reads a line in the leading way, and tries others as far as that leaves doubt.

    `loyalty` is the most, in nats, by which another script must read a line better to win it. The `likely`
    language starts with a lead, and a lead of `enough` ends the doubt. A shallow copy hears without changing the
    original's weights.
    """

    def __init__(
        self,
        model: Model,
        loyalty: float = PROOF / 2,
        turns: bool = False,
        likely: str = "",
        enough: float = PROOF,
    ) -> None:
        self._all, self._loyalty, self._enough, self._lately = model, loyalty, enough, Lately()
        langs: list[str] = getattr(model, "langs", [model.lang])
        self._has_letters = self._proven = False
        # Most pages are upright.
        self._weights = {
            _Way(lang, flipped): -2.0 * (flipped + (likely not in ("", lang)))
            for flipped in {False, turns}
            for lang in langs
        }

    @property
    def ways_up(self) -> set[bool]:
        """Whether the page may be flipped, may be upright, or both."""
        return {way.flipped for way in self._weights}

    @property
    def leader(self) -> tuple[Model, bool]:
        """The likeliest model, and whether the page is likelier to be flipped."""
        way = max(self._weights, key=self._weights.__getitem__)
        return next(self._all.choices(way.lang)), way.flipped

    @property
    def in_doubt(self) -> bool:
        """Whether the way up is still open, or the script of some letters that have been read."""
        return len(self.ways_up) > 1 or (self._has_letters and not self._proven)

    def settle(self) -> None:
        """Take the likeliest way so far as proven."""
        self._proven = True
        self._keep_way_up()

    def _keep_way_up(self) -> None:
        _, flipped = self.leader
        self._weights = {way: weight for way, weight in self._weights.items() if way.flipped == flipped}

    def judged(self, model: Model, strip: Strip, reading: Reading) -> Attempt:
        """A model of lone letters reports a strange shape itself, and one that is kept to a few signs must misread."""
        judge = shipped_legibility()
        verdict = judge(model, strip, reading, self._lately) if model.turns else Verdict(1, 1, PROOF, PROOF)
        return Attempt(model, strip, reading, verdict)

    def best(self, line: CutLine) -> Attempt:
        return self._tried(line)[0]

    def hear(self, line: CutLine) -> Attempt:
        """As `best`, and add what the line shows to the evidence."""
        best, tried = self._tried(line)
        # Every model reads English and Western digits, so those tell only the way up.
        telling = any(INDIC.search(span.text) for span in best.reading.spans)
        weights = dict(self._weights)
        for way in weights:
            alike = way.flipped == best.strip.flipped and not telling
            against = best.evidence if alike else min(max(-best.evidence, _WORST), best.evidence)
            weights[way] += best.verdict.printed * (
                tried[way].evidence if way in tried and not alike else against
            )
        lead = max(weights.values())
        self._weights = {way: max(weight - lead, -PROOF) for way, weight in weights.items()}
        rivals = [way for way, weight in self._weights.items() if weight > -self._enough]
        self._has_letters, self._proven = self._has_letters or telling, self._proven or len(rivals) == 1
        if len({way.flipped for way in rivals}) == 1:
            self._keep_way_up()
        self._lately = self._lately.after(best.model.merit(best.reading), best.strip)
        return best

    def _tried(self, line: CutLine) -> tuple[Attempt, dict[_Way, Attempt]]:
        tried, top, doubt = dict[_Way, Attempt](), -inf, inf
        for way in sorted(self._weights, key=self._weights.__getitem__, reverse=True):
            prior = max(self._weights[way], -self._loyalty)
            if doubt * exp(prior) < _WORTH_TRYING:
                break
            model, strip = next(self._all.choices(way.lang)), line.strips[way.flipped]
            tried[way] = attempt = self.judged(model, strip, line.reading(model, way.flipped))
            if attempt.evidence + prior > top:
                best, top, doubt = attempt, attempt.evidence + prior, attempt.verdict.doubt / exp(prior)
        return best, tried
