"""The map's stream, and the pieces and lines that come from drawn maps."""

from unittest.mock import Mock

import cv2
import numpy as np
import pytest
from helpers import cer, model, page, text, zoom

from lipiscan.engine import Reader, reading_order
from lipiscan.engine.layout.band import Band
from lipiscan.engine.layout.finder import LineFinder
from lipiscan.engine.layout.lines import LineJoiner
from lipiscan.engine.layout.marks import find_marks
from lipiscan.engine.layout.mending import Mender, StreakMender, is_dithered
from lipiscan.engine.layout.pieces import Piece, PieceFinder
from lipiscan.engine.layout.scales import Scale
from lipiscan.engine.layout.screens import Screens
from lipiscan.engine.layout.textmap import MapStream, Patch, Plane, shipped_map
from lipiscan.engine.track import Mark


def core_in_steps(step):
    stream, patches = MapStream(shipped_map(), 1280, 4, 0), []
    for end in range(step, len(page()) + step, step):
        patches.append(stream.add(page()[stream.fed : end], last=end >= len(page())))
    return np.vstack([patch.core for patch in patches if patch])


def test_the_map_does_not_depend_on_its_steps():
    whole = core_in_steps(1024)
    assert 0.05 < (whole > 0.5).mean() < 0.3
    for step in (64, 100, 256):
        assert np.abs(core_in_steps(step) - whole).max() < 1e-4


def halftone(period, degrees):
    shade = cv2.resize(np.random.default_rng(0).uniform(0.15, 0.85, (4, 4)), (1280, 700))
    y, x = np.mgrid[:700, :1280] * (2 * np.pi / period)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    dots = (np.cos(x * cos + y * sin) + np.cos(y * cos - x * sin)) / 4 + 0.5
    return cv2.GaussianBlur(np.where(dots < shade, 235, 25).astype(np.uint8), (0, 0), 0.8)


@pytest.mark.parametrize(("period", "degrees"), [(8, 45), (10, 0), (16, 45)])
def test_a_halftones_dots_are_not_read_as_lines(period, degrees):
    def read(image):
        columns = []
        reader = Reader(model("kn"), "page", lambda strip, *_: columns.append(strip.ink.shape[1]))
        return [line.text for line in reading_order(reader.feed(image) + reader.end_page())], sum(columns)

    (found, work), (wanted, usual) = read(np.vstack((halftone(period, degrees), page()))), read(page())
    assert cer(wanted, found) < 1
    assert work < 1.5 * usual


def drawing():
    paper = np.full((700, 1280), 240, np.uint8)
    for x, y, radius in np.random.default_rng(0).integers(100, 600, (8, 3)).tolist():
        cv2.circle(paper, (2 * x, y), radius, 30, 3)
    return paper


@pytest.mark.parametrize("picture", [lambda: halftone(16, 0), drawing], ids=["halftone", "drawing"])
def test_a_page_that_is_only_a_picture_is_not_read_again_at_other_angles(monkeypatch, picture):
    reader = Reader(model("kn"))
    reader.feed(picture())
    monkeypatch.setattr("lipiscan.engine.reader.Page.__init__", again := Mock(side_effect=AssertionError))
    assert not reading_order(reader.end_page())
    assert not again.called


def test_a_sideways_page_with_a_halftone_is_still_turned():
    reader = Reader(model("kn"))
    events = reader.feed(np.rot90(np.vstack((halftone(10, 45), page()))).copy()) + reader.end_page()
    assert cer(text(), [line.text for line in reading_order(events)]) < 1


def drawn_map(*strokes, body=6.0):
    core, cells = np.zeros((64, 128), np.float32), np.zeros((len(Plane), 16, 64), np.float32)
    for start, end in strokes:
        cv2.line(core, start, end, 0.9, 2)
    cells[Plane.SIZE] = np.log(body)
    return core, cells


def test_a_piece_is_measured_in_source_pixels():
    (piece,) = PieceFinder(100).add(Patch(*drawn_map(((10, 20), (50, 20))), 100, 3))
    assert (piece.left, piece.right, piece.y, piece.body) == pytest.approx((54, 312, 161.5, 18), abs=1)


def test_a_piece_that_crosses_a_step_is_given_once_and_whole():
    core, cells = drawn_map(((10, 26), (100, 38)), ((10, 8), (30, 8)))
    finder = PieceFinder(0)
    first = finder.add(Patch(core[:32], cells[:, :8], 0, 1))
    assert (len(first), finder.horizon) == (1, 25)
    assert first + finder.add(Patch(core[32:], cells[:, 8:], 32, 1)) == PieceFinder(0).add(
        Patch(core, cells, 0, 1)
    )


def test_a_faint_smear_is_no_piece_but_a_word_on_a_rule_is():
    core, cells = drawn_map(((10, 10), (50, 10)), ((10, 42), (50, 42)))
    core[:20] *= 0.5
    cells[Plane.LEVEL_RULE, 9:12] = 1
    assert [round(piece.y) for piece in PieceFinder(0).add(Patch(core, cells, 0, 1))] == [42]


def test_rules_are_found_where_their_chances_centre():
    core, cells = drawn_map()
    cells[Plane.LEVEL_RULE, 3, 5:25] = cells[Plane.UPRIGHT_RULE, 2:9, 30:32] = 1
    level, upright = find_marks(Patch(core, cells, 0, 2))
    assert (level.left, level.top, level.right) == pytest.approx((40, 28, 200))
    assert (upright.x, upright.top, upright.bottom) == pytest.approx((248, 16, 72))


def word(left, right, y, body=20, slope=0.0, **more):
    xs = list(range(left + 10, right, 20))
    return Piece(left, right, xs, [y + slope * x for x in xs], body, **more)


def spans(pieces, marks=()):
    (joiner := LineJoiner(1000)).add(pieces, list(marks))
    return sorted((track.left, track.right) for track in joiner.release(np.inf))


@pytest.mark.parametrize(
    ("second", "joined"),
    [
        (word(215, 400, 100), True),
        (word(290, 400, 100), False),
        (word(215, 400, 112), False),
        (word(215, 400, 100, body=34), False),
        (word(215, 400, 100, light=1.0), True),
    ],
    ids=["space", "far", "another baseline", "another size", "light word"],
)
def test_what_joins_a_line(second, joined):
    assert (spans([word(0, 200, 100), second]) == [(0, 400)]) == joined


def test_a_rule_or_a_gap_that_stands_out_parts_a_line():
    words = [word(x, x + 90, 100) for x in (0, 100, 200, 340, 440)]
    assert spans(words) == [(0, 290), (340, 530)]
    assert spans(words[:3], [Mark(95, 0, 95, 200)]) == [(0, 90), (100, 290)]


def test_a_skewed_line_waits_for_its_lower_end():
    joiner = LineJoiner(1000)
    joiner.add([word(x, x + 90, 100, slope=0.08) for x in range(0, 500, 100)], [])
    assert joiner.release(145) == []
    joiner.add([word(x, x + 90, 100, slope=0.08) for x in range(500, 1000, 100)], [])
    (track,) = joiner.release(200)
    assert (track.right, track.slope, joiner.skew) == pytest.approx((990, 0.08, 0.08), abs=0.005)


def test_parts_of_large_letters_are_not_lines_and_small_print_is_not_a_headline():
    assert spans([word(0, 400, 100, 80, factor=3), word(50, 150, 150, strength=0.5)]) == [(0, 400)]
    assert spans([word(0, 400, 100, 80, factor=3), word(0, 390, 80), word(0, 380, 125)]) == [
        (0, 380),
        (0, 390),
    ]


def test_a_word_that_the_fine_map_sees_well_stays_in_its_line_though_a_coarse_map_overrates_it():
    fine = [word(0, 200, 100, 7.2), word(202, 300, 100, 8.2)]
    assert spans([*fine, word(202, 300, 99, 11.1, factor=3)]) == [(0, 300)]


def test_the_scale_follows_the_print_and_no_line_is_lost_or_doubled():
    parts = [zoom(page()[:, :800], size) for size in (2, 0.45, 2)]
    image = np.vstack(
        [np.pad(part, ((0, 0), (0, 2400 - part.shape[1])), constant_values=255) for part in parts]
    )
    finder, bodies = LineFinder(shipped_map(), 2400), []
    while finder.band.bottom < len(image):
        rows = image[finder.band.bottom :][: finder.step]
        tracks, _ = finder.add(rows, last=finder.band.bottom + len(rows) == len(image))
        bodies += (track.body for track in tracks if track.length > 10)
    assert [body > 20 for body in bodies] == [True] * 9 + [False] * 9 + [True] * 9


def test_the_band_keeps_just_the_rows_that_it_is_told_to():
    band, rows = Band(1), np.arange(200, dtype=np.uint8)[:, None]
    for top in range(0, 200, 10):
        band.forget(top - 25)
        band.add(rows[top : top + 10])
        assert (band.rows == rows[max(top - 25, 0) : top + 10]).all()


def test_a_streak_is_painted_over_but_a_rule_that_starts_lower_is_not():
    mender, first, second = StreakMender(), np.full((64, 50), 240, np.uint8), np.full((64, 50), 240, np.uint8)
    first[:, 10] = second[:, 10] = second[:, 30] = 0
    assert mender.mended(first).min() == 240
    assert np.flatnonzero(mender.mended(second)[0] < 240).tolist() == [30]
    assert first.min() == 0, "the caller's rows are left alone"


def test_the_last_few_rows_of_a_dithered_page_become_grey_too():
    dots = np.indices((72, 200)).sum(axis=0) % 2 * 255
    (mender := Mender()).add(dots[:64].astype(np.uint8), False)
    assert np.ptp(mender.add(last := dots[64:].astype(np.uint8), True)) < 2
    assert np.ptp(Mender().add(last, True)) == 255


@pytest.mark.parametrize("scale", [0.35, 1])
def test_small_or_black_and_white_print_is_not_taken_for_dithering(scale):
    for image in (zoom(page(), scale), (zoom(page(), scale) > 160) * np.uint8(255)):
        for top in range(0, len(image) - 64, 7):
            assert not is_dithered(image[top : top + 64])


def test_the_band_of_a_wide_page_keeps_its_rows_in_little_spare_room():
    band, rows = Band(20_000), np.arange(250, dtype=np.uint8)[:, None].repeat(20_000, axis=1)
    used = 0
    for top in range(0, 250, 10):
        band.forget(top - 150)
        band.add(rows[top : top + 10])
        assert (band.rows == rows[max(top - 150, 0) : top + 10]).all()
        used = max(used, band.bottom - band._origin)  # the rest of its buffer is never touched
    assert used < 1.5 * len(band.rows)


def test_many_rows_at_once_are_mapped_in_small_runs_that_join_exactly(monkeypatch):
    stepped, shapes, network = MapStream(shipped_map(), 1280, 1, 0), [], shipped_map().network
    wanted = [stepped.add(page()[stepped.fed : end], last=False) for end in range(32, 321, 32)]
    watched = Mock(run=lambda _, given: shapes.append(given["grey"].shape) or network.run(None, given))
    monkeypatch.setattr(shipped_map(), "network", watched)
    whole = MapStream(shipped_map(), 1280, 1, 0).add(page()[:320], last=False)
    assert max(shape[1] for shape in shapes) <= 64
    assert np.allclose(whole.core, np.vstack([patch.core for patch in wanted if patch]), atol=1e-4)
    assert np.allclose(whole.cells, np.hstack([patch.cells for patch in wanted if patch]), atol=1e-4)


def test_a_map_that_starts_far_above_the_latest_row_comes_in_patches_of_bounded_size():
    (band := Band(1280)).add(page())
    patches = []
    pieces, _ = Scale(shipped_map(), band, 1, 0, patches.append).advance(Screens(band), last=True)
    own = [patch for patch in patches if patch.factor == 1]
    assert max(len(patch.core) for patch in own) < len(page()) / 3
    assert own[-1].bottom >= len(page())
    assert pieces
