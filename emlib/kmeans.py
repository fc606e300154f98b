"""K-means (PRML section 9.1). The first three functions are the algorithm."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers, divided
from emlib._data.rows import FINITE, Block, Rows, Sums
from emlib._data.sample import sample_for
from emlib._data.validation import Seed, finite, matrix
from emlib._fitting.model import BuiltIn, immutable
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._starts.restarts import best_run
from emlib._starts.seeding import spread_out, squared_distances
from emlib._tuned.kmeans_bounds import BoundedRows, is_worthwhile

__all__ = ["KMeans", "fit_kmeans"]


@dataclass(frozen=True)
class _ClusterSums(Sums):
    """Sums over each cluster's members, measured from its current mean so that no digit is lost."""

    counts: Floats  # Σ_n r_nk, shape (K,)
    offsets: Floats  # Σ_n r_nk (x_n − μ_k), shape (K, D)
    costs: Floats  # Σ_n r_nk ‖x_n − μ_k‖², shape (K,). They add up to J (9.1)


def _nearest(X: Floats, means: Floats) -> Integers:
    return squared_distances(X, means).argmin(axis=1)  # (9.2)


def _sums(X: Floats, weights: Floats | None, labels: Integers, means: Floats) -> _ClusterSums:
    r = (labels == np.arange(len(means))[:, None]) * (1.0 if weights is None else weights)  # (K, n)
    offsets = X - means.take(labels, axis=0)
    squares = np.einsum("nd,nd->n", offsets, offsets)
    return _ClusterSums(r.sum(axis=1), np.dot(r, offsets), np.dot(r, squares))


def _new_means(means: Floats, sums: _ClusterSums) -> Floats:
    return means + divided(sums.offsets, sums.counts)  # (9.4)


@immutable
class KMeans(BuiltIn):
    """K cluster centres. The objective is the distortion J of equation 9.1.

    Args:
        means: The centres, shape (K, D). A flat list is K centres in one dimension.
    """

    means: Floats
    minimises = True

    def __init__(self, means: ArrayLike) -> None:
        self.means = finite(matrix(means, "means"), "means")

    def e_step(self, X: ArrayLike | Rows | BoundedRows) -> tuple[_ClusterSums, float]:
        """Give each point to its nearest mean. Return each cluster's sums, and J."""

        def plain(block: Block) -> _ClusterSums:
            return _sums(block.X, block.weights, _nearest(block.X, self.means), self.means)

        if isinstance(X, BoundedRows):  # the tuned route: the same sums, from fewer distances
            sums = X.cluster_sums(self.means)
        else:
            sums = self._checked(X).sum(plain, max(self.means.shape))
        return sums, float(sums.costs.sum())

    def m_step(self, statistics: _ClusterSums) -> "KMeans":
        """Move each mean to the average of its points (9.4). An empty cluster's mean stays."""
        return KMeans(_new_means(self.means, statistics))

    def predict(self, X: ArrayLike) -> Integers:
        """The index of the nearest mean for each row, shape (N,). A tie goes to the first."""
        return self._checked(X).apply(lambda x: _nearest(x, self.means), max(self.means.shape))

    def _prepare(self, rows: Rows) -> Rows | BoundedRows:
        self._checked(rows)
        return BoundedRows(rows, len(self.means), _sums) if is_worthwhile(rows) else rows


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
    progress: bool | None = None,
    accelerate: bool = True,
) -> Fit[KMeans]:
    """Cluster the rows of X round k means. The objective is the distortion J.

    Args:
        X: The data, shape (N, D).
        k: The number of clusters.
        restarts: How many k-means++ starts to try. The run with the least J is returned.
        seed: A whole number or a NumPy generator for the starts, or None for fresh ones.
        accelerate: Whether to race the restarts, fit repeated rows once and, for a likelihood,
            jump ahead when EM crawls. With False, every start runs to its end in plain cycles.

    The other arguments are those of `em`.
    """
    rows = Rows(X, sample_weight, threads).require(FINITE)
    sample = sample_for(rows, k)

    def make_start(rng: np.random.Generator, attempt: int) -> KMeans:
        return KMeans(spread_out(sample, k, rng))

    return best_run(
        make_start, rows, restarts, seed, tol, max_iter, progress, accelerate, rehearse=True
    )
