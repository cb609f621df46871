"""Draws worn pages of prose in each of some fonts, for `lipiscan eval`. No model is trained on them.

python -m lipiscan.tools.train.layout.specimens LANG FONTS TEXT FOLDER
"""

import random
from pathlib import Path

import cv2
import numpy as np

from ....engine import InputError
from ....engine.arrays import Grey
from ....engine.scripts import SCRIPTS
from ....engine.scripts.spell import fold
from ...textfile import read_text
from ..render.corpus import text_files
from ..render.fonts import load_fonts
from .proofs import Proof
from .standalone import run_alone

# Pages for each font.
_PAGES_A_FONT = 4


def worn(page: Grey, body: float, rng: random.Random) -> Grey:
    """As a cheap press and an office scanner leave it: uneven strokes, grey paper, noise and JPEG."""
    noise = np.random.default_rng(rng.getrandbits(32))
    grain = cv2.GaussianBlur(noise.standard_normal(page.shape, np.float32), (0, 0), body / 14)
    ink = cv2.GaussianBlur(1 - page / np.float32(255), (0, 0), body / 28) * (1 + 0.13 * grain / grain.std())
    ink = np.clip((ink - rng.uniform(0.28, 0.42)) * 2.5 + 0.5, 0, 1) * (ink > 0.05)
    grey = np.clip(225 - 170 * ink + noise.normal(0, 6, page.shape), 0, 255).astype(np.uint8)
    return np.asarray(cv2.imdecode(cv2.imencode(".jpg", grey, (cv2.IMWRITE_JPEG_QUALITY, 60))[1], 0))


def main(lang: str, fonts: Path, text: Path, folder: Path) -> None:
    words = [word for file in text_files([text]) for word in fold(read_text(file)).split()]
    if not words:
        raise InputError(f"{text}: no text")
    folder.mkdir(parents=True, exist_ok=True)
    for font in load_fonts([fonts], SCRIPTS[lang].consonants[:5] if lang in SCRIPTS else "aZ"):
        for number in range(_PAGES_A_FONT):
            rng, stem = random.Random(number), folder / f"{font.path.stem}-{number}"
            proof = Proof(font, words, lang, rng)
            cv2.imwrite(f"{stem}.png", worn(proof.draw("plain"), proof.body, rng))
            Path(f"{stem}.gt.txt").write_text("\n".join(proof.truth) + "\n", "utf-8")


if __name__ == "__main__":
    run_alone(main, __doc__, lang=[*SCRIPTS, "en"])
