"""A faster route through the E step, for many rows.

ln N(x | μ, Σ) is a polynomial in x, and the moments are sums of the same monomials. So one table
of monomials, shared by all the components, turns the whole E step into two matrix products.
Multiplying out (x − μ)ᵀ Σ⁻¹ (x − μ) cancels digits when components are thin or far apart, so we
first estimate the loss, and take this route only when it is small.
"""

from functools import cache

import numpy as np

from emlib._arrays import Floats
from emlib._data.rows import Block
from emlib._gaussian.moments import Evaluation, Moments
from emlib._tuned.monomials import Monomials

_LARGEST_TERM = 1e4  # terms of this size leave an error near 1e-12 in a log density
_upper_triangle = cache(np.triu_indices)


class Expansion:
    """`precisions` has shape (K, D, D), or (K, D) if diagonal. `log_peaks` is ln N(μ | μ, Σ)."""

    def __init__(
        self, monomials: Monomials, means: Floats, sd: Floats, precisions: Floats, log_peaks: Floats
    ) -> None:
        k, d = means.shape
        self._monomials = monomials
        self._centres = np.broadcast_to(monomials.centre, means.shape)
        self._is_diagonal = precisions.ndim == 2
        offsets = means - self._centres
        if self._is_diagonal:
            slopes, curvatures = precisions * offsets, -0.5 * precisions
            terms = slopes * offsets
        else:
            i, j = self._pairs = _upper_triangle(d)
            slopes = np.einsum("kij,kj->ki", precisions, offsets)
            curvatures = precisions[:, i, j] * np.where(i == j, -0.5, -1.0)
            reach = np.abs(offsets) + sd
            terms = np.abs(precisions) * reach[:, :, None] * reach[:, None, :]
        constants = log_peaks - 0.5 * np.vecdot(slopes, offsets)[:, None]
        self._coefficients = np.hstack([constants, slopes, curvatures])
        self.width = max(self._coefficients.shape)
        self.pays = bool(terms.max() < _LARGEST_TERM) and self.width < 4 * k * d

    def evaluate(self, block: Block) -> Evaluation:
        table = self._monomials.of(block, squares_only=self._is_diagonal)
        # Unlike @, np.dot lets other threads run even when the result is small.
        return self._coefficients @ table, lambda gamma: self._moments(np.dot(gamma, table.T))

    def _moments(self, sums: Floats) -> Moments:
        k, d = self._centres.shape
        second = products = sums[:, 1 + d :]
        if not self._is_diagonal:
            i, j = self._pairs
            second = np.empty((k, d, d))
            second[:, i, j] = second[:, j, i] = products
        return Moments(self._centres, sums[:, 0], sums[:, 1 : 1 + d], second)
