"""The expansion of `gaussian_expansion.py`, for clusters too far apart to share one centre.

The rows are sorted into regions, each with a centre of its own. A component's polynomial about a
distant centre still has huge terms, but that does no harm where it has no responsibility.
"""

from collections.abc import Callable
from functools import cache, partial, reduce
from itertools import pairwise
from operator import add

import numpy as np
from scipy.spatial.distance import cdist

from emlib._arrays import Floats
from emlib._data.rows import Block, Rows
from emlib._data.sample import selection, spreads
from emlib._data.validation import is_dask
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments
from emlib._tuned.monomials import (
    LARGEST_TERM,
    MOST_KEPT,
    has_lost_digits,
    moments_from,
    polynomials,
    table_of,
)

_FEWEST_ROWS = 2_000  # for each component. With fewer, the bookkeeping costs more than it saves
_MOST_ROWS = 12_000_000  # we keep two bytes for each row
_LARGEST_DISTANT_TERM = 1e13  # beyond this, rounding could hide a responsibility


def by_regions(
    rows: Rows,
    means: Floats,
    covariances: Covariances,
    posterior: Callable[[Floats], tuple[Floats, Floats]],
) -> tuple[Moments, float] | None:
    k, is_diagonal = len(means), covariances.is_diagonal
    if is_dask(rows.array) or not _FEWEST_ROWS * k <= rows.n_rows <= _MOST_ROWS:
        return None
    regions = rows.once(_regions_for(k))
    expansions = [polynomials(means - centre, covariances) for centre in regions.centres]
    coefficients, terms = map(np.array, zip(*expansions, strict=True))
    if not (terms.min(axis=0).max() < LARGEST_TERM / 4 and terms.max() < _LARGEST_DISTANT_TERM):
        return None

    def of_block(block: Block) -> tuple[Floats, float]:
        order, spans, table = regions.sorted(block, is_diagonal)
        logs = np.empty((k, len(order)))
        for own, span in zip(coefficients, spans, strict=True):
            np.matmul(own, table[:, span], out=logs[:, span])
        if block.weights is not None:
            block = block._replace(weights=block.weights[order])
        gamma, log_likelihood = block.weighted(*posterior(logs))
        return np.array([gamma[:, span] @ table[:, span].T for span in spans]), log_likelihood

    sums, log_likelihood = rows.sum(of_block, max(coefficients.shape[1:]))
    parts = [moments_from(*pair, is_diagonal) for pair in zip(sums, regions.centres, strict=True)]
    moments, squares = (reduce(add, each) for each in zip(*parts, strict=True))
    terms_used = np.sum(sums[:, :, 0] * terms, axis=0)
    if (terms_used > LARGEST_TERM * moments.counts).any() or has_lost_digits(moments, squares):
        return None
    return moments, log_likelihood


class _Regions:
    """Centres that each lie furthest from those before, so that every far cluster gets one."""

    def __init__(self, count: int, rows: Rows) -> None:
        X, widths = rows.once(selection)[0], rows.once(spreads)
        self._units = np.where(widths > 0, widths, 1.0)
        points, chosen, nearest = X / self._units, [0], np.full(len(X), np.inf)
        while len(chosen) < count:
            nearest = np.minimum(nearest, cdist(points[chosen[-1:]], points)[0])
            chosen.append(int(nearest.argmax()))
        self.centres = X[chosen]
        self._most_kept_per_row = MOST_KEPT / rows.n_rows
        self._orders: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self._tables: dict[tuple[int, int, bool], Floats] = {}

    def sorted(self, block: Block, squares_only: bool) -> tuple[np.ndarray, list[slice], Floats]:
        """The order that sorts a block by region, where each region then lies, and the table."""
        key = block.start, len(block.X)
        if key not in self._orders:
            distances = cdist(block.X / self._units, self.centres / self._units, "sqeuclidean")
            labels = distances.argmin(axis=1).astype(np.uint16)
            order = labels.argsort(kind="stable").astype(np.min_scalar_type(len(labels)))
            self._orders[key] = order, np.bincount(labels, minlength=len(self.centres))
        order, sizes = self._orders[key]
        table = self._tables.get((*key, squares_only))
        if table is None:
            centres = np.repeat(self.centres, sizes, axis=0)
            table = table_of(block.X.take(order, axis=0), centres, squares_only)
            if len(table) <= self._most_kept_per_row:
                self._tables[*key, squares_only] = table
        return order, [slice(*edges) for edges in pairwise([0, *np.cumsum(sizes)])], table


@cache
def _regions_for(k: int) -> Callable[[Rows], _Regions]:
    """The same function for the same k, so that `Rows.once` knows it again."""
    return partial(_Regions, k + 1)  # one to spare, for an outlier
