"""Reads each line of a page in every script and turned or in a mirror, and marks how right each reading is."""

import random
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.distance import Levenshtein

from ....engine import Model, load_model
from ....engine.arrays import Array, Grey
from ....engine.layout.finder import LineFinder
from ....engine.layout.textmap import shipped_map
from ....engine.lending import when_needed
from ....engine.model import Reading
from ....engine.scripts import SCRIPTS
from ....engine.text.cut import Strip, cut, cut_as_is
from ....engine.text.legibility import INDIC, Lately, features
from ....engine.track import Track
from ...measure.score import normalise
from .pages import UNREADABLE, Printed

ANSWERS = ("printed", "useful", "right", "compared", "chosen", "turned")
"""Whether a strip is print; how much use a reading is; how right it is, which is not at all in the wrong script;
whether it was read in every way; whether a reader keeps it; and whether it is the wrong way round."""
# The use of a misread letter or two. To drop them would be as many errors, and would lose those that were right.
_SHORT_USE = 0.65
# The share of the lines that are read in every way, however well the first did.
_COMPARED_SHARE = 0.3
# The share of the pages that are read in one language, whatever they are in.
_NAMED = 0.1
# The share of the lines that are cut a little out of place or size, as worn ones are. They read poorly, but rightly.
_MISPLACED = 0.15


@cache
def _models() -> list[Model]:
    return [load_model(lang) for lang in SCRIPTS]


def _plain(text: str) -> str:
    """A zero alone looks the same in every set of digits, so any will do."""
    return normalise(text).translate({ord(script.digits[0]): "0" for script in SCRIPTS.values()})


def _bare(text: str) -> str:
    return _plain(text).replace(" ", "")


def _text(reading: Reading) -> str:
    return _bare("".join(span.text for span in reading.spans))


def _scripts(text: str) -> set[int]:
    """The Unicode blocks of its Indic letters and digits."""
    return {ord(letter) // 128 for letter in INDIC.findall(text)}


def _rightness(similarity: float, wrong: float, right: float) -> float:
    return min(max((similarity - wrong) / (right - wrong), 0), 1)


class ByPlaces:
    """Says how right a reading of a track is, from 0 to 1, or None if there is no print there."""

    is_complete = True

    def __init__(self, words: Sequence[Printed]) -> None:
        self._words = sorted(words, key=lambda word: word.left)

    def truth(self, track: Track) -> str:
        own = (
            w.text
            for w in self._words
            if min(w.right, track.right) - max(w.left, track.left) > 0.4 * (w.right - w.left)
            and abs(track.middle((w.left + w.right) / 2) - w.y) < 0.6 * w.body
            and 0.5 < track.body / w.body < 2
        )
        return _bare("".join(own))

    def __call__(self, track: Track, text: str) -> float | None:
        own = self.truth(track)
        return _rightness(Levenshtein.normalized_similarity(own, text), 0.2, 0.7) if own else None


class ByText:
    """The same for a real page. Its truth may leave things out, so only what is found in it counts."""

    is_complete = False

    def __init__(self, truth: str) -> None:
        self._whole, self._words = _bare(truth), set(_plain(truth).split())

    def truth(self, track: Track) -> str:
        return self._whole

    def __call__(self, track: Track, text: str) -> float | None:
        if len(text) < 7:
            return float(text in self._words and track.length < 8)
        return _rightness(fuzz.partial_ratio(text, self._whole), 42, 68)


def _strips(grey: Grey, rng: random.Random) -> Iterator[list[Strip]]:
    """Each line, upright and upside down."""
    finder, top = LineFinder(shipped_map(), grey.shape[1]), 0
    while top < len(grey):
        rows, top = grey[top : top + finder.step], top + finder.step
        for track in finder.add(rows, top >= len(grey))[0]:
            band = finder.band.rows, finder.band.top
            upright, turned = (cut(*band, track, track.expected, 1, way) for way in (False, True))
            if rng.random() < _MISPLACED:
                own = upright.track
                offset, body = (
                    own.offset + own.body * rng.gauss(0, 0.13),
                    own.body * rng.lognormvariate(0, 0.12),
                )
                upright = cut_as_is(*band, own._replace(offset=offset, body=body))
            yield [upright, turned]


def _mirrored(strip: Strip) -> Strip:
    """As a pen gives it when it is swept backwards."""
    return strip._replace(ink=np.ascontiguousarray(strip.ink[:, ::-1]))


def examples(grey: Grey, mark: ByPlaces | ByText, rng: random.Random) -> Iterator[Array]:
    """Each is a reading's features and then its `ANSWERS`."""
    lately, models, proven = Lately(), rng.sample(_models(), len(_models())), False
    named = rng.random() < _NAMED  # a language that the user has named, rightly or not

    def read(model: Model, strip: Strip) -> tuple[Model, Strip, Reading, float | None]:
        reading = model.start(strip.ink, when_needed)()
        return model, strip, reading, mark(upright.track, _text(reading))

    for upright, turned in _strips(grey, rng):
        ways, compared = [read(models[0], upright)], rng.random() < _COMPARED_SHARE
        true = _scripts(truth := mark.truth(upright.track))
        least = _SHORT_USE * (0 < len(truth) <= 2 and UNREADABLE not in truth)
        if compared or (ways[0][3] or 0) < 0.9 or (true and not _scripts(_text(ways[0][2])) <= true):
            ways += [read(model, upright) for model in models[1:]]
            wrong = rng.choice((turned, turned, _mirrored(upright), _mirrored(upright), _mirrored(turned)))
            ways += [read(rng.choice(models), wrong)] if compared else []
        in_script = [not true or _scripts(_text(way[2])) <= true for way in ways]
        marks = [(way[3] or 0) * own for way, own in zip(ways[: len(models)], in_script, strict=False)]
        merits = [model.merit(reading) for model, _, reading, _ in ways[: len(models)]]
        best = int(np.argmax(marks if max(marks) > 0.5 else merits))
        chosen = best if not named and (max(marks) > marks[0] + 0.3 or not proven) else 0
        if max(marks) > 0.6 or mark.is_complete:
            for number, (model, strip, reading, right) in enumerate(ways):
                own = in_script[number]
                use = max(right or 0, least * own * (len(reading.units) <= 3))
                answers = right is not None, use, (right or 0) * own, compared, number == chosen
                yield np.append(features(model, strip, reading, lately), (*answers, number == len(models)))
        lately = lately.after(merits[chosen], upright)
        if not named and marks[chosen] > 0.8 and upright.track.length > 6:
            models.insert(0, models.pop(chosen))
            proven = True
