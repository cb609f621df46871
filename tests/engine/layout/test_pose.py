"""A page's perspective, turn and curl, as they are found before the text map sees it."""

import cv2
import numpy as np
import pytest
from helpers import band, cer, model, page, text

from lipiscan.engine import Line, Reader, reading_order
from lipiscan.engine.layout.pose import poses_of
from lipiscan.engine.layout.straighten import Straightened
from lipiscan.tools.simulator.hands import photograph


def tall():
    return np.vstack([page()[20:560, :950]] * 2)


def straightened(image):
    straight = Straightened(image, 1, next(poses_of(image)))
    return straight.rows(0, straight.height)


def curled(image, depth):
    y, x = np.indices(image.shape, np.float32)
    drop = depth * (2 * x / image.shape[1] - 1) ** 4
    return cv2.remap(image, x, y - drop, cv2.INTER_CUBIC, borderValue=int(image.max()))


def tracks(image):
    found = []
    reader = Reader(model("kn"), "page", lambda strip, _, is_text: is_text and found.append(strip.track))
    reader.feed(image), reader.end_page()
    return found


def test_the_papers_edges_undo_a_view_from_below_which_leaves_the_lines_parallel():
    paper = straightened(photograph(tall(), ["turned", "from-below"], 0)) > 200
    widths = [np.ptp(np.flatnonzero(row)) for row in paper[paper.sum(1) > 300]]
    assert widths[15] == pytest.approx(widths[-15], rel=0.03)


def test_the_edges_of_a_cutting_that_is_not_square_are_not_trusted():
    desk = np.pad(tall(), 300, constant_values=245)
    mask = cv2.fillPoly(np.zeros_like(desk), [np.array([(60, 290), (1480, 30), (1480, 1650), (60, 1390)])], 1)
    assert np.array_equal(next(poses_of(np.where(mask, desk, 60))).perspective, np.eye(3))


def test_a_curl_is_taken_out_before_the_lines_are_sought():
    found = tracks(straightened(curled(np.pad(tall()[:, :800], 120, mode="edge"), 110)))
    assert len(found) >= 2 * text().count("\n")
    assert (
        max(abs(track.middle(track.right) - track.middle(track.left)) / track.body for track in found) < 0.6
    )


def test_a_page_whose_first_lines_curl_is_held_and_read_straight():
    rows = (1, 3, 7) * 4
    flat = np.pad(
        np.vstack([cv2.resize(band(row), (700, 57)) for row in rows]),
        ((40, 300), (30, 30)),
        constant_values=255,
    )
    reader = Reader(model("kn"))
    assert not any(isinstance(event, Line) for event in reader.feed(curled(flat, 45)))
    wanted = [text().splitlines()[row] for row in rows]
    assert cer(wanted, [line.text for line in reading_order(reader.end_page())]) < 1
