"""Labelled pictures of letters: from fonts, .npz files or folders, and distorted copies of them."""

import unicodedata
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from ....device.files.folders import list_images
from ....device.files.images import open_pages
from ....engine import InputError
from ....engine.arrays import Array, Grey, Ink
from ....engine.glyphs.prepare import crop
from ....engine.scripts import Script
from ..render.draw import draw_letter
from ..render.fonts import Font


@dataclass
class Letters:
    pictures: list[Ink]
    labels: Array
    groups: Array
    """The font family, book or writer of each."""

    @classmethod
    def of(cls, samples: Iterable[tuple[Ink, str, str]]) -> Self:
        found = list(samples)
        return cls(
            [s[0] for s in found], np.array([s[1] for s in found], str), np.array([s[2] for s in found], str)
        )

    def __len__(self) -> int:
        return len(self.pictures)

    def __getitem__(self, chosen: Array) -> "Letters":
        return Letters(
            [self.pictures[i] for i in np.arange(len(self))[chosen]], self.labels[chosen], self.groups[chosen]
        )

    def __add__(self, other: "Letters") -> "Letters":
        return Letters(
            self.pictures + other.pictures,
            np.append(self.labels, other.labels),
            np.append(self.groups, other.groups),
        )


def _ink(grey: Grey, light: bool) -> Ink:
    ink = (grey if light else 255 - grey).astype(np.float32)
    ink = (ink - ink.min()) / max(float(np.ptp(ink)), 1)
    return np.pad(crop(ink), 2)


def from_npz(path: Path, split: str = "train") -> Letters:
    """`images` and `labels`, and perhaps `writer` or `book`. If it has a `split`, only that part is taken."""
    try:
        with np.load(path) as data:
            images, labels = data["images"], data["labels"].astype(str)
            groups = next(
                (data[key].astype(str) for key in ("writer", "book") if key in data),
                np.full(len(labels), path.stem),
            )
            chosen = data["split"] == split if "split" in data else np.ones(len(labels), bool)
        if images.ndim != 3 or len(images) != len(labels) or not len(labels):
            raise ValueError("images must be shaped (letters, rows, columns), with a label each")
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not an .npz of images and labels ({error})") from error
    images = images if images.max() > 1 else images * 255
    light = bool(np.median(images[:: len(images) // 500 + 1]) < 128)
    return Letters([_ink(image, light) for image in images[chosen]], labels[chosen], groups[chosen])


def from_folders(folder: Path) -> Letters:
    """Each subfolder is named for the class of the images in it."""
    files = [
        (image, sub.name) for sub in sorted(folder.iterdir()) if sub.is_dir() for image in list_images(sub)
    ]
    if not files:
        raise InputError(f"{folder}: no subfolders with images; give each class a folder named for it")
    pages = ((page, name, image) for image, name in files for page in open_pages(image))
    return Letters.of(
        (_ink(page, bool(np.median(page) < 128)), unicodedata.normalize("NFC", name), image.stem)
        for page, name, image in pages
    )


def from_fonts(
    fonts: Sequence[Font], letters: Sequence[str], script: Script, bodies: Sequence[float] = (30,)
) -> Letters:
    samples = []
    for font in fonts:
        for body in bodies:
            font.fit(script.consonants, body)
            drawn = (
                (draw_letter(font, c, script.consonants[0] if c in script.modifiers else ""), c)
                for c in letters
            )
            samples += [(np.pad(picture, 2), c, font.family) for picture, c in drawn if picture is not None]
    return Letters.of(samples)


def distort(ink: Ink, rng: np.random.Generator, warp: float = 1.0, wear: float = 0.0) -> Ink:
    """The letter as another hand or typeface might form it, and as worn type might print it."""
    margin = len(ink) // 6 + 1
    ink = cv2.copyMakeBorder(ink, margin, margin, margin, margin, cv2.BORDER_CONSTANT)
    rows, columns = ink.shape
    turn, shear, squeeze, weight, blur = rng.standard_normal(5) * (0.06 * warp, 0.1 * warp, 0.08 * warp, 1, 1)
    # A coarse grid of offsets, enlarged, gives the turn, the shear and a smooth wobble at once.
    y, x = np.meshgrid(np.linspace(-0.4, 0.4, 5) * rows, np.linspace(-0.4, 0.4, 5) * columns, indexing="ij")
    coarse = (
        np.dstack(((turn + shear) * y + squeeze * x, -turn * x - squeeze * y))
        + rng.standard_normal((5, 5, 2)) * 0.022 * warp * rows
    )
    field = cv2.resize(coarse.astype(np.float32), (columns, rows), interpolation=cv2.INTER_CUBIC)
    field[..., 0] += np.arange(columns, dtype=np.float32)
    field[..., 1] += np.arange(rows, dtype=np.float32)[:, None]
    ink = cv2.remap(ink, field[..., 0], field[..., 1], cv2.INTER_LINEAR)
    if wear:
        ink = cv2.GaussianBlur(ink, (0, 0), rows / 45 * (0.7 + 0.4 * abs(blur)))
        grain = cv2.resize(
            rng.standard_normal((12, 12), np.float32), (columns, rows), interpolation=cv2.INTER_CUBIC
        )
        ink = ink / max(float(ink.max()), 1e-3) * (1 + grain * np.float32(wear * 0.25 * rng.random()))
        ink = np.clip((ink - np.float32(0.42 + 0.1 * np.clip(weight, -2, 2))) * 3 + 0.5, 0, 1) * (ink > 0.05)
        return np.asarray(cv2.GaussianBlur(ink, (0, 0), rows / 70))
    return np.asarray(ink ** np.float32(np.exp(0.35 * weight)))
