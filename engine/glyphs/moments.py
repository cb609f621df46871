"""Moment features: Hu, Zernike, and the orthogonal polynomials of Gegenbauer, Tchebichef and Hermite."""

from functools import cache
from math import factorial, gamma, pi

import numpy as np

from ..arrays import Array, Ink


def hu_invariants(ink: Ink) -> Array:
    picture = ink.astype(np.float64)
    mass = max(float(picture.sum()), 1e-9)
    axes = [
        np.arange(n) - np.arange(n) @ picture.sum(axis=other) / mass
        for n, other in zip(ink.shape, (1, 0), strict=True)
    ]
    powers = np.arange(4)
    v = (axes[1] ** powers[:, None] @ picture.T @ axes[0][:, None] ** powers) / mass ** (
        1 + np.add.outer(powers, powers) / 2
    )
    # As complex moments, whose products are the seven invariants.
    c20 = complex(v[2, 0] - v[0, 2], 2 * v[1, 1])
    c30 = complex(v[3, 0] - 3 * v[1, 2], 3 * v[2, 1] - v[0, 3])
    c21 = complex(v[3, 0] + v[1, 2], v[2, 1] + v[0, 3])
    fifth, sixth = c30 * c21.conjugate() ** 3, c20 * c21.conjugate() ** 2
    return np.array(
        [v[2, 0] + v[0, 2], abs(c20) ** 2, abs(c30) ** 2, abs(c21) ** 2, fifth.real, sixth.real, fifth.imag]
    )


def hu(ink: Ink) -> Array:
    """Each invariant is rooted by its degree in the moments, which brings the seven to one scale."""
    values = hu_invariants(ink)
    return np.asarray(np.sign(values) * np.abs(values) ** (1 / np.array([1, 2, 2, 2, 4, 3, 4])))


@cache
def _zernike_basis(size: int, order: int) -> Array:
    y, x = (np.mgrid[:size, :size] - (size - 1) / 2) / (size / 2)
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    rows = []
    for n in range(order + 1):
        for m in range(n % 2, n + 1, 2):
            terms = range((n - m) // 2 + 1)
            radial = sum(
                (-1) ** s
                * factorial(n - s)
                / (factorial(s) * factorial((n + m) // 2 - s) * factorial((n - m) // 2 - s))
                * radius ** (n - 2 * s)
                for s in terms
            )
            rows.append(((n + 1) / pi * radial * np.exp(-1j * m * angle) * (radius <= 1)).ravel())
    return np.array(rows, np.complex64)


def zernike(ink: Ink, order: int = 10) -> Array:
    """Magnitudes over the disc inside a square picture, for unit mass. Orders 0 and 1 say nothing and are left out."""
    moments = _zernike_basis(len(ink), order) @ ink.ravel()
    return np.asarray(np.abs(moments[2:]) / max(pi * abs(moments[0]), 1e-9))


@cache
def gegenbauer_basis(size: int, order: int, lam: float) -> tuple[Array, Array]:
    """The polynomials at pixel centres in (-1, 1), and their duals: weighted and normalised for integration."""
    x = (np.arange(size) + 0.5) * 2 / size - 1
    rows = [np.ones(size), 2 * lam * x]
    for n in range(2, order + 1):
        rows.append((2 * (n + lam - 1) * x * rows[-1] - (n + 2 * lam - 2) * rows[-2]) / n)
    norms = [
        4**lam * gamma(lam) ** 2 * factorial(n) * (n + lam) / (2 * pi * gamma(n + 2 * lam))
        for n in range(order + 1)
    ]
    plain = np.array(rows[: order + 1])
    return plain, plain * np.array(norms)[:, None] * (1 - x * x) ** (lam - 0.5) * 2 / size


@cache
def tchebichef_basis(size: int, order: int) -> Array:
    """Orthonormal over the points 0 to size - 1."""
    x = 2 * np.arange(size) + 1.0 - size
    rows = [np.ones(size), x]
    for n in range(2, order + 1):
        rows.append(((2 * n - 1) * x * rows[-1] - (n - 1) * (size**2 - (n - 1) ** 2) * rows[-2]) / n)
    basis = np.array(rows[: order + 1])
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True).clip(1e-12))


@cache
def hermite_basis(size: int, order: int, reach: float) -> Array:
    """Gaussian-Hermite functions from -reach to reach; orthonormal once that covers them."""
    x = ((np.arange(size) + 0.5) * 2 / size - 1) * reach
    rows = [np.zeros(size), np.exp(-x * x / 2) / pi**0.25]
    for n in range(1, order + 1):
        rows.append((2 / n) ** 0.5 * x * rows[-1] - ((n - 1) / n) ** 0.5 * rows[-2])
    return np.asarray(np.array(rows[1:]) * (2 * reach / size) ** 0.5)


def _zones(ink: Ink, zones: int) -> Array:
    """(zones, side, side), from a square picture."""
    n = round(zones**0.5)
    if n * n != zones or len(ink) % n:
        raise ValueError(f"{zones} zones do not tile a picture of side {len(ink)}")
    return ink.reshape(n, len(ink) // n, n, -1).swapaxes(1, 2).reshape(zones, len(ink) // n, -1)


def _moments(tiles: Array, basis: Array) -> Array:
    """[zone, p, q], with p the order along x."""
    return np.asarray(basis @ tiles.swapaxes(1, 2) @ basis.T)


def _triangle(moments: Array) -> Array:
    orders = np.arange(moments.shape[1])
    return np.asarray(moments[:, np.add.outer(orders, orders) < len(orders)].ravel())


def babu_features(a: Array) -> Array:
    """Four functions of the moments a[p, q] up to order 3.

    In the second, A11 is not squared as it is in Hu's invariant. The thesis prints it so, and its
    Table 3.2 follows only so; the magnitude is taken because the sum can then be negative.
    """
    second = np.sqrt(abs((a[2, 0] - a[0, 2]) ** 2 + 4 * a[1, 1]))
    third = np.hypot(a[3, 0] - 3 * a[1, 2], 3 * a[2, 1] - a[0, 3])
    return np.array([a[2, 0] + a[0, 2], second, third, a[3, 0] + a[0, 3]])


def gegenbauer(ink: Ink, zones: int = 1, lam: float = 1.0, order: int = 0) -> Array:
    """For each zone, Babu's four features or, if `order` is given, all moments up to it."""
    tiles = _zones(ink, zones)
    moments = _moments(tiles, gegenbauer_basis(tiles.shape[1], order or 3, lam)[1])
    return _triangle(moments) if order else babu_features(moments.transpose(1, 2, 0)).T.ravel()


def tchebichef(ink: Ink, zones: int = 1, order: int = 3) -> Array:
    tiles = _zones(ink, zones)
    return _triangle(_moments(tiles, tchebichef_basis(tiles.shape[1], order)))


def hermite(ink: Ink, zones: int = 1, order: int = 3) -> Array:
    tiles = _zones(ink, zones)
    return _triangle(_moments(tiles, hermite_basis(tiles.shape[1], order, (2 * order + 1) ** 0.5)))
