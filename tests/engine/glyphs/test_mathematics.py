import importlib.util

import cv2
import numpy as np
import pytest
import pywt
from helpers import need
from scipy import ndimage, special

from lipiscan.engine.glyphs import moments, prepare, shape, wavelets

LETTER = np.zeros((64, 64), np.float32)
cv2.ellipse(LETTER, (30, 36), (13, 10), 20, 0, 360, 1, 4)
cv2.line(LETTER, (20, 20), (46, 15), 1, 4)


def test_hu_agrees_with_opencv():
    assert moments.hu_invariants(LETTER) == pytest.approx(
        cv2.HuMoments(cv2.moments(LETTER)).ravel(), rel=1e-5, abs=0
    )


def test_zernike_agrees_with_mahotas():
    need(importlib.util.find_spec("mahotas"), "mahotas")
    import mahotas

    expected = mahotas.features.zernike_moments(LETTER, 32, 10, cm=(31.5, 31.5))[2:]
    assert moments.zernike(LETTER, 10) == pytest.approx(expected, abs=1e-5)
    assert [len(moments.zernike(LETTER, order)) for order in range(4, 11)] == [7, 10, 14, 18, 23, 28, 34]


@pytest.mark.parametrize("degrees", [17, 90, 200])
def test_zernike_ignores_rotation(degrees):
    turned = cv2.warpAffine(LETTER, cv2.getRotationMatrix2D((31.5, 31.5), degrees, 1), (64, 64))
    assert moments.zernike(turned) == pytest.approx(moments.zernike(LETTER), abs=0.01)


def test_haar_agrees_with_pywavelets():
    assert wavelets.haar(LETTER, 2) == pytest.approx(
        pywt.wavedec2(LETTER, "haar", level=2)[0].ravel(), abs=1e-5
    )


@pytest.mark.parametrize("lam", [0.5, 1.0, 2.5])
def test_gegenbauer_polynomials_are_scipys_and_orthogonal(lam):
    plain, dual = moments.gegenbauer_basis(2000, 6, lam)
    assert plain[5] == pytest.approx(special.eval_gegenbauer(5, lam, (np.arange(2000) + 0.5) / 1000 - 1))
    assert dual @ plain.T == pytest.approx(np.eye(7), abs=2e-3)


@pytest.mark.parametrize("basis", [moments.tchebichef_basis(32, 12), moments.hermite_basis(200, 8, 8.0)])
def test_tchebichef_and_hermite_are_orthonormal(basis):
    assert basis @ basis.T == pytest.approx(np.eye(len(basis)), abs=1e-8)


def test_babus_table_3_2_follows_from_his_table_3_1():
    a = np.zeros((4, 4))
    a[2, 0], a[0, 2], a[1, 1] = 485986.25, 96919, 144748.5
    a[3, 0], a[0, 3], a[1, 2], a[2, 1] = 28048012, 4040768.5, 4989845, 7997082
    assert moments.babu_features(a) == pytest.approx([582905.25, 389068, 23855150, 32088780], rel=2e-7)


@pytest.mark.parametrize(("size", "levels"), [(128, 4), (64, 3)])
def test_curvelets_are_a_tight_frame(size, levels):
    picture = np.random.default_rng(0).standard_normal((size, size))
    bands = wavelets.curvelet_transform(picture, levels)
    assert sum((abs(b) ** 2).sum() for scale in bands for b in scale) == pytest.approx((picture**2).sum())
    assert np.abs(wavelets.inverse_curvelet(bands, size) - picture).max() < 1e-9
    assert sum(b.size for scale in bands for b in scale) < 5 * picture.size  # so they are really wrapped


def test_a_curvelet_answers_to_one_direction():
    y, x = np.mgrid[:128, :128]
    energy = np.array(
        [(abs(b) ** 2).sum() for b in wavelets.curvelet_transform(np.cos((22 * x + 8 * y) * np.pi / 64))[2]]
    )
    assert len(energy) == 32
    assert np.sort(energy)[-4:].sum() == pytest.approx(energy.sum())


def test_thinning_keeps_pieces_and_holes():
    skeleton = prepare.thin(LETTER)
    assert shape.geometry(skeleton)[0] == shape.geometry(LETTER)[0] == 1
    assert not cv2.erode(skeleton, np.ones((2, 2), np.uint8)).any()


def test_fringes_are_chessboard_distances():
    assert (shape.fringes(LETTER) == ndimage.distance_transform_cdt(LETTER == 0).clip(max=8).ravel()).all()
