"""K-medoids: K-means for any dissimilarity, with data points as centres (PRML equation 9.6)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from emlib._arrays import Floats, Integers
from emlib._data.rows import FINITE, Rows
from emlib._data.sample import Sample, distinct, sample_for
from emlib._data.validation import Seed, finite, matrix
from emlib._fitting.model import BuiltIn, immutable
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._starts.restarts import best_run
from emlib._starts.seeding import first_least, spread_out

__all__ = ["KMedoids", "fit_kmedoids"]

_Dissimilarity = str | Callable[[Floats, Floats], float]


class _Members(NamedTuple):
    """No short summary can stand in for a cluster here: the M step needs its points."""

    sample: Sample
    labels: Integers
    counts: Integers


@immutable
class KMedoids(BuiltIn):
    """K centres chosen among the data. The objective is the summed dissimilarity.

    Args:
        medoids: The centres, shape (K, D).
        dissimilarity: The name of a SciPy metric, such as "cityblock" or "hamming", or a
            function of a point and a medoid that returns a number, zero or more.
    """

    medoids: Floats
    dissimilarity: _Dissimilarity
    minimises = True

    def __init__(self, medoids: ArrayLike, dissimilarity: _Dissimilarity = "euclidean") -> None:
        self.medoids = finite(matrix(medoids, "medoids"), "medoids")
        self.dissimilarity = dissimilarity

    @property
    def means(self) -> Floats:
        """The medoids, under the name that every other model gives its centres."""
        return self.medoids

    def predict(self, X: ArrayLike) -> Integers:
        """The index of the least dissimilar medoid for each row, shape (N,)."""
        rows = self._checked(X)
        return rows.apply(lambda block: self._costs(block).argmin(axis=1), len(self.medoids))

    def e_step(self, X: ArrayLike | Rows) -> tuple[_Members, float]:
        """Give each point to its least dissimilar medoid. Return the clusters and their cost."""
        sample = self._checked(X).once(_every_point)
        costs = self._costs(sample.points)
        labels = costs.argmin(axis=1)
        members = _Members(sample, labels, np.bincount(labels, minlength=len(self.medoids)))
        return members, float(sample.weights @ costs.min(axis=1))

    def m_step(self, statistics: _Members) -> "KMedoids":
        """In each cluster, try every member as the medoid. That takes N_k² dissimilarities."""
        (points, weights), labels, _ = statistics
        medoids = self.medoids.copy()
        for k in np.unique(labels):
            members, member_weights = points[labels == k], weights[labels == k]
            candidates = np.vstack([members, medoids[k]])
            batches = np.array_split(candidates, 1 + len(members) ** 2 // 2**20)
            totals = [member_weights @ _between(self.dissimilarity, members, b) for b in batches]
            medoids[k] = candidates[first_least(np.concatenate(totals))]
        return KMedoids(medoids, self.dissimilarity)

    def _costs(self, X: Floats) -> Floats:
        return _between(self.dissimilarity, X, self.medoids)


def _every_point(rows: Rows) -> Sample:
    return distinct(np.asarray(rows), rows.weights)


def _between(dissimilarity: _Dissimilarity, points: Floats, medoids: Floats) -> Floats:
    if dissimilarity in ("seuclidean", "mahalanobis"):
        raise ValueError(
            f"dissimilarity={dissimilarity!r} would estimate a new scale for every cluster. "
            "Rescale X yourself, or pass a function."
        )
    try:
        costs = cdist(points, medoids, dissimilarity)
    except (TypeError, ValueError) as error:
        raise ValueError(f"dissimilarity could not be computed: {error}") from error
    is_sound = np.isfinite(costs) & (costs >= 0)
    if not is_sound.all():
        raise ValueError(
            f"dissimilarity must be finite and not negative, but gave {costs[~is_sound][0]}."
        )
    return costs


def fit_kmedoids(
    X: ArrayLike,
    k: int,
    *,
    dissimilarity: _Dissimilarity = "euclidean",
    restarts: int = 10,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    progress: bool | None = None,
) -> Fit[KMedoids]:
    """Cluster the rows of X round k of its own points. The objective is the summed dissimilarity.

    A cycle takes time in proportion to N²/k, and X is read into memory.
    `dissimilarity` is as in `KMedoids`; the rest are as in `fit_kmeans`.
    """
    rows = Rows(X, sample_weight).require(FINITE)
    sample = sample_for(rows, k)
    cost = partial(_between, dissimilarity)
    return best_run(
        lambda rng, _: KMedoids(spread_out(sample, k, rng, cost), dissimilarity),
        rows,
        restarts,
        seed,
        tol,
        max_iter,
        progress,
        accelerate=False,  # a run is a few cycles, so there is nothing to race
    )
