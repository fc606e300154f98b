"""Each point's nearest mean, and how much further away its second nearest is at the least."""

import numpy as np
from scipy.spatial.distance import cdist

from emlib._arrays import Floats, Integers

_MANY_COLUMNS = 8  # from here on, a matrix product beats subtracting


def nearest_and_lead(X: Floats, means: Floats) -> tuple[Integers, Floats]:
    if X.shape[1] < _MANY_COLUMNS:
        return _by_subtraction(X, means)
    # ‖x − μ‖² = ‖x‖² − 2μᵀx + ‖μ‖² cancels digits, so we allow for the worst that rounding can do.
    centre = means.mean(axis=0)
    x, mu = X - centre, means - centre
    x_squares, mu_squares = np.einsum("nd,nd->n", x, x), np.einsum("kd,kd->k", mu, mu)
    scores = (-2 * mu) @ x.T
    scores += mu_squares[:, None]
    labels, least, second = _two_least(scores)
    error = 1e-15 * X.shape[1] * (x_squares + mu_squares.max())
    lead = np.sqrt(np.maximum(second + x_squares - error, 0)) - np.sqrt(least + x_squares + error)
    unsure = np.flatnonzero(lead <= 0)
    if len(unsure):
        labels[unsure], lead[unsure] = _by_subtraction(X[unsure], means)
    return labels, lead


def _by_subtraction(X: Floats, means: Floats) -> tuple[Integers, Floats]:
    labels, least, second = _two_least(cdist(means, X, "sqeuclidean"))
    return labels, np.sqrt(second) - np.sqrt(least)


def _two_least(table: Floats) -> tuple[Integers, Floats, Floats]:
    """For each column: the row of its least entry, that entry, and the next. Spoils the table."""
    k, n = table.shape
    least = table.min(axis=0)
    # argmin is slow down columns. The first of the least has the highest count-down.
    countdown = np.arange(k, 0, -1, dtype=np.min_scalar_type(k))
    rows = k - ((table == least) * countdown[:, None]).max(axis=0).astype(np.intp)
    table.ravel()[rows * n + np.arange(n)] = np.inf
    return rows, least, table.min(axis=0)
