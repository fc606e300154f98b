"""Each point's nearest mean, and how much further away its second nearest is at the least.

‖x − μ‖² = ‖x‖² − 2μᵀx + ‖μ‖² is one matrix product, and float32 makes it quicker still. Both lose
digits, so we allow for the worst that rounding can do, and measure the close calls again, exactly.
"""

import numpy as np
from scipy.spatial.distance import cdist

from emlib._arrays import Floats, Integers


def nearest_and_lead(X: Floats, means: Floats) -> tuple[Integers, Floats]:
    with np.errstate(all="ignore"):  # whatever float32 cannot hold becomes a close call
        labels, lead = _roughly(X, means)
    unsure = np.flatnonzero(~((lead > 0) & (lead < np.inf)))
    if len(unsure):
        labels[unsure], lead[unsure] = _exactly(X[unsure], means)
    return labels, lead


def _roughly(X: Floats, means: Floats) -> tuple[Integers, Floats]:
    (n, d), k = X.shape, len(means)
    centre = means.sum(axis=0) / k
    unit = np.abs(means - centre).max() or 1.0
    mu = (means - centre) / unit
    mu_squares = np.vecdot(mu, mu)
    table = np.empty((d + 2, n), np.float32)  # its rows are x, 1 and ‖x‖²
    offsets = np.subtract(X.T, centre[:, None], order="C")
    x = np.multiply(offsets, 1 / unit, out=table[:d], casting="same_kind")
    table[d] = 1
    x_squares = np.einsum("dn,dn->n", x, x, out=table[d + 1])
    label_bits = (k - 1).bit_length()
    error = 2.0**-22 * (d + 4 + 2**label_bits) * (x_squares + float(mu_squares.max()))
    x_squares += error  # so that no square comes out below zero
    squares = np.column_stack([-2 * mu, mu_squares, np.ones(k)]).astype(np.float32) @ table
    labels, least, second = _two_least(squares, label_bits)
    lead = np.sqrt(second - 2 * error) - np.sqrt(least)
    return labels, unit * lead.astype(np.float64)


def _two_least(squares: np.ndarray, label_bits: int) -> tuple[Integers, np.ndarray, np.ndarray]:
    """For each column: the row of its least entry, that entry, and the next. Spoils the table.

    argmin is slow down columns. But positive floats sort as their bits do, so we write the row's
    number into each entry's last bits, and then min finds both at once.
    """
    mask = np.uint32(2**label_bits - 1)
    keys = squares.view(np.uint32)
    keys &= ~mask
    keys |= np.arange(len(keys), dtype=np.uint32)[:, None]
    least = keys.min(axis=0)
    keys -= least + 1  # the least wraps round, and becomes the greatest
    second = keys.min(axis=0) + least + 1
    return (least & mask).astype(np.intp), least.view(np.float32), second.view(np.float32)


def _exactly(X: Floats, means: Floats) -> tuple[Integers, Floats]:
    squares = cdist(X, means, "sqeuclidean")
    each, labels = np.arange(len(X)), squares.argmin(axis=1)
    least = squares[each, labels]
    squares[each, labels] = np.inf
    return labels, np.sqrt(squares.min(axis=1)) - np.sqrt(least)
