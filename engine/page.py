"""One page on its way through the stages: ink, lines, strips, words, blocks."""

from collections import deque
from functools import cache, partial

import numpy as np

from .arrays import Grey
from .events import Box, Word, within
from .layout.blocks import Blocks, Placed, Row
from .layout.forms import BoxEraser
from .layout.ink import InkMap, StreakMender
from .layout.lines import ALIGN, LineFinder
from .model import Model, Reading
from .scripts.base import PUNCTUATION
from .text.cut import Observer, Strip, cut
from .text.judge import Choice, Judge
from .track import Track

SMALLEST_BODY = 8.0
"""Source pixels. Below this, strokes merge and most words are misread."""
# Rows taken at a time: fewer cost time, more cost lag. The first is for 300 dpi, the second in bodies.
_PLAIN_STEP, _STEP = 160, 4.0
_PART_TEXT, _MOST_SECOND_TRIES = 0.6, 3
_BATCH = 6  # strips read together
_ABOVE = 2.0  # bodies of rows kept above the first unread ink
_MOST_UNDECIDED = 60  # strips kept until the script and the way up are known
_MOST_REVERSED = 4000  # stretches of an upside-down page that wait for its top


class Page:
    def __init__(self, model: Model, width: int, last_lang: str, observer: Observer | None) -> None:
        self.width, self.rows_read = width, 0
        self.judge = Judge(model, last_lang)
        self.too_small = 0  # lines
        self.inked = False
        self._observer = observer
        self._ink, self._finder, self._blocks = InkMap(), LineFinder(width), Blocks(width)
        self._streaks = StreakMender(width)
        self._eraser = BoxEraser(width) if model.forms else None
        self._band: Grey = np.zeros((0, width), np.uint8)
        self._top = 0  # the source row of the band's first
        self._undecided: list[tuple[dict[bool, Strip], Reading]] = []
        self._reversed: list[Row] = []
        self._recent: deque[Box] = deque(maxlen=80)

    @property
    def step(self) -> int:
        """How many rows the next call of `advance` takes."""
        size = self._finder.size
        wanted = max(_STEP * size, min(_PLAIN_STEP, 8 * size), 64)
        return min(round(wanted / ALIGN), 16) * ALIGN

    def advance(self, rows: Grey, last: bool = False) -> list[Placed]:
        """Take `step` rows, or any fewer if they are the `last`."""
        finder = self._finder
        self.rows_read += len(rows)
        if self._eraser:
            rows = self._eraser.add(rows, last)
            if not (len(rows) or last):
                return []
        self._band = np.vstack((self._band, rows))
        new = self._band[len(self._band) - len(rows) :]
        if not self._eraser:  # a tall handwritten stem could pass for a streak
            self._streaks.mend(new)
        usable = len(new) >= finder.factor
        ink = (
            self._ink.add(new, finder.factor)
            if usable
            else np.zeros((1, self.width // finder.factor), np.uint8)
        )
        self.inked = self.inked or bool(ink.any())
        self._read(finder.add(ink, last))
        if last and not self.judge.choice:
            self._decide(self.judge.leader)
        finder.rescale()
        top = max(finder.top - round(_ABOVE * finder.size), self._top)
        self._band, self._top = self._band[top - self._top :], top
        if self._reversed and (last or len(self._reversed) > _MOST_REVERSED):
            while self._reversed:
                self._blocks.add(self._reversed.pop())
            return self._blocks.release(np.inf)
        return self._blocks.release(finder.horizon)

    def _read(self, tracks: list[Track]) -> None:
        tracks = sorted(filter(self._worth_reading, tracks), key=lambda track: track.y(self.width / 2))
        while tracks and not self.judge.choice:
            self._try_every_way(tracks.pop(0))
        second_tries = 0
        while tracks and self.judge.choice:
            model, flipped = self.judge.choice
            batch, tracks = tracks[:_BATCH], tracks[_BATCH:]
            strips = [
                cut(self._band, self._top, track, self._finder.body, model.zoom, flipped) for track in batch
            ]
            for strip, reading in zip(strips, model.read([strip.ink for strip in strips]), strict=True):
                track = strip.track
                # A long line that reads badly may have run on into a picture.
                failed = (
                    reading.quality < _PART_TEXT
                    and track.right - track.left > 12 * track.body
                    and second_tries < _MOST_SECOND_TRIES
                )
                if failed and track.halves and (halves := track.halves()):
                    tracks += filter(self._worth_reading, halves)
                    second_tries += 1
                    continue
                self._learn(strip, reading.quality, reading)
                self._keep(strip, reading)

    def _worth_reading(self, track: Track) -> bool:
        length, usual = track.right - track.left, self._finder.body
        if track.body < 0.75 * SMALLEST_BODY and not usual:
            self.too_small += length > 30 * track.body
        scrap = track.blot < 0.55 * usual and length < 1.5 * usual
        return track.body >= 4 and length >= 0.15 * track.body and not scrap

    def _try_every_way(self, track: Track) -> None:
        model = self.judge.first[0]
        strips = cache(partial(cut, self._band, self._top, track, self._finder.body, model.zoom))
        reading = model.read([strips(False).ink])[0]
        quality = self.judge.hear(strips, reading)
        self._learn(strips(False), quality, reading)
        if reading.units or quality > _PART_TEXT:
            # Both are cut now, as the rows will be gone by the time of the decision.
            ways = (False,) if self.judge.choice == self.judge.first else (False, True)
            self._undecided.append(({flipped: strips(flipped) for flipped in ways}, reading))
        # Nothing decides on a table of numbers, say, or on the scraps of a sideways page.
        if len(self._undecided) > _MOST_UNDECIDED:
            oldest, reading = self._undecided.pop(0)
            if reading.quality > 0.9 and _letters(reading) > 1:
                self._keep(oldest[False], reading)
        if self.judge.choice:
            self._decide(self.judge.choice)

    def stop_doubting(self) -> None:
        """Read on with the best choice so far."""
        self.judge.choice = self.judge.leader
        self._decide(self.judge.choice)

    def _decide(self, choice: Choice) -> None:
        self.judge.verdict = choice
        model, flipped = choice
        for strips, reading in self._undecided:
            strip = strips[flipped]
            self._keep(strip, reading if choice == self.judge.first else model.read([strip.ink])[0])
        self._undecided.clear()

    def _learn(self, strip: Strip, quality: float, reading: Reading) -> None:
        if quality > 0.62 and _letters(reading) >= 6:
            self._finder.learn(strip.track, strip.body)
            self.too_small += strip.body < SMALLEST_BODY

    def _keep(self, strip: Strip, reading: Reading) -> None:
        text = _is_text(strip, reading, self.judge.verdict[0], self._finder.body)
        if self._observer:
            self._observer(strip, reading, text)
        if not text:
            return
        track, skew = strip.track, self._finder.skew
        middle = (track.left + track.right) / 2
        y = self._finder.level(middle, track.y(middle))
        found = strip.words(reading.spans)
        if len(found) < 3:  # a stray sign, or a letter that its line has covered already
            found = [word for word in found if not any(_covers(box, word.box) for box in self._recent)]
        if not found:
            return
        self._recent.extend(word.box for word in found)
        words = [self._levelled(word, skew * y, strip.flipped) for word in found]
        if strip.flipped:
            self._reversed.append(Row(-y, track.body, words))
        else:
            self._blocks.add(Row(y, track.body, words))

    def _levelled(self, word: Word, shift: float, flipped: bool) -> tuple[float, float, Word]:
        x0, _, x1, _ = word.box
        left, right = (
            (self.width - x1 - shift, self.width - x0 - shift) if flipped else (x0 + shift, x1 + shift)
        )
        return left, right, within(word, self.width, self.rows_read)


def _covers(box: Box, other: Box) -> bool:
    across, down = (min(box[i + 2], other[i + 2]) - max(box[i], other[i]) for i in (0, 1))
    return min(across, down) > 0 and across * down > 0.55 * (other[2] - other[0]) * (other[3] - other[1])


def _letters(reading: Reading) -> int:
    return sum(c not in PUNCTUATION for span in reading.spans for c in span.text)


def _is_text(strip: Strip, reading: Reading, model: Model, usual: float) -> bool:
    """Whether a strip holds text. The less it looks like the page's other lines, the surer the model must be."""
    if not reading.spans:
        return False
    text, letters = "".join(span.text for span in reading.spans), _letters(reading)
    size = strip.track.body / usual if usual else 1.0
    if strip.track.pictured or not 0.6 < size < 1.6:
        quality = reading.quality * (0.75 + 0.25 * model.familiarity(reading))
        return letters >= _fewest_letters(text, size, strip.track.pictured) and quality > 0.55 + 0.45 / (
            letters + 0.3
        )
    if not letters:
        return bool(usual) and reading.quality > 0.7 and (text in "=।॥*+" or len(text) > 1)
    stray_latin = text.isascii() and text.isalpha() and letters < 3
    return reading.quality > (0.8 if stray_latin else 0.3 + 0.25 / letters)


def _fewest_letters(text: str, size: float, pictured: bool) -> int:
    """How long text must be at an odd size or by a picture, whose scraps read as a glyph or two."""
    if text.isascii() and not text.isdecimal() and (size < 1 or pictured):
        return 4
    if text.isdecimal() and size > 1 and not pictured:  # a chapter's number
        return 1
    return 2 + (size < 0.6) + (size < 0.45)
