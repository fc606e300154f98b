"""K-means (PRML section 9.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers
from emlib._clusters import ClusterSums
from emlib._data.rows import FINITE, Block, Rows
from emlib._data.sample import sample_for
from emlib._data.validation import Seed, finite, matrix
from emlib._fitting.model import BuiltIn
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._fitting.warnings import empty_warnings
from emlib._starts.restarts import best_run
from emlib._starts.seeding import spread_out, squared_distances
from emlib._tuned.kmeans_bounds import BoundedRows, is_worthwhile

__all__ = ["KMeans", "fit_kmeans"]


@dataclass(frozen=True, eq=False, init=False)
class KMeans(BuiltIn):
    """K cluster centres. The objective is the distortion J of equation 9.1.

    Args:
        means: The centres, shape (K, D). A flat list is K centres in one dimension.
    """

    means: Floats
    minimises = True

    def __init__(self, means: ArrayLike) -> None:
        object.__setattr__(self, "means", finite(matrix(means, "means"), "means"))

    def predict(self, X: ArrayLike) -> Integers:
        """The index of the nearest mean for each row, shape (N,). A tie goes to the first."""
        return self._rows(X).apply(self._nearest, max(self.means.shape))

    def e_step(self, X: ArrayLike | Rows | BoundedRows) -> tuple[ClusterSums, float]:
        """Give each point to its nearest mean. Return each cluster's sums, and J."""
        if isinstance(X, BoundedRows):
            sums = X.cluster_sums(self.means)
        else:
            sums = self._rows(X).sum(self._block_sums, max(self.means.shape))
        return sums, float(sums.costs.sum())

    def m_step(self, statistics: ClusterSums) -> "KMeans":
        """Move each mean to the average of its points (9.4). An empty cluster's mean stays."""
        counts = np.where(statistics.counts > 0, statistics.counts, 1.0)
        return KMeans(self.means + statistics.offsets / counts[:, None])

    def _nearest(self, X: Floats) -> Integers:
        return squared_distances(X, self.means).argmin(axis=1)  # (9.2)

    def _block_sums(self, block: Block) -> ClusterSums:
        return ClusterSums.of(block.X, block.weights, self._nearest(block.X), self.means)

    def _rows(self, X: ArrayLike | Rows) -> Rows:
        return Rows.of(X).require(FINITE, self.means.shape[1])

    def _prepare(self, rows: Rows) -> Rows | BoundedRows:
        self._rows(rows)
        return BoundedRows(rows, len(self.means)) if is_worthwhile(rows) else rows

    def _oddities(self, rows: Rows, statistics: ClusterSums) -> list[str]:
        return empty_warnings(statistics.counts, "Cluster(s)")


def fit_kmeans(
    X: ArrayLike,
    k: int,
    *,
    restarts: int = 10,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    threads: int | None = None,
    progress: bool = False,
) -> Fit[KMeans]:
    """Cluster the rows of X round k means. The objective is the distortion J.

    Args:
        X: The data, shape (N, D).
        k: The number of clusters.
        restarts: How many k-means++ starts to try. The run with the least J is returned.
        seed: A whole number or a NumPy generator for the starts, or None for fresh ones.

    The other arguments are those of `em`.
    """
    rows = Rows(X, sample_weight, threads).require(FINITE)
    sample = sample_for(rows, k)
    return best_run(
        lambda rng, _: KMeans(spread_out(sample, k, rng)),
        rows,
        restarts=restarts,
        seed=seed,
        tol=tol,
        max_iter=max_iter,
        progress=progress,
    )
