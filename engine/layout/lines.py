"""Finds text lines in the ink map as it grows, and lets go of each once it is whole.

Connected blots of ink say how large the text is and what is too large to be text. Ridges of the
running profiles say where the lines run.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import cv2
import numpy as np

from ..arrays import Array
from ..track import Track, fit_path
from .blots import Blots
from .ink import DARK, LIGHT
from .ridges import find_ridges

ALIGN = 32
"""The map starts on a multiple of this many source rows, so that it can change its scale."""

# All in bodies, but for ratios.
_BLOT = 1.3  # the usual height of a blot, until the page shows its own
_SAME_SIZE = (0.5, 1.55)  # ratios of blot heights that one smoothing can serve
_TALLEST_TEXT = 5.0  # two lines that touch
_PICTURE = 8.5  # taller than a word of a fourfold heading
_RULE = 14.0  # longer than any word's headline
_BELOW = 1.7  # a line is whole when this much lies below its middle
_WORD_GAP = 0.3
_WIDE_GAP = 2.0  # may be a gutter, so the two sides are fitted apart
_MAP_BODY = (7.5, 19.0)  # the map's scale is changed to keep the body within these pixels
_MOST_BLOTS = 40  # for each square of ten bodies; more is noise or halftone
_FRAME, _DRAWING = 1, 2  # what was taken out: thin lines such as a page's edge, or anything else too tall


class LineFinder:
    def __init__(self, width: int) -> None:
        self.width = width
        # A first guess from the width alone; the first lines read correct it.
        self.factor = min(1 << max(int(np.log2(width / 480)), 0), ALIGN // 2)
        self.body = 0.0  # source pixels; 0 until a line has been read
        self.skew = 0.0
        self.top = 0  # the source row of the map's first row
        self.horizon = 0.0  # every line still to come lies below this, once the skew is taken out
        self._blot = 0.0
        self._weight = 0.0
        self._plain = True  # no light print and no picture in the band
        self._ink: Array = np.zeros((0, width // self.factor), np.uint8)
        self._picture: Array = self._ink.copy()  # the ink taken out as pictures, for the same rows

    @property
    def size(self) -> float:
        """The body height in source pixels: the page's, or else the one that the map's scale suits."""
        return self.body or 12.0 * self.factor

    def level(self, x: float, y: float) -> float:
        """`y` with the page's skew taken out."""
        return y - self.skew * (x - self.width / 2)

    def learn(self, track: Track, body: float) -> None:
        """Take the size and slope of a line that proved to be text as evidence of the page's."""
        weight = min((track.right - track.left) / body, 40.0)
        # Old evidence fades, so the size follows a hand scanner's speed, and leaves a heading's behind.
        self._weight = min(self._weight, 45.0) + weight
        share = weight / self._weight
        if self.body and not 0.7 < body / self.body < 1.4:
            self._weight -= 2 * weight
            if self._weight > 0:
                return
            self._weight, share = weight, 1.0
        self.body += share * (body - self.body)
        self._blot += share * (track.blot - self._blot)
        self.skew += share * (track.slope - self.skew)

    def rescale(self) -> None:
        """Change the map's scale if the text turned out much larger or smaller than it suits."""
        factor = self.factor
        while self.size / factor > _MAP_BODY[1] and factor < ALIGN // 2 and self.width // factor > 400:
            factor *= 2
        while self.size / factor < _MAP_BODY[0] and factor > 1:
            factor //= 2
        if factor != self.factor:
            size = (self.width // factor, len(self._ink) * self.factor // factor)
            self._ink, self._picture = (
                cv2.resize(old, size, interpolation=cv2.INTER_NEAREST)
                if len(old)
                else np.zeros(size[::-1], np.uint8)
                for old in (self._ink, self._picture)
            )
            self.factor = factor

    def add(self, ink: Array, last: bool) -> list[Track]:
        """Take the next rows of the map, and give the lines that they complete."""
        body = self.size / self.factor
        if self.body:
            ink = _without_rules(ink, body)
        seam = len(self._ink)
        self._ink = np.vstack((self._ink, ink))
        self._picture = np.vstack((self._picture, np.zeros_like(ink)))
        bottom = self.top + len(self._ink) * self.factor
        self.horizon = np.inf if last else bottom - 1.2 * self.size - abs(self.skew) * self.width / 2
        tracks = self._search(seam, last) if cv2.countNonZero(self._ink) else []
        inked = np.flatnonzero(self._ink.max(axis=1)) if self._ink.size else np.zeros(0)
        # A little is kept above the first ink: the picture's last rows, and room for a ridge.
        first = max(
            (int(inked[0]) if len(inked) else len(self._ink)) - 2,
            len(self._ink) - round(2.5 * _PICTURE * body),
            0,
        )
        drop = first * self.factor // ALIGN * ALIGN
        self._ink, self._picture = self._ink[drop // self.factor :], self._picture[drop // self.factor :]
        self.top += drop
        return tracks

    def _search(self, seam: int, last: bool) -> list[Track]:
        body = self.size / self.factor
        blots = Blots(self._ink)
        unfinished = (blots.bottom == len(self._ink)) & (not last)
        picture = blots.height > _PICTURE * max(body, 9)
        thin = blots.area < 0.3 * body * blots.width + (0.3 * body + 2) * blots.height
        if seam:  # what hangs from a picture is part of it
            picture[blots.labels[seam][self._picture[seam - 1] > 0]] = True
        picture[0] = False
        for chosen, value in ((picture & thin, _FRAME), (picture & ~thin, _DRAWING)):
            if chosen.any():
                before = self._ink.copy()
                blots.erase(self._ink, chosen)
                self._picture[before > self._ink] = value
        rule = (blots.width > 6 * body) & (blots.area < 0.3 * min(body, 14) * (blots.width + blots.height))
        flat = blots.width > np.maximum(16 * blots.height, _RULE * body)
        rule |= flat & ((blots.height < 0.7 * body) | (blots.area > 0.8 * blots.width * blots.height))
        self._plain = bytes([LIGHT]) not in self._ink.tobytes() and self._picture.max() < _DRAWING
        free = ~picture & ~rule
        free[0] = rule[0] = False
        speck = (blots.height < max(0.25 * body if self.body else 0, 3)) & ~unfinished
        done = np.zeros_like(free)
        tracks: list[Track] = []
        crowded = (free & ~speck).sum() > _MOST_BLOTS * 5 * self._ink.size / (10 * body) ** 2 + 50
        # One pass for each size of text in the band, the page's own first.
        for attempt in range(0 if crowded else 3):
            sizeable = free & ~speck & ~unfinished
            # After the first pass, stray signs and specks are not worth another.
            if not (sizeable & (blots.area > 0.2 * body * body) if attempt else sizeable).any():
                break
            blot = blots.typical_height(sizeable)
            usual = self._blot / self.factor
            if not attempt and _SAME_SIZE[0] * usual < blot < _SAME_SIZE[1] * usual:
                # Enough blots can show a change of size, as when a hand scanner slows down.
                trust = min(blots.width[sizeable].sum() / (60 * body), 0.7)
                size, blot = body * (blot / usual) ** trust, usual * (blot / usual) ** trust
            else:
                size = max(blot / _BLOT, 3.0)
            tracks += self._sweep(blots, free, done, unfinished, size, blot, last)
        stale = ~unfinished & (blots.bottom < len(self._ink) - np.maximum(2.5 * body, 1.5 * blots.height))
        if not last and (later := free & ~stale & ~unfinished & (blots.height > 0.7 * body)).any():
            self.horizon = min(
                self.horizon, self.top + float((blots.top + blots.bottom)[later].min()) / 2 * self.factor
            )
        done |= free & (stale | crowded) | rule & ~unfinished
        blots.erase(self._ink, done)
        return _joined(tracks)

    def _sweep(
        self, blots: Blots, free: Array, done: Array, unfinished: Array, body: float, blot: float, last: bool
    ) -> list[Track]:
        """Follow the ridges of one size of text. Blots that they explain stop being `free`."""
        chosen = free & (blots.height <= _TALLEST_TEXT * body)
        others = ~chosen
        others[0] = False
        ink = self._ink
        if others.any():
            blots.erase(ink := ink.copy(), others)
        ridges, cell = find_ridges(ink, body)
        ids = np.flatnonzero(chosen)
        if not len(ridges) or not len(ids):
            return []
        top, bottom, height = blots.top[ids], blots.bottom[ids], blots.height[ids]
        ys = ridges[:, (blots.left[ids] + blots.right[ids]) // (2 * cell)]  # (ridges, blots)
        crossing = (top < ys + 0.3 * body) & (bottom > ys - 0.3 * body) & (height > 0.3 * body)
        off = np.fmin(np.abs((top + bottom) / 2 - ys - 0.1 * body), np.inf)  # fmin turns NaN to infinity
        nearest = (off == off.min(axis=0)) & (off < 1.45 * body)
        marks = nearest & (off < 0.65 * body) & (blots.area[ids] > 0.04 * body * body)
        tall = height > 2.6 * body  # shared by lines that touch
        tracks = []
        strength = crossing @ blots.area[ids]
        for r in np.argsort(-strength, kind="stable")[: np.count_nonzero(strength)].tolist():
            core = ids[crossing[r] & (free[ids] | tall)]
            if 2 * blots.area[core].sum() < strength[r]:
                continue  # a second crest of a line already taken
            own = blots.typical_height(core, 0.35)
            open_share = blots.width[core[unfinished[core]]].sum() / blots.width[core].sum()
            lowest = float(np.fmax.reduce(ridges[r]))
            waiting = not last and (lowest + _BELOW * body > len(ink) or open_share > 0.4)
            if not waiting and not _SAME_SIZE[0] * 0.8 * blot < own < _SAME_SIZE[1] * blot:
                continue  # text of another size, for another pass
            mine = ids[(nearest[r] | crossing[r]) & ~tall & free[ids]]
            members = ids[(crossing[r] | marks[r]) & (free[ids] | tall)]
            free[mine] = free[core] = False
            cells = np.flatnonzero(ridges[r] >= 0)
            xs, path = (cells + 0.5) * cell, ridges[r, cells]
            if waiting:
                middle = len(xs) // 2
                y = self.level(xs[middle] * self.factor, self.top + float(path[middle]) * self.factor)
                self.horizon = min(self.horizon, y)
                continue
            done[mine[~unfinished[mine]]] = True
            shared = [i for i in members.tolist() if blots.height[i] > 2.6 * body or unfinished[i]]
            words = _stretches(
                zip(blots.left[members].tolist(), blots.right[members].tolist(), strict=True),
                _WORD_GAP * body,
            )
            for left, right in _stretches(words, _WIDE_GAP * body):
                track = self._track(left, right, xs, path, body, own)
                inner = [word for word in words if left <= word[0] < right]
                tracks.append(
                    replace(
                        track,
                        halves=partial(
                            _halves,
                            track,
                            inner,
                            xs * self.factor,
                            path * self.factor + self.top,
                            self.factor,
                        ),
                    )
                )
            for i in shared:  # only this line's part of the blot is spent
                y = float(np.interp((blots.left[i] + blots.right[i]) / 2, xs, path))
                self._ink[
                    max(round(y - 1.1 * body), 0) : round(y + 1.1 * body), blots.left[i] : blots.right[i]
                ] = 0
        return tracks

    def _track(self, left: int, right: int, xs: Array, ys: Array, body: float, blot: float) -> Track:
        f = self.factor
        track = _fitted(
            Track(left * f, right * f, 0, self.skew, body * f, blot * f), xs * f, ys * f + self.top
        )
        if self._plain:
            return track
        y = (track.y((left + right) * f / 2) - self.top) / f
        middle = self._ink[max(round(y - body / 2), 0) : max(round(y + body / 2), 1), left:right]
        around = self._picture[
            max(round(y - 2.5 * body), 0) : max(round(y + 2.5 * body), 1),
            max(left - round(2 * body), 0) : right + round(2 * body),
        ]
        return replace(
            track,
            light=bool(np.count_nonzero(middle == LIGHT) > np.count_nonzero(middle == DARK)),
            pictured=bool(np.count_nonzero(around == _DRAWING) > 0.025 * around.size),
        )


def _joined(tracks: list[Track]) -> list[Track]:
    """Join tracks that continue each other, as when parts of a heading were found at two sizes."""
    out: list[Track] = []
    for track in sorted(tracks, key=lambda t: (t.left - t.right) * t.blot**2):
        for i, main in enumerate(out):
            x = min(max(track.left, main.left), main.right)
            gap = max(track.left - main.right, main.left - track.right)
            if (
                gap < 0.7 * main.body
                and abs(track.y(x) - main.y(x)) < 0.5 * main.body
                and 2 * track.blot > main.blot
            ):
                ends = {"left": min(main.left, track.left), "right": max(main.right, track.right)}
                out[i] = replace(main, **ends, halves=partial(list, (main, track)))  # type: ignore[arg-type]
                break
        else:
            out.append(track)
    return out


def _fitted(track: Track, xs: Array, ys: Array) -> Track:
    """`track` along the part of a ridge that lies between its ends."""
    start, end = xs.searchsorted((track.left - track.body / 2, track.right + track.body / 2)).tolist()
    inside = slice(min(start, len(xs) - 1), max(end, start + 1))
    offset, slope, bend = fit_path(xs[inside], ys[inside], track.body, track.slope)
    return replace(track, offset=offset, slope=slope, bend=None if bend is None else (xs[inside], bend))


def _halves(track: Track, words: list[tuple[int, int]], xs: Array, ys: Array, factor: int) -> list[Track]:
    if len(words) < 2:
        return []
    gaps = [after[0] - before[1] for before, after in pairwise(words)]
    at = gaps.index(max(gaps)) + 1
    halves = []
    for part in (words[:at], words[at:]):
        half = _fitted(replace(track, left=part[0][0] * factor, right=part[-1][1] * factor), xs, ys)
        halves.append(replace(half, halves=partial(_halves, half, part, xs, ys, factor)))
    return halves


def _without_rules(ink: Array, body: float) -> Array:
    """Take out long thin level runs. Thick ones stay, as parts of pictures."""
    length = round(_RULE * body) | 1
    if (bytes([DARK]) * length) not in ink.tobytes():  # far quicker than the opening, and nearly always so
        return ink
    rules = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((1, length), np.uint8), borderValue=(0,))
    thick = cv2.morphologyEx(rules, cv2.MORPH_OPEN, np.ones((round(0.6 * body) | 1, 1), np.uint8))
    return np.asarray(cv2.subtract(ink, cv2.subtract(rules, thick)))


def _stretches(intervals: Iterable[tuple[int, int]], gap: float) -> list[tuple[int, int]]:
    """Merge intervals that lie within `gap` of each other."""
    merged: list[tuple[int, int]] = []
    for left, right in sorted(intervals):
        if merged and left - merged[-1][1] < gap:
            merged[-1] = merged[-1][0], max(right, merged[-1][1])
        else:
            merged.append((left, right))
    return merged
