"""A faster route through the E step, for many rows.

ln N(x | μ, Σ) is a polynomial in x, and the moments are sums of the same monomials. So one table
of monomials, shared by all the components, turns the whole E step into two matrix products.
Multiplying out (x − μ)ᵀ Σ⁻¹ (x − μ) cancels digits when components are thin or far apart, so we
first estimate the loss, and take this route only when it is small.
"""

import numpy as np

from emlib._arrays import Floats
from emlib._moments import Evaluation, Moments

_LARGEST_TERM = 1e4  # terms of this size leave an error near 1e-12 in a log density


class Expansion:
    """From means (K, D), precisions (K, D, D) or their diagonals (K, D), and ln N(μ | μ, Σ)."""

    def __init__(self, means: Floats, precisions: Floats, log_peaks: Floats) -> None:
        k, d = means.shape
        self._centres = np.broadcast_to(np.median(means, axis=0), means.shape)
        self._is_diagonal = precisions.ndim == 2
        offsets = means - self._centres
        if self._is_diagonal:
            slopes, curvatures = precisions * offsets, -0.5 * precisions
            terms = slopes * offsets
        else:
            i, j = self._pairs = np.triu_indices(d)
            slopes = np.einsum("kij,kj->ki", precisions, offsets)
            curvatures = precisions[:, i, j] * np.where(i == j, -0.5, -1.0)
            reach = np.abs(offsets) + _standard_deviations(precisions)
            terms = np.abs(precisions) * reach[:, :, None] * reach[:, None, :]
        constants = log_peaks - 0.5 * np.vecdot(slopes, offsets)[:, None]
        self._coefficients = np.hstack([constants, slopes, curvatures])
        self.width = max(self._coefficients.shape)
        self.pays = bool(terms.max() < _LARGEST_TERM) and self.width < 4 * k * d

    def evaluate(self, X: Floats) -> Evaluation:
        monomials = self._monomials(X)
        # Unlike @, np.dot lets other threads run even when the result is small.
        return self._coefficients @ monomials, lambda gamma: self._moments(
            np.dot(gamma, monomials.T)
        )

    def _monomials(self, X: Floats) -> Floats:
        """Rows 1, then x_i, then x_i x_j for i ≤ j (or only i = j), all about the centre."""
        n, d = X.shape
        is_wide = self._is_diagonal and d >= 16  # then it is quicker to keep the layout of X
        table = np.empty((self._coefficients.shape[1], n), order="F" if is_wide else "C")
        table[0] = 1
        x = np.subtract(X.T, self._centres[0][:, None], out=table[1 : 1 + d])
        if self._is_diagonal:
            np.square(x, out=table[1 + d :])
            return table
        row = 1 + d
        for i in range(d):
            np.multiply(x[i], x[i:], out=table[row : row + d - i])
            row += d - i
        return table

    def _moments(self, sums: Floats) -> Moments:
        k, d = self._centres.shape
        second = products = sums[:, 1 + d :]
        if not self._is_diagonal:
            i, j = self._pairs
            second = np.empty((k, d, d))
            second[:, i, j] = second[:, j, i] = products
        return Moments(self._centres, sums[:, 0], sums[:, 1 : 1 + d], second)


def _standard_deviations(precisions: Floats) -> Floats:
    scale = np.sqrt(np.diagonal(precisions, axis1=1, axis2=2))
    values, vectors = np.linalg.eigh(precisions / (scale[:, :, None] * scale[:, None, :]))
    return np.sqrt(np.sum(vectors**2 / np.maximum(values, 1e-16)[:, None, :], axis=2)) / scale
