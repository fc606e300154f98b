"""Gaussian log densities as polynomials, and the moments as sums of the same monomials."""

from functools import cache

import numpy as np

from emlib._arrays import Floats
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments, diagonals

LARGEST_TERM = 1e4  # terms of this size leave an error near 1e-12 in a log density
MOST_KEPT = 4_000_000  # numbers, or 32 MB, in the tables that are kept from cycle to cycle
_upper_triangle = cache(np.triu_indices)


def table_of(X: Floats, centre: Floats, squares_only: bool) -> Floats:
    """With x measured from the centre: rows 1, then x_i, then x_i x_j for i ≤ j or for i = j."""
    n, d = X.shape
    table = np.empty((1 + d + (d if squares_only else d * (d + 1) // 2), n))
    table[0] = 1
    x = np.subtract(X.T, np.atleast_2d(centre).T, out=table[1 : 1 + d])
    if squares_only:
        np.square(x, out=table[1 + d :])
        return table
    row = 1 + d
    for i in range(d):
        np.multiply(x[i], x[i:], out=table[row : row + d - i])
        row += d - i
    return table


def polynomials(offsets: Floats, covariances: Covariances) -> tuple[Floats, Floats]:
    """Each log density's coefficients, and the size of its largest term that must cancel.

    `offsets` are the means less the centre, shape (K, D).
    """
    precisions = covariances.precisions
    if covariances.is_diagonal:
        slopes, curvatures = precisions * offsets, -0.5 * precisions
        terms = slopes * offsets
    else:
        i, j = _upper_triangle(offsets.shape[1])
        slopes = np.einsum("kij,kj->ki", precisions, offsets)
        curvatures = precisions[:, i, j] * np.where(i == j, -0.5, -1.0)
        reach = np.abs(offsets) + covariances.sd
        terms = np.abs(precisions) * reach[:, :, None] * reach[:, None, :]
    constants = covariances.log_peaks - 0.5 * np.vecdot(slopes, offsets)[:, None]
    largest = terms.reshape(len(terms), -1).max(axis=1)
    return np.concatenate([constants, slopes, curvatures], axis=1), largest


def moments_from(sums: Floats, centre: Floats, squares_only: bool) -> tuple[Moments, Floats]:
    """The moments, from each component's sum of monomials, and its squares about the centre."""
    k, d = len(sums), len(centre)
    second = products = sums[:, 1 + d :]
    if not squares_only:
        i, j = _upper_triangle(d)
        second = np.empty((k, d, d))
        second[:, i, j] = second[:, j, i] = products
    return Moments.about(centre, sums[:, 0], sums[:, 1 : 1 + d], second), diagonals(second)


def has_lost_digits(moments: Moments, squares: Floats) -> bool:
    """Whether a new mean has landed a thousand of its standard deviations from the centre."""
    return bool((diagonals(moments.scatters) < 1e-6 * squares).any())
