"""Gaussians with some coordinates unseen: conditioning, and values missing at random."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emlib._arrays import Floats
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments, deviations_from, diagonals


class Conditional(NamedTuple):
    """Each component's view of n rows that share one pattern of gaps."""

    log_densities: Floats  # ln p(seen | k), shape (K, n)
    means: Floats  # E[unseen | seen, k], shape (K, unseen, n)
    covariances: Floats  # cov[unseen | seen, k], shape (K, unseen, unseen)


def conditional(
    means: Floats, covariances: Floats, seen: NDArray[np.bool_], values: Floats
) -> Conditional:
    """With a seen and b unseen, μ_b|a = μ_b + Σ_ba Σ_aa⁻¹ (x_a − μ_a)."""
    aa = covariances[:, seen][:, :, seen]
    ab = covariances[:, seen][:, :, ~seen]
    bb = covariances[:, ~seen][:, :, ~seen]
    slopes = np.linalg.solve(aa, ab).mT
    return Conditional(
        Covariances(aa).log_densities(means[:, seen], values),
        means[:, ~seen, None] + slopes @ deviations_from(means[:, seen], values),
        bb - slopes @ ab,
    )


class Gaps:
    """Each component's view of rows in which NaN marks a value that was not observed."""

    def __init__(self, X: Floats, means: Floats, covariances: Floats) -> None:
        self.log_densities = np.empty((len(means), len(X)))  # of what was seen
        self.filled = np.repeat(X.T[None], len(means), axis=0)  # E[x_n | seen, k], shape (K, D, n)
        self._groups = []
        patterns, pattern_of_row = np.unique(~np.isnan(X), axis=0, return_inverse=True)
        for number, seen in enumerate(patterns):
            rows, unseen = np.flatnonzero(pattern_of_row == number), np.flatnonzero(~seen)
            given = conditional(means, covariances, seen, X[rows][:, seen])
            self.log_densities[:, rows] = given.log_densities
            self.filled[:, unseen[:, None], rows] = given.means
            self._groups.append((rows, unseen, given.covariances))

    def with_doubt(self, filled: Moments, gamma: Floats) -> Moments:
        """E[x xᵀ] is more than the square of the filled-in row: each guess has a variance too."""
        k, d = filled.means.shape
        doubt = np.zeros((k, d, d))
        for rows, unseen, covariances in self._groups:
            counts = gamma[:, rows].sum(axis=1)
            doubt[:, unseen[:, None], unseen] += counts[:, None, None] * covariances
        extra = diagonals(doubt) if filled.scatters.ndim == 2 else doubt
        return replace(filled, scatters=filled.scatters + extra)
