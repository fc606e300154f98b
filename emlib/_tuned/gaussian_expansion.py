"""A faster route through the Gaussian E step, for many rows.

ln N(x | μ, Σ) is a polynomial in x, and the moments are sums of the same monomials. So one table
of monomials, shared by all the components, turns the whole E step into two matrix products.
Multiplying out (x − μ)ᵀ Σ⁻¹ (x − μ) cancels digits when components are thin or far apart, so we
first estimate the loss, and take this route only when it is small.
"""

from collections.abc import Callable

import numpy as np

from emlib._arrays import Floats
from emlib._data.rows import Block, Rows
from emlib._data.sample import selection
from emlib._data.validation import is_dask
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments
from emlib._tuned.gaussian_regions import by_regions
from emlib._tuned.monomials import (
    LARGEST_TERM,
    MOST_KEPT,
    has_lost_digits,
    moments_from,
    polynomials,
    table_of,
)

_FEWEST_ROWS = 2_000
_MANY_COLUMNS = 16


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
    tables, (k, d) = rows.once(_Tables), means.shape
    centre, is_diagonal = tables.centre, covariances.is_diagonal
    coefficients, terms = polynomials(means - centre, covariances)
    width = max(coefficients.shape)
    if width >= 4 * k * d:
        return None
    if not terms.max() < LARGEST_TERM:
        return by_regions(rows, means, covariances, posterior)

    def with_a_table(block: Block) -> tuple[Floats, float]:
        table = tables.of(block, squares_only=is_diagonal)
        gamma, log_likelihood = block.weighted(*posterior(coefficients @ table))
        # Unlike @, np.dot lets other threads run even when the result is small.
        return np.dot(gamma, table.T), log_likelihood

    def without_a_table(block: Block) -> tuple[Floats, float]:
        """Wide rows are their own first monomials, and copying them would be much of the work."""
        x = block.X - centre if centre.any() else block.X
        squares = np.square(x)
        logs = coefficients[:, 1 : 1 + d] @ x.T
        logs += coefficients[:, 1 + d :] @ squares.T
        logs += coefficients[:, :1]
        gamma, log_likelihood = block.weighted(*posterior(logs))
        sums = gamma.sum(axis=1, keepdims=True), np.dot(gamma, x), np.dot(gamma, squares)
        return np.concatenate(sums, axis=1), log_likelihood

    is_wide = is_diagonal and d >= _MANY_COLUMNS
    route = (without_a_table, max(k, d)) if is_wide else (with_a_table, width)
    sums, log_likelihood = rows.sum(*route)
    moments, squares = moments_from(sums, centre, is_diagonal)
    return None if has_lost_digits(moments, squares) else (moments, log_likelihood)


class _Tables:
    """Tables about the middle of the data. Small ones are kept from one cycle to the next."""

    def __init__(self, rows: Rows) -> None:
        X = rows.once(selection)[0]
        ranked = np.sort(X[:: 1 + len(X) // 2000], axis=0)
        low, middle, high = ranked[np.array([1, 5, 9]) * len(ranked) // 10]
        is_centred = (np.abs(middle) <= high - low).all()  # then zero will do, and saves a step
        self.centre = np.zeros_like(middle) if is_centred else middle
        self._most_kept_per_row = 0 if is_dask(rows.array) else MOST_KEPT / rows.n_rows
        self._kept: dict[tuple[int, int, bool], Floats] = {}

    def of(self, block: Block, squares_only: bool) -> Floats:
        key = block.start, len(block.X), squares_only
        table = self._kept.get(key)
        if table is None:
            table = table_of(block.X, self.centre, squares_only)
            if len(table) <= self._most_kept_per_row:
                self._kept[key] = table
        return table
