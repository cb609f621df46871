"""Measures what lies round each new segment of a line: other print, rules, pictures and the page's edges."""

from collections.abc import Sequence
from math import nan

import numpy as np

from ..arrays import Array
from ..track import Mark, Surroundings, Track

# Bodies up and down from a line's middle that its letters reach.
LETTERS_REACH = 0.8
# Bodies by which neighbouring segments may reach into each other.
OVERLAP = 0.6
# Bodies up or down from one word's end to the next one's start. More is another column's line.
BASELINE_STEP = 0.36
# The length in bodies of a lone digit or sign, which does not show the size of its type.
LONE = 2.2


def _table(tracks: Sequence[Track]) -> Array:
    return np.array([(t.left, t.right, t.middle(t.left), t.middle(t.right), t.body) for t in tracks]).T


def surrounded(
    tracks: Sequence[Track], others: Sequence[Track], marks: Sequence[Mark], skew: float, width: int
) -> list[Track]:
    """`tracks`, each told its room and its surroundings. `others` include them."""
    left, right, start_y, end_y, body = _table(tracks)[..., None]
    lefts, rights, start_ys, end_ys, bodies = _table(others)
    x, y = (left + right) / 2, (start_y + end_y) / 2
    # Each pair is compared where it comes nearest.
    theirs = x.clip(lefts, rights)
    ours = theirs.clip(left, right)
    their_y = start_ys + (end_ys - start_ys) * (theirs - lefts) / (rights - lefts)
    our_y = start_y + (end_y - start_y) * (ours - left) / (right - left)
    lower = their_y + skew * (ours - theirs) - our_y
    rise = np.abs(lower) / np.maximum(body, bodies)
    in_row = rise < LETTERS_REACH
    before = in_row & (lefts < left) & (rights < left + OVERLAP * body)
    after = in_row & (rights > right) & (lefts > right - OVERLAP * body)
    longer = (rights - lefts > right - left) & (np.abs(theirs - x) < bodies / 2)
    starts, tops, ends, bottoms, pictured, *_ = np.array([*marks, Mark(nan, nan, nan, nan)]).T
    crossing = (tops < y) & (y < bottoms)
    low = -_least((-(rights + left) / 2, before), (-(ends + left) / 2, crossing & (ends <= left)))
    high = _least(((lefts + right) / 2, after), ((starts + right) / 2, crossing & (starts >= right)))
    to_left, to_right = (left - ends) / body, (starts - right) / body
    measures = [
        _least((rise, longer)),
        _least((rise, before | after)),
        _least(((left - rights) / body, before), ((lefts - right) / body, after)),
        *(
            _least((gap, crossing & (pictured == kind) & side))
            for kind in (False, True)
            for gap, side in ((to_left, starts < x), (to_right, ends > x))
        ),
        (np.minimum(left, width - right) / body)[:, 0],
    ]
    # A lone digit or sign does not show where its line's middle is, but the nearest words in its row do.
    guides = (
        (right - left < LONE * body)
        & (rights - lefts > LONE * bodies)
        & (rise * np.maximum(body / bodies, 1) < BASELINE_STEP)
    )
    nearest = np.where(guides, np.abs(theirs - x), np.inf).argmin(1)
    shift = (lower * guides)[np.arange(len(tracks)), nearest]
    return [
        track._replace(offset=track.offset + shift, room=(low, high), around=Surroundings(*own))
        for track, shift, low, high, *own in zip(
            tracks, *(each.tolist() for each in (shift, low, high, *measures)), strict=True
        )
    ]


def _least(*cases: tuple[Array, Array]) -> Array:
    """For each track, the least of the values that meet their conditions."""
    return np.asarray(np.min([np.where(met, values, np.inf).min(1) for values, met in cases], 0))
