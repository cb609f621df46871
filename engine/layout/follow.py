"""Follows one line through what a pen has seen, however the hand wobbles and whatever lies above and below it."""

import numpy as np

from ..arrays import Grey
from ..track import Track, fit_path
from .finder import factor_for
from .pieces import Piece, PieceFinder
from .surroundings import LETTERS_REACH, OVERLAP
from .textmap import MapStream, shipped_map

# Bodies by which the map's points may stray from a straight line without the hand having wobbled.
_STRAIGHT = 0.16


def follow(grey: Grey, body: float, y: float) -> Track | None:
    """The line that is nearest to row `y`, whose letters are thought to be `body` high."""
    factor = max(min(factor_for(body), *grey.shape), 1)
    patch = MapStream(shipped_map(), grey.shape[1], factor, 0).add(grey, last=True)
    pieces = sorted(PieceFinder(0).add(patch, last=True), key=lambda piece: piece.left) if patch else []
    if not pieces:
        return None
    # A long word near the middle is surer than a scrap on it.
    seed = min(pieces, key=lambda p: abs(float(np.mean(p.ys)) - y) + p.body * p.body / (p.right - p.left))
    chain = [*_onward(seed, pieces, -1)[::-1], seed, *_onward(seed, pieces, 1)]
    xs, ys, bodies = np.array([(x, y, p.body) for p in chain for x, y in zip(p.xs, p.ys, strict=True)]).T
    rank, body = xs.argsort(), float(np.median(bodies))
    xs, ys = xs[rank], ys[rank]
    offset, slope, _ = fit_path(xs, ys, body, 0.0)
    smooth = np.convolve(np.pad(ys, 1, "reflect", reflect_type="odd"), np.array([1, 2, 1]) / 4, "valid")
    ys = smooth if np.abs(smooth - offset - slope * xs).max() > _STRAIGHT * body else offset + slope * xs
    # A wobble moves each column up or down and leaves it upright, so all of it is a bend and none a slope.
    parts = [(piece.left, piece.right) for piece in chain]
    return Track(parts[0][0], parts[-1][1], float(ys.mean()), 0.0, body, (xs, ys - ys.mean()), parts=parts)


def _onward(start: Piece, pieces: list[Piece], way: int) -> list[Piece]:
    """The pieces that go on from `start` to its right, or with a `way` of -1 to its left."""
    chain, (near, far) = [start], (0, -1)[::way]
    for piece in pieces[::way]:
        end = chain[-1]
        gap = way * ((piece.left, piece.right)[near] - (end.left, end.right)[far])
        if gap > -OVERLAP * end.body and abs(piece.ys[near] - end.ys[far]) < LETTERS_REACH * end.body:
            chain += [piece] * (piece is not start)
    return chain[1:]
