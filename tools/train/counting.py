"""Builds the glyph n-gram: interpolated Kneser-Ney, pruned to a fixed number of entries."""

import random

import numpy as np

from ...engine.arrays import Array
from ...engine.scripts.spell import spell
from ...engine.text.language.ngram import ORDER, STEP, tokens
from .render import figures
from .render.corpus import Corpus

# The most entries of an n-gram, which take 3 MB.
_ENTRIES = 375_000
# What is taken off each count, for the grams that were never seen.
_DISCOUNT = 0.85
# The most words taken from one file, so that a large narrow text does not set the style.
_WORDS_A_FILE = 130_000
# Drawn codes that are counted too. Prose has so few that a zero after a capital would be taken for an O.
_COUNTED_CODES = 1500
# The same for dates and amounts, or the danda within a Nepali one would be taken for a digit.
_NUMBERS = 6000
# The same for web and e-mail addresses, which have no space after their stops and slashes.
_COUNTED_ADDRESSES = 800
# The same for the labels of forms and notices, or their colon would be taken for a visarga.
_COUNTED_LABELS = 4000


def token_stream(corpus: Corpus, extra: list[list[str]]) -> Array:
    """The corpus and any `extra` lines of units, as n-gram tokens."""
    script = corpus.script
    token = dict(zip(script.units, tokens(script.units, script), strict=True))
    spelt: dict[str, bytes] = {}
    parts = [bytes(token[unit] for unit in (*line, " ")) for line in extra]
    codes = [figures.code(random.Random(number)) for number in range(_COUNTED_CODES)]
    numbers = [figures.number(script.digits, random.Random(number)) for number in range(_NUMBERS)]
    addresses = [
        figures.address(corpus.english, random.Random(n)) for n in range(_COUNTED_ADDRESSES) if corpus.english
    ]
    plain = [word for text in corpus.texts for word in text[:_WORDS_A_FILE] if not word[-1].isascii()]
    labels = [
        f"{word}:" for word in random.Random(0).choices(plain, k=_COUNTED_LABELS) if word[-1] not in "।॥"
    ]
    for words in (*corpus.texts, corpus.english, codes, numbers, addresses, labels):
        for word in words[:_WORDS_A_FILE]:
            if word not in spelt:
                spelt[word] = bytes(token[unit] for unit in (*spell(word, script), " "))
            parts.append(spelt[word])
    return np.frombuffer(b"".join(parts), np.uint8).astype(np.int64)


def build_ngram(stream: Array) -> Array:
    """The sorted table that `Ngram` reads."""
    longest = sum(stream[i : len(stream) - ORDER + 1 + i] << 8 * (ORDER - 1 - i) for i in range(ORDER))
    counted = [np.unique(longest, return_counts=True)]
    for order in range(ORDER - 1, 0, -1):  # shorter grams count the contexts that they follow
        counted.insert(0, np.unique(counted[0][0] & (1 << 8 * order) - 1, return_counts=True))
    grams, probabilities, worth = [counted[0][0]], [counted[0][1] / counted[0][1].sum()], []
    backoffs = []
    for order, (keys, counts) in enumerate(counted[1:], 1):
        contexts, which = np.unique(keys >> 8, return_inverse=True)
        totals = np.bincount(which, counts)
        spare = _DISCOUNT * np.bincount(which) / totals
        lower = spare[which] * probabilities[-1][grams[-1].searchsorted(keys & (1 << 8 * order) - 1)]
        grams.append(keys)
        probabilities.append((counts - _DISCOUNT) / totals[which] + lower)
        worth.append(counts * np.log(probabilities[-1] / lower) * (ORDER - order) ** 2)
        backoffs.append((contexts, which, spare, lower))
    worths = np.concatenate(worth)
    least = np.sort(worths)[-_ENTRIES] if len(worths) > _ENTRIES else -np.inf
    kept = [np.ones(len(grams[0]), bool), *(w > least for w in worth)]
    entries = []
    for i, keys in enumerate(grams):
        backoff = np.ones(len(keys))
        if i < len(backoffs):  # the share of pruned grams goes to the back-off
            contexts, which, spare, lower = backoffs[i]
            freed = np.bincount(which, (probabilities[i + 1] - lower) * ~kept[i + 1])
            at = contexts.searchsorted(keys).clip(max=len(contexts) - 1)
            backoff = np.where(contexts[at] == keys, (spare + freed)[at], 1)
        entries.append((keys << 16 | _cost(probabilities[i]) << 8 | _cost(backoff))[kept[i]])
    return np.sort(np.concatenate(entries)).astype("<u8")


def _cost(probability: Array) -> Array:
    return np.asarray(np.round(-np.log(probability) / STEP).clip(0, 255), np.int64)
