"""Draws forms whose numbers are in the hands of writers that no model was trained on, for `lipiscan eval`.

python -m lipiscan.tools.train.layout.filled FONTS TEXT COUNT FOLDER LETTERS.npz...
"""

import random
from pathlib import Path

import cv2
import numpy as np

from ....engine.arrays import Grey
from ....engine.scripts import SCRIPTS
from ..render.corpus import Corpus
from ..render.draw import draw_text
from ..render.fonts import DRAWN_BODY, Font, load_fonts
from ..render.handwriting import Handwriting
from ..render.style import MIDDLE
from ..render.typeset import stamp
from .standalone import run_alone

# The rows of a form.
_FIELDS = 10
# Its width, in bodies.
_FORM_WIDTH = 36


def filled_form(
    font: Font, labels: list[str], hand: Handwriting, rng: random.Random
) -> tuple[Grey, list[str]]:
    """Each label has a number of 2 to 6 digits beside it, in a table's cell or on a line."""
    font.fit(" ".join(labels))
    body, pitch, ruled = round(DRAWN_BODY), round(rng.uniform(3.2, 4.5) * DRAWN_BODY), rng.random() < 0.5
    ink, truth = np.zeros(((len(labels) + 2) * pitch, _FORM_WIDTH * body), np.uint8), []
    left, tab, right = 2 * body, _FORM_WIDTH // 2 * body, (_FORM_WIDTH - 2) * body
    for row, label in enumerate(labels):
        y, number = round((row + 1.5) * pitch), "".join(rng.choices(hand.digits, k=rng.randint(2, 6)))
        draw_text(ink, font, label, left + body, y, "ne")
        stamp(ink, hand.run(number, rng), tab + rng.uniform(1, 3) * body, y - MIDDLE + rng.uniform(-5, 5))
        for x0, x1 in ((left, tab), (tab, right)) if ruled else ():
            cv2.rectangle(ink, (x0, y - pitch // 2), (x1, y - pitch // 2 + pitch), 255, 2)
        cv2.line(ink, (tab, y + body), (right, y + body), 255, 2) if not ruled else None
        truth.append(f"{label} {number}")
    scale = rng.uniform(0.55, 0.9)
    return cv2.resize(245 - ink // 8 * 7, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), truth


def main(fonts: Path, text: Path, count: int, folder: Path, *letters: Path) -> None:
    script, hand = SCRIPTS["ne"], Handwriting(letters, aside=True)
    faces, corpus = load_fonts([fonts], script.consonants[:5]), Corpus(script, [text], [])
    words = [word for word in corpus.texts[0][:20_000] if word[0] in script.consonants and 3 < len(word) < 10]
    words = [word for word in words if all("\u0900" <= c < "\u0964" for c in word)]
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        rng, stem = random.Random(number), folder / f"form-{number}"
        image, truth = filled_form(rng.choice(faces), rng.sample(words, _FIELDS), hand, rng)
        cv2.imwrite(f"{stem}.png", image)
        Path(f"{stem}.gt.txt").write_text("\n".join(truth) + "\n", "utf-8")


if __name__ == "__main__":
    run_alone(main, __doc__)
