"""A faster route through the Gaussian E step, for many rows.

ln N(x | μ, Σ) is a polynomial in x, and the moments are sums of the same monomials. So one table
of monomials, shared by all the components, turns the whole E step into two matrix products.
Multiplying out (x − μ)ᵀ Σ⁻¹ (x − μ) cancels digits when components are thin or far apart, so we
first estimate the loss, and take this route only when it is small.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from emlib._arrays import Floats
from emlib._data.rows import Block, Rows
from emlib._data.sample import selection
from emlib._data.validation import is_dask
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments, diagonals

_FEWEST_ROWS = 2_000
_LARGEST_TERM = 1e4  # terms of this size leave an error near 1e-12 in a log density
_MOST_KEPT = 4_000_000  # numbers, or 32 MB
_upper_triangle = cache(np.triu_indices)


def by_expansion(
    rows: Rows,
    means: Floats,
    covariances: Covariances,
    posterior: Callable[[Floats], tuple[Floats, Floats]],
) -> tuple[Moments, float] | None:
    """The moments and the log likelihood, or None if this route would be slow or lose digits.

    `posterior` turns log densities into responsibilities and ln p(x_n).
    """
    if rows.n_rows < _FEWEST_ROWS:
        return None
    monomials, (k, d) = rows.once(_Monomials), means.shape
    coefficients, largest_term = _polynomials(means - monomials.centre, covariances)
    width = max(coefficients.shape)
    if not largest_term < _LARGEST_TERM or width >= 4 * k * d:
        return None
    is_diagonal = covariances.is_diagonal

    def of_block(block: Block) -> tuple[Floats, float]:
        table = monomials.of(block, squares_only=is_diagonal)
        gamma, log_likelihood = block.weighted(*posterior(coefficients @ table))
        # Unlike @, np.dot lets other threads run even when the result is small.
        return np.dot(gamma, table.T), log_likelihood

    sums, log_likelihood = rows.sum(of_block, width)
    second = products = sums[:, 1 + d :]
    if not is_diagonal:
        i, j = _upper_triangle(d)
        second = np.empty((k, d, d))
        second[:, i, j] = second[:, j, i] = products
    moments = Moments.about(monomials.centre, sums[:, 0], sums[:, 1 : 1 + d], second)
    # A new mean may have landed a thousand of its standard deviations from the centre.
    has_lost_digits = (diagonals(moments.scatters) < 1e-6 * diagonals(second)).any()
    return None if has_lost_digits else (moments, log_likelihood)


def _polynomials(offsets: Floats, covariances: Covariances) -> tuple[Floats, float]:
    """Each log density's coefficients, and the size of the largest term that must cancel."""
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
    return np.hstack([constants, slopes, curvatures]), terms.max()


class _Monomials:
    """Tables about the middle of the data. Small ones are kept from one cycle to the next."""

    def __init__(self, rows: Rows) -> None:
        self.centre = np.median(rows.once(selection)[0], axis=0)
        self._most_kept_per_row = 0 if is_dask(rows.array) else _MOST_KEPT / rows.n_rows
        self._kept: dict[tuple[int, int, bool], Floats] = {}

    def of(self, block: Block, squares_only: bool) -> Floats:
        key = block.start, len(block.X), squares_only
        table = self._kept.get(key)
        if table is None:
            table = _table(block.X, self.centre, squares_only)
            if len(table) <= self._most_kept_per_row:
                self._kept[key] = table
        return table


def _table(X: Floats, centre: Floats, squares_only: bool) -> Floats:
    """Rows 1, then x_i, then x_i x_j for i ≤ j, or for i = j alone."""
    n, d = X.shape
    height = 1 + d + (d if squares_only else d * (d + 1) // 2)
    is_wide = squares_only and d >= 16  # then it is quicker to keep the layout of X
    table = np.empty((height, n), order="F" if is_wide else "C")
    table[0] = 1
    x = np.subtract(X.T, centre[:, None], out=table[1 : 1 + d])
    if squares_only:
        np.square(x, out=table[1 + d :])
        return table
    row = 1 + d
    for i in range(d):
        np.multiply(x[i], x[i:], out=table[row : row + d - i])
        row += d - i
    return table
