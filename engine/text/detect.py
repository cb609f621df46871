"""Script detection for each line, and which way up a page is."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from ..arrays import Grey
from ..model import Model, Reading
from ..track import Track
from .cut import Strip, cut

# Merits. On real lines the right model gives 0.8 to 1, a sister script's about 0.7, and any other less.
PLAIN = 0.92
"""Only the right model reaches this, the right way up."""
SISTER = 0.79
"""The right script's model passes this on most lines, and a sister script's seldom does."""
_WORN = 0.74  # the right model seldom gives less, however worn the print; a blur in any model seldom more
_UNRELATED = 0.55  # a sister script's model seldom gives less, and an unrelated one's seldom more
_DIP = 0.08  # below the page's usual merit, from which a line may be in another script
# Another model must win by the first, plus the second divided by how many units can tell the two models apart.
_MARGIN = 0.05, 0.7
_FAMILIAR = 0.96  # of its quality, for the merit of a line in the model's own language
_MEMORY = 0.75  # the share of the usual merit that remains after each line
_TELLING = 8  # units of a script's own letters; digits and English read alike in every model
_SAMPLE = (
    320  # strip columns, or about four words: enough to see whether another model is worth a whole reading
)
_SCRAP = 0.65, 8  # the map's belief, which a word of print passes; and bodies, about two words
_CHANCE = 0.68  # the merit of a wrong guess, above which each unit is evidence
_FLUKE = 3  # units that any scrap of ink may be read as
_PROOF = 3.0  # of that evidence, by which one way up must lead: about a dozen clear letters
_UPRIGHT_ODDS = 1.5  # how much more evidence a page needs to be upside down, if nothing proves it
_OTHERS = re.compile("[\0-\u0900]+")  # what is no script's own letter


class Attempt:
    """One way of reading a stretch of a line."""

    def __init__(self, model: Model, strip: Strip, reading: Reading | None = None) -> None:
        self.model, self.strip = model, strip
        self.reading = reading or model.read([strip.ink])[0]

    @cached_property
    def merit(self) -> float:
        return self.model.merit(self.reading)

    @cached_property
    def letters(self) -> int:
        """How many of its characters are a script's own."""
        return len(_OTHERS.sub("", "".join([span.text for span in self.reading.spans])))

    @property
    def is_familiar(self) -> bool:
        """Whether its words are like those of the model's language."""
        return self.merit >= _FAMILIAR * self.reading.quality

    @property
    def is_scrap(self) -> bool:
        """Whether it is short, and the text map doubts that it is print at all."""
        return self.strip.track.strength < _SCRAP[0] and self.strip.track.length < _SCRAP[1]

    @property
    def rival_kin(self) -> str:
        """The kin of the scripts that it could be in, or "" for any. Only a sister script reads fairly well in the
        wrong model.
        """
        return self.model.kin if self.reading.quality > PLAIN or self.merit > SISTER else ""

    @property
    def evidence(self) -> float:
        """That this is text, the right way up."""
        return max(len(self.reading.units) - _FLUKE, 0) * max(self.merit - _CHANCE, 0)


class ScriptDetector:
    """Reads each line with the model of the line before, and tries the others only if that does badly."""

    def __init__(self, model: Model) -> None:
        self._all, self._model = model, None if model.lang == "auto" else model
        self._usual: dict[Model, float] = {}
        self._votes: Counter[Model] = Counter()

    @property
    def model(self) -> Model:
        """The model of the last line that showed its script."""
        return self._model or next(self._all.choices())

    @property
    def settled(self) -> bool:
        return self._model is not None

    def read(self, strips: Sequence[Strip]) -> list[Attempt]:
        model = self.model
        readings = model.read([strip.ink for strip in strips])
        return [
            self.best(Attempt(self.model, strip, reading if self.model is model else None))
            for strip, reading in zip(strips, readings, strict=True)
        ]

    def best(self, first: Attempt, learn: bool = True) -> Attempt:
        """`first`, or the same strip as a model of another script reads it."""
        if self._all.lang != "auto":
            return first
        # A scrap waits for the page to show its script, and is then taken to be in that, unless it may be a table's.
        track = first.strip.track
        if first.is_scrap and (not learn or (self.settled and not (track.in_row or track.in_cell))):
            return first
        best = first
        if others := self._rivals(first):
            # A worn line may read a little better in a sister script, but not as well as its page's lines do.
            floor = min(self._usual.get(first.model, 0) - _DIP / 2, max(first.merit + 2 * _DIP, _WORN))
            best = best_of(first, others, self.settled, floor)
        if learn:
            self.learn(best)
        return best

    def _rivals(self, first: Attempt) -> list[Model]:
        """The models that might read a strip better, with the likeliest first."""
        own, kin = first.model, first.rival_kin
        if first.reading.quality > PLAIN:  # clear shapes in unfamiliar words can only be a sister script's
            doubted = not first.is_familiar
        else:
            doubted = first.merit < max(self._usual.get(own, 1) - _DIP, SISTER)
        # Every model reads English and digits, so a page that has shown its script need not look further for them.
        if not doubted or (kin and self.settled and not first.letters):
            return []
        others = [model for model in self._all.choices(kin=kin) if model is not own]
        return sorted(others, key=lambda model: (model.kin == own.kin) == (first.merit < _UNRELATED))

    def learn(self, attempt: Attempt) -> None:
        if not self._usual and attempt.letters:  # short lines add up, until a long one has spoken
            self._votes[attempt.model] += attempt.letters * (attempt.merit > _CHANCE)
            if self._votes.total() >= _TELLING:
                self._model = self._votes.most_common(1)[0][0]
        overturns = bool(self._usual) and attempt.model is not self._model  # a scribble or a blur must not
        if attempt.letters >= _TELLING and attempt.merit > (_WORN if overturns else _CHANCE):
            self._model, usual = attempt.model, self._usual.get(attempt.model, attempt.merit)
            self._usual[attempt.model] = _MEMORY * usual + (1 - _MEMORY) * attempt.merit


def best_of(first: Attempt, others: Sequence[Model], loyal: bool = True, floor: float = 0.0) -> Attempt:
    """The best of `first` and the readings of `others` that have a merit over `floor`.

    If `loyal`, a few letters need a clear lead to win.
    """
    best, ink = first, first.strip.ink
    for model in others:
        if best is not first and best.merit > PLAIN:
            break
        # English and digits read alike in a sister script's model, so only the script's own letters speak for it.
        telling = first.letters if model.kin == first.model.kin else len(first.reading.units)
        least = max(first.merit + (_MARGIN[0] + _MARGIN[1] / max(telling, 2)) * loyal, best.merit, floor)
        if least >= 1:
            continue
        start = (ink.shape[1] - _SAMPLE) // 8 * 4
        likely = not loyal and model is others[0]  # so that a sample would seldom save its whole reading
        if start > _SAMPLE / 4 and not likely:
            sample, enough = ink[:, start : start + _SAMPLE], least - 2 * _DIP
            if model.merit(model.read_if(sample, enough)) < enough:
                continue
        attempt = Attempt(model, first.strip, model.read_if(ink, least))
        # Old or learned words are unfamiliar in their own language too, but their shapes are still clearest in it.
        if attempt.merit > least and (not loyal or attempt.reading.quality > first.reading.quality):
            best = attempt
    return best


class Orientation:
    """Reads a page's first lines both ways up, until one way is plainly better."""

    def __init__(self, detector: ScriptDetector) -> None:
        self._detector = detector
        self._evidence = [0.0, 0.0]  # upright, and upside down
        self._likeliest: Model | None = None  # that of the last line that gave any evidence

    def hear(self, grey: Grey, top: int, track: Track, usual: float) -> list[Attempt]:
        """The best reading of `track` upright, and unless that settles the matter, upside down."""
        detector = self._detector
        model = self._likeliest or detector.model
        upright, turned = (cut(grey, top, track, usual, model.zoom, flipped) for flipped in (False, True))
        ways = [first := detector.best(Attempt(model, upright), learn=False)]
        if first.evidence and first.merit > PLAIN:  # the other way need not be read unless others outvote it
            ways.append(Attempt(detector.model, turned, Reading(())))
        elif first.evidence and first.merit > SISTER:
            ways.append(Attempt(first.model, turned))
        else:
            ways.append(detector.best(Attempt(model, turned), learn=False))
        for flipped, attempt in enumerate(ways):
            self._evidence[flipped] += attempt.evidence
        if (better := max(ways, key=lambda attempt: attempt.evidence)).evidence:
            self._likeliest = better.model
        return ways

    @property
    def proven(self) -> bool:
        return abs(self._evidence[0] - self._evidence[1]) >= _PROOF

    @property
    def flipped(self) -> bool:
        upright, turned = self._evidence
        return turned > (upright if self.proven else _UPRIGHT_ODDS * upright + 1)
