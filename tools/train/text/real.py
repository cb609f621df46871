"""Real scanned words as training lines."""

import random
from collections.abc import Iterable
from itertools import pairwise

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from ....engine.arrays import Array, Grey
from ....engine.text.recognise import TextModel
from ....engine.text.strip import CENTRE, HEIGHT, STRIDE
from ..render.style import MIDDLE, ROWS
from ..render.wear import Press
from .align import TrueLine, force

WORST_LINE = 0.35
"""A line that differs from its truth by more than this share probably has the wrong truth."""
# The most error with which a real word is still used.
_WORST_WORD = 0.5
# The same for a line's first and last word, which may be only a part of the truth's.
_WORST_END = 0.25
# Marks that transcribers leave out.
_OFTEN_OMITTED = "ఁ"
# A word whose truth lacks such a mark is dropped if the model gives one this chance.
_TRACE = 0.02
RealWord = tuple[Array, list[str]]
"""uint8 ink with half of the gap on each side, and its units."""


def cut_words(model: TextModel, lines: Iterable[TrueLine]) -> list[RealWord]:
    words = []
    index = {unit: i for i, unit in enumerate(model.units)}
    omitted = [mark for mark in _OFTEN_OMITTED if mark in index]
    for line in lines:
        probabilities = model.classify(model.vectors(line.ink))[0]
        path = force(probabilities, [index[unit] for unit in line.units])
        if path is None:
            continue
        space = path == index[" "]
        gaps = np.flatnonzero(space[1:] & ~space[:-1]) + 1
        # The model marks a space anywhere in the gap; the cut goes where there is least ink.
        inked = cv2.blur(line.ink[8:28].sum(axis=0)[None], (7, 1))[0]
        cuts = [
            0,
            *(max(x - 8, 0) + int(inked[max(x - 8, 0) : x + 10].argmin()) for x in (gaps * STRIDE).tolist()),
            len(inked),
        ]
        breaks = [-1, *(i for i, unit in enumerate(line.units) if unit == " "), len(line.units)]
        for (left, right), (before, after) in zip(pairwise(cuts), pairwise(breaks), strict=True):
            units = line.units[before + 1 : after]
            guess = probabilities[left // STRIDE : right // STRIDE].argmax(axis=1)
            read = [
                model.units[c] for c, last in zip(guess, [0, *guess], strict=False) if c > 1 and c != last
            ]
            worst = _WORST_END if left == 0 or right == len(inked) else _WORST_WORD
            seen = probabilities[left // STRIDE : right // STRIDE + 1]
            if any(mark not in units and seen[:, index[mark]].sum() > _TRACE for mark in omitted):
                continue
            if right - left > STRIDE and Levenshtein.distance(read, units) <= worst * len(units):
                words.append(((line.ink[:, left:right].clip(0, 1) * 255).astype(np.uint8), units))
    return words


def real_line(
    words: list[RealWord], press: Press, other: Array, rng: random.Random
) -> tuple[Grey, list[str]]:
    """A line of real words, as they are or worn further."""
    width = round(press.width * rng.lognormvariate(0, 0.1))
    ink, units, x = np.zeros((HEIGHT, width), np.uint8), list[str](), rng.randrange(8)
    at = rng.randrange(len(words))
    for _ in range(12):
        word, spelt = words[at % len(words)]
        if x + word.shape[1] <= width:
            ink[:, x : x + word.shape[1]] = word
            units += [" ", *spelt] if units else spelt
            x += word.shape[1]
        if rng.random() < 0.6:  # neighbours keep the gap that the printer gave them
            at += 1
        else:
            at, x = rng.randrange(len(words)), x + rng.randrange(3)
    type_ = np.zeros((ROWS, 2 * width), np.uint8)
    top = round(MIDDLE - 2 * CENTRE)
    type_[top : top + 2 * HEIGHT] = cv2.resize(ink, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    return press.scan(type_, other, rng, printed=rng.random() < 0.6), units
