"""A recipe's way from a letter's picture to its vector, shared by training and reading.

A step is written as its name and settings, as in "zernike order=10". A feature may have steps of
its own before it, joined by "|".
"""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import cv2
import numpy as np

from ..arrays import Array, Ink
from ..errors import UsageError
from . import moments, prepare, shape, wavelets

Step = Callable[..., Any]


def by_name(*steps: Step) -> dict[str, Step]:
    return {step.__name__.replace("_", "-"): step for step in steps}


PREPARATIONS = by_name(
    *(prepare.median, prepare.contrast, prepare.otsu, prepare.threshold, prepare.crop, prepare.frame),
    *(prepare.stretch, prepare.equalise, prepare.centre, prepare.upright, prepare.thin),
)
FEATURES = by_name(
    *(moments.hu, moments.zernike, moments.gegenbauer, moments.tchebichef, moments.hermite),
    *(wavelets.haar, wavelets.curvelet),
    *(shape.pixels, shape.fringes, shape.directions, shape.geometry, shape.structure, shape.gradients),
)


def parse_step(text: str, known: Mapping[str, Step]) -> Step:
    """The named function with its settings bound. Each takes the type of its default."""
    name, *settings = str(text).split() or [""]
    if name not in known:
        raise UsageError(f"recipe: {name!r} is not one of: {', '.join(known)}")
    defaults = {
        p.name: p.default
        for p in inspect.signature(known[name]).parameters.values()
        if p.default is not p.empty
    }
    values = {}
    for key, _, value in (setting.partition("=") for setting in settings):
        try:
            values[key] = type(defaults[key])(value)
        except (KeyError, ValueError) as error:
            takes = " ".join(f"{k}={v}" for k, v in defaults.items()) or "no settings"
            raise UsageError(f"recipe: cannot understand {text!r}; {name} takes {takes}") from error
    return partial(known[name], **values)


class Describer:
    def __init__(self, recipe: Mapping[str, Any]) -> None:
        self._prepare = [parse_step(step, PREPARATIONS) for step in recipe.get("prepare", ())]
        self._chains = []
        for feature in recipe["features"]:
            *own, last = str(feature).split("|")
            self._chains.append(
                [*(parse_step(step, PREPARATIONS) for step in own), parse_step(last, FEATURES)]
            )
        self._second_stage = bool(recipe.get("second_stage"))
        try:  # so that steps that do not fit together fail here, and not on some letter
            if len({len(self(np.eye(rows, 30, dtype=np.float32))) for rows in (20, 41)}) > 1:
                raise ValueError("the number of features depends on the letter's size")
        except (ValueError, IndexError, ArithmeticError, cv2.error) as error:
            raise UsageError(
                f"recipe: its steps do not fit together; most features need a square picture ({error})"
            ) from error

    def __call__(self, letter: Ink) -> Array:
        ink = letter = np.ascontiguousarray(letter, np.float32)
        for step in self._prepare:
            ink = step(ink)
        parts = []
        for chain in self._chains:
            value = ink
            for step in chain:
                value = step(value)
            parts.append(value)
        if self._second_stage:
            parts.append(shape.structure(letter))
        return np.concatenate(parts, dtype=np.float32)
