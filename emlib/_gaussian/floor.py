"""The variance floor, which stops a collapsing component short of an infinite likelihood.

Raising the eigenvalues that fall below the floor gives the exact maximum of Q among covariances
that respect it. So EM still never goes downhill, and a sound fit is not changed at all.
"""

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._gaussian.moments import Moments, diagonals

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
