"""The variance floor, which stops a collapsing component short of an infinite likelihood.

Raising the eigenvalues that fall below the floor gives the exact maximum of Q among covariances
that respect it. So EM still never goes downhill, and a sound fit is not changed at all.
"""

from contextlib import suppress

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._data.rows import Block, Rows
from emlib._data.sample import spreads
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments, diagonals

_FRACTION = 1e-7  # of a column's squared spread
_THINNEST = 1e-13  # of a component's own variance: a thinner matrix could not be factorised


def floor_for(moments: Moments, chosen: float | None, is_round: bool) -> Floats:
    """The least variance for each column, shape (D,): by default, in that column's own units."""
    if chosen is not None:
        return np.full(moments.means.shape[1], float(chosen))
    squares = np.broadcast_to(np.square(moments.spreads), moments.means.shape[1])
    if not squares.all():  # the sample saw one value only, so ask the whole of the data
        centre = np.average(moments.means - moments.means[0], axis=0, weights=moments.counts)
        between = moments.counts @ (moments.means - moments.means[0] - centre) ** 2
        total = (diagonals(moments.scatters).sum(axis=0) + between) / moments.counts.sum()
        squares = np.where(squares > 0, squares, total)
    if is_round and (squares > 0).any():
        squares = np.full_like(squares, squares[squares > 0].mean())
    return _FRACTION * np.where(squares > 0, squares, 1.0)  # a constant column has no scale


def raised_to(floor: Floats, covariances: Floats) -> Covariances:
    if covariances.ndim == 2:
        return Covariances(np.maximum(covariances, floor), (covariances < floor).sum(axis=1))
    sd = np.sqrt(np.maximum(floor, _THINNEST * diagonals(covariances)))
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        as_they_are = Covariances((covariances + covariances.mT) / 2)
        # A precision's trace bounds its eigenvalues, so a sound fit needs no eigenvectors.
        if (np.vecdot(diagonals(as_they_are.precisions), sd**2) < 1).all():
            return as_they_are
    units = sd[:, :, None] * sd[:, None, :]
    values, vectors = np.linalg.eigh(covariances / units)
    shortfall = np.maximum(1 - values, 0)
    raised = covariances + units * ((vectors * shortfall[:, None, :]) @ vectors.mT)
    return Covariances((raised + raised.mT) / 2, (shortfall > 0).sum(axis=1))


def shape_warnings(rows: Rows) -> list[str]:
    """Data from which no Gaussian can learn its covariance, whatever the start."""
    causes = []
    if constant := rows.once(_constant_columns):
        causes.append(
            f"Column(s) {constant} of X are constant, so they have no variance to fit and they "
            "distort the objective. Drop them."
        )
    if rows.n_columns >= rows.n_rows:
        causes.append(
            f"X has {rows.n_columns} columns but only {rows.n_rows} rows, too few to learn how "
            "the columns vary together. Use fewer columns."
        )
    return causes


def collapse_warnings(rows: Rows, held_up: Integers) -> list[str]:
    """For components that rest on the floor in more directions than the data's shape explains."""
    collapsed = np.flatnonzero(held_up > len(rows.once(_constant_columns))).tolist()
    if not collapsed or rows.n_columns >= rows.n_rows:
        return []
    return [
        f"Component(s) {collapsed} collapsed onto the variance floor. Look for a lone outlier, "
        "repeated values, or a column that is computed from others. Or try a smaller k, or a prior."
    ]


def _constant_columns(rows: Rows) -> list[int]:
    if rows.once(spreads).all():  # even the sample varies, so there is no need to read the rest
        return []
    ranges = np.array(rows.sum(_column_range, rows.n_columns))
    return np.flatnonzero(ranges[:, 0].min(axis=0) == ranges[:, 1].max(axis=0)).tolist()


def _column_range(block: Block) -> list[Floats]:
    X = block.X if block.weights is None else block.X[block.weights > 0]
    return [np.array([np.fmin.reduce(X, initial=np.inf), np.fmax.reduce(X, initial=-np.inf)])]
