"""What pages are drawn from: words in many typefaces, and photographs."""

import itertools
import random
import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ....device.files.folders import list_images
from ....device.files.images import open_pages
from ....engine import InputError
from ....engine.arrays import Array, Grey
from ....engine.scripts import SCRIPTS, Script
from ..render import figures
from ..render.corpus import Corpus
from ..render.draw import draw_text
from ..render.fonts import DRAWN_BODY, Font, load_fonts
from ..render.handwriting import Handwriting
from ..render.style import MIDDLE, ROWS
from ..render.typeset import Typesetter

FACE_BODY = DRAWN_BODY / 2
"""Pixels of a plain letter in a face's pictures."""
# The row of the body's middle in a face's pictures.
FACE_CENTRE = MIDDLE / 2
# Words in each face.
_WORDS = 44
# Lone letters in each face, and as many numbers.
_SIGNS = 10


@dataclass(frozen=True)
class Typeface:
    """Pictures in one typeface: uint8 ink, `ROWS` / 2 high, with the body's middle on row `FACE_CENTRE`."""

    words: list[Array]
    lone: list[Array]
    """Letters, numbers and signs, as they stand alone in tables and charts."""


@dataclass(frozen=True)
class Stock:
    faces: list[Typeface]
    hands: list[Typeface]
    """Handwritten words, letters and digits."""
    photographs: list[Grey]


def _face(words: Sequence[Array], lone: Sequence[Array]) -> Typeface:
    def halved(picture: Array) -> Array:
        return cv2.resize(picture, (max(picture.shape[1] // 2, 1), ROWS // 2), interpolation=cv2.INTER_AREA)

    return Typeface([*map(halved, words)], [*map(halved, lone or words)])


def script_faces(
    script: Script,
    fonts: Sequence[Font],
    latin: Sequence[Font],
    corpus: Corpus,
    count: int,
    rng: random.Random,
) -> list[Typeface]:
    typesetter, faces = Typesetter(script, fonts, latin, corpus.sample_line()), []
    for _ in range(count):
        seed, digits = rng.random(), rng.choice((script.digits, string.digits))
        lone = [
            *rng.choices(script.consonants + script.vowels, k=_SIGNS),
            *rng.choices(digits, k=_SIGNS // 2),
            *(figures.number(digits, rng) for _ in range(_SIGNS)),
            *rng.choices("==---+×•*।॥:", k=_SIGNS * 2 // 3),
        ]
        lines = itertools.islice(corpus.words(rng), _WORDS), lone
        faces.append(_face(*(typesetter.word_pictures(line, random.Random(seed)) for line in lines)))
    return [face for face in faces if face.words]


def other_face(font: Font, rng: random.Random) -> Typeface:
    """Nonsense in a script that no model reads. The map must see it, so that it can be reported."""
    foreign = [c for c in sorted(font.chars) if "\u0600" <= c < "\u1100"]
    letters = [c for c in foreign if unicodedata.category(c) == "Lo"][:45] or list(string.ascii_lowercase)
    signs = [c for c in foreign if "VOWEL SIGN" in unicodedata.name(c, "")][:9] + [""] * 6
    words = [
        "".join(rng.choice(letters) + rng.choice(signs) for _ in range(rng.randint(2, 6)))
        for _ in range(_WORDS)
    ]
    font.fit("".join(words[:12]))
    pictures = []
    for word in words:
        draw_text(canvas := np.zeros((ROWS, 700), np.uint8), font, word, DRAWN_BODY, MIDDLE)
        left, _, width, _ = cv2.boundingRect(canvas)
        pictures.append(canvas[:, left : left + max(width, 2)])
    return _face(pictures, [])


def hand_face(hand: Handwriting, rng: random.Random) -> Typeface:
    words = [hand.run("a" * rng.randint(2, 6), rng) for _ in range(_WORDS)]
    return _face(words, hand.signs("".join(rng.choices(hand.digits + "aaaaaaa", k=_WORDS)), rng))


def gather(
    fonts: Sequence[Path],
    texts: Sequence[Path],
    english: Sequence[Path],
    letters: Sequence[Path],
    pictures: Sequence[Path],
    count: int,
    seed: int,
) -> Stock:
    """`count` faces for each script that has both fonts and text, and one for each font of another script."""
    rng, every, faces = random.Random(seed), load_fonts(fonts, ""), list[Typeface]()
    own = {
        script: [f for f in every if f.chars.issuperset(script.consonants[:5])] for script in SCRIPTS.values()
    }
    rest = [font for font in every if not any(font in each for each in own.values())]
    others = [font for font in rest if is_foreign(font)]
    latin = [font for font in rest if font not in others and font.chars.issuperset("aZ9")]
    if not latin:
        raise InputError("--fonts: give at least one Latin font")
    for script, its_fonts in own.items():
        if its_fonts:
            faces += script_faces(script, its_fonts, latin, Corpus(script, texts, english), count, rng)
    if not faces:
        raise InputError("--fonts: none of them has Kannada, Telugu or Devanagari letters")
    faces += [other_face(font, rng) for font in others]
    hand = Handwriting(letters) if letters else None
    hands = [hand_face(hand, rng) for _ in range(count // 2 + 1)] if hand else []
    photographs = [page for folder in pictures for file in list_images(folder) for page in open_pages(file)]
    return Stock(faces, hands, photographs)


def is_foreign(font: Font) -> bool:
    """Whether it is made for another script, which fonts with Greek letters too are not."""
    return "α" not in font.chars and sum("\u0600" <= c < "\u1100" for c in font.chars) > 40
