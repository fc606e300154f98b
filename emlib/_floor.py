"""The variance floor, which stops a collapsing component short of an infinite likelihood.

Raising the eigenvalues that fall below the floor gives the exact maximum of Q among covariances
that respect it. So EM still never goes downhill, and a sound fit is not changed at all.
"""

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._moments import Moments, diagonals
from emlib._rows import Block, Rows

_FRACTION = 1e-7  # of a column's squared spread
_THINNEST = 1e-13  # of a component's own variance: a thinner matrix could not be factorised


def default_floor(moments: Moments, is_round: bool) -> Floats:
    """The least variance for each column, shape (D,), in that column's own units."""
    squares = np.broadcast_to(np.square(moments.spreads), moments.origins.shape[1])
    if not squares.all():  # the sample saw one value only, so ask the whole of the data
        centre = np.average(moments.means - moments.means[0], axis=0, weights=moments.counts)
        between = moments.counts @ (moments.means - moments.means[0] - centre) ** 2
        total = (diagonals(moments.scatters).sum(axis=0) + between) / moments.counts.sum()
        squares = np.where(squares > 0, squares, total)
    if is_round and (squares > 0).any():
        squares = np.full_like(squares, squares[squares > 0].mean())
    return _FRACTION * np.where(squares > 0, squares, 1.0)  # a constant column has no scale


def raised_to(floor: Floats, covariances: Floats) -> tuple[Floats, Integers]:
    """The covariances, and for each the number of directions in which the floor holds it up."""
    if covariances.ndim == 2:
        return np.maximum(covariances, floor), (covariances < floor).sum(axis=1)
    sd = np.sqrt(np.maximum(floor, _THINNEST * diagonals(covariances)))
    units = sd[:, :, None] * sd[:, None, :]
    values, vectors = np.linalg.eigh(covariances / units)
    shortfall = np.maximum(1 - values, 0)
    raised = covariances + units * ((vectors * shortfall[:, None, :]) @ vectors.mT)
    return (raised + raised.mT) / 2, (shortfall > 0).sum(axis=1)


def collapse_warnings(rows: Rows, held_up: Integers) -> list[str]:
    """Name the cause, for a fit that ended on the floor."""
    if not held_up.any():
        return []
    ranges = np.array(rows.sum(_column_range, rows.n_columns))
    constant = np.flatnonzero(ranges[:, 0].min(axis=0) == ranges[:, 1].max(axis=0)).tolist()
    causes = []
    if constant:
        causes.append(
            f"Column(s) {constant} of X are constant, so their variance rests on the floor and "
            "the log likelihood is arbitrary. Drop them."
        )
    collapsed = np.flatnonzero(held_up > len(constant)).tolist()
    if collapsed and rows.n_columns >= rows.n_rows:
        causes.append(
            f"X has {rows.n_columns} columns but only {rows.n_rows} rows, too few to estimate a "
            "covariance, so components collapsed onto the variance floor. Use fewer columns, "
            'covariance="diag", or a prior.'
        )
    elif collapsed or not constant:
        causes.append(
            f"Component(s) {collapsed} collapsed onto the variance floor: their points coincide, "
            "or lie on a line or a plane, as when one column is computed from others. Try a "
            'smaller k, covariance="tied", or a prior.'
        )
    return causes


def _column_range(block: Block) -> list[Floats]:
    X = block.X if block.weights is None else block.X[block.weights > 0]
    return [np.array([np.fmin.reduce(X, initial=np.inf), np.fmax.reduce(X, initial=-np.inf)])]
