"""Training batches. Each is a function of the seed and the step alone, so a resumed run repeats exactly."""

import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....engine import InputError
from ....engine.arrays import Array
from ....engine.text.strip import to_ink
from ..render import figures
from ..render.corpus import Corpus
from ..render.fonts import load_fonts
from ..render.handwriting import Handwriting
from ..render.typeset import Typesetter
from ..render.wear import Press
from .real import RealWord, real_line

# Lines in a batch.
LINES = 16
# Strip columns in each.
LINE_COLUMNS = 352
# The most real lines in a batch.
_MOST_REAL = 5
# The share of the lines that hold no text.
_NO_TEXT_SHARE = 0.02
# The share that hold only a short number or a sign, as a table's cell does.
_CELL_SHARE = 0.025
# Real words needed for each real line in a batch. A few words, often repeated, would be learnt by heart.
_WORDS_A_LINE = 1000


class Batches:
    def __init__(self, corpus: Corpus, typesetter: Typesetter, seed: int) -> None:
        self._corpus, self._typesetter, self._seed = corpus, typesetter, seed
        self._press = Press(LINE_COLUMNS, seed)
        self._index = {unit: i for i, unit in enumerate(corpus.script.units)}
        self.real: list[RealWord] = []

    def sample(self) -> Array:
        """Typical strips, for measuring the range of each layer."""
        return np.concatenate([self.batch(step)[0] for step in range(6)])

    def batch(self, step: int, short: bool = False) -> tuple[Array, list[list[int]]]:
        """Ink of shape (LINES, 1, 40, LINE_COLUMNS) and each line's classes. Short lines are easier to align."""
        rng = random.Random(self._seed * 1_000_003 + step)
        real = min(-(-len(self.real) // _WORDS_A_LINE), _MOST_REAL)
        set_lines = []
        for _ in range(LINES - real):
            words = self._corpus.words(rng)
            count = rng.choice((1, 1, 2)) if short or rng.random() < 0.04 else 99
            if rng.random() < _CELL_SHARE:
                words, count = iter([figures.cell(self._corpus.script.digits, rng)]), 1
            # Narrow and wide type, and a hand scanner's changing speed, all change the aspect.
            width = round(2 * LINE_COLUMNS * rng.lognormvariate(0.02, 0.13 if rng.random() < 0.88 else 0.27))
            set_lines.append(self._typesetter.line((next(words) for _ in range(count)), width, rng))
        lines = []
        for i, (type_, units) in enumerate(set_lines):
            if rng.random() < _NO_TEXT_SHARE:
                type_, units = np.zeros_like(type_), []
            latin = "".join(units).isascii()
            lines.append((self._press.scan(type_, set_lines[i - 1][0], rng, latin=latin), units))
        lines += (real_line(self.real, self._press, set_lines[i][0], rng) for i in range(real))
        ink = np.stack([to_ink(grey) for grey, _ in lines])[:, None]
        return ink, [[self._index[unit] for unit in units] for _, units in lines]


def open_batches(
    corpus: Corpus, fonts: list[Path], latin_fonts: list[Path], seed: int, letters: Sequence[Path] = ()
) -> tuple[Batches, list[str]]:
    """Batches drawn in these fonts, and the names of the fonts' families."""
    script = corpus.script
    own, latin = load_fonts(fonts, script.consonants[:5]), load_fonts(latin_fonts or fonts, "aZ")
    typesetter = Typesetter(script, own, latin, corpus.sample_line())
    typesetter.handwriting = hand = Handwriting(letters) if letters else None
    if hand and hand.digits != script.digits:
        raise InputError(f"--letters: they do not hold the ten digits of {script.name}")
    return Batches(corpus, typesetter, seed), sorted({font.family for font in own + latin})
