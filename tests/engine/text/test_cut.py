import cv2
import numpy as np
import pytest

from lipiscan.engine.model import Span
from lipiscan.engine.text.cut import cut
from lipiscan.engine.text.reversed import all_dark
from lipiscan.engine.text.strip import BODY, CENTRE, HEIGHT, STRIDE, to_ink
from lipiscan.engine.track import Track, measure

RINGS = (120, 160, 200, 300, 340, 380, 420)


def rings(path, body=24, paper=255, ink=0):
    """Two words of round letters, whose middles follow `path`."""
    image = np.full((260, 560), paper, np.uint8)
    for x in RINGS:
        cv2.circle(image, (x, round(path(x))), body // 2, ink, 3, cv2.LINE_AA)
    return image


def middles(strip):
    """The middle row of the ink in the first and in the last third of a strip."""
    return [measure(part.sum(axis=1))[0] for part in np.array_split(strip.ink, 3, axis=1)[::2]]


@pytest.mark.parametrize("body", [10, 24, 34])
@pytest.mark.parametrize("slope", [0, 0.08, -0.08])
def test_a_line_of_any_size_and_slope_comes_out_level_and_of_one_height(body, slope):
    strip = cut(rings(lambda x: 130 + slope * x, body), 0, Track(100, 440, 130, slope, body), body)
    assert strip.ink.shape[0] == HEIGHT
    assert strip.ink.shape[1] % STRIDE == 0
    assert middles(strip) == pytest.approx([CENTRE] * 2, abs=2)
    assert measure(strip.ink.sum(axis=1))[1] == pytest.approx(BODY, rel=0.22)


def test_a_curled_line_is_straightened():
    xs = np.linspace(100, 440, 20)
    bend = 14 * ((xs - 100) / 340) ** 2
    image = rings(lambda x: 130 + np.interp(x, xs, bend))
    first, last = middles(cut(image, 0, Track(100, 440, 130, 0, 24, bend=(xs, bend)), 24))
    assert last == pytest.approx(first, abs=1)


def test_rows_above_the_band_are_not_needed():
    image, track = rings(lambda x: 130), Track(100, 440, 130, 0, 24)
    assert cut(image[64:], 64, track, 24).ink == pytest.approx(cut(image, 0, track, 24).ink)


def test_pale_print_in_a_shadow_gives_the_same_ink_as_black_on_white():
    plain = to_ink(cv2.resize(rings(lambda x: 130)[104:164], None, fx=2 / 3, fy=2 / 3))
    pale = rings(lambda x: 130, paper=200, ink=130)[104:164] * np.linspace(0.6, 1, 560)
    assert to_ink(cv2.resize(pale.astype(np.uint8), None, fx=2 / 3, fy=2 / 3)) == pytest.approx(
        plain, abs=0.2
    )


def test_words_map_back_to_their_ink_in_the_source():
    strip = cut(rings(lambda x: 130), 0, Track(100, 440, 130, 0, 24), 24)
    gap = strip.ink.shape[1] * 4 // 9
    first, second = strip.words([Span("a", 0, gap, 1), Span("b", gap, strip.ink.shape[1], 1)])
    assert first.box == pytest.approx((106, 116, 214, 144), abs=3)
    assert second.box == pytest.approx((286, 116, 434, 144), abs=3)


def test_a_dark_letter_close_beside_a_bar_is_left_as_it_is():
    strip = np.full((40, 120), 255, np.uint8)
    strip[2:36, 40:110] = 60
    strip[10:25, 50:100:8] = 255
    strip[8:27, 28:37] = 0
    turned = all_dark(strip, 17, 16)
    assert (turned[:, :38] == strip[:, :38]).all()
    assert (turned[17, 58], turned[17, 62]) == (0, 255)
