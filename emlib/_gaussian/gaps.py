"""Gaussians with some coordinates unseen: conditioning, and values missing at random."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emlib._arrays import Floats
from emlib._gaussian.densities import CompleteGaussians, Gaussians
from emlib._gaussian.moments import Evaluation, Moments, deviations_from, diagonals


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
        CompleteGaussians(means[:, seen], aa).evaluate(values)[0],
        means[:, ~seen, None] + slopes @ deviations_from(means[:, seen], values),
        bb - slopes @ ab,
    )


class GaussiansWithGaps(Gaussians):
    """The same Gaussians, on rows in which NaN marks a value that was not observed."""

    def __init__(self, complete: Gaussians) -> None:
        self.means = complete.means
        self.is_diagonal = complete.is_diagonal
        self._matrices = complete.matrices

    @property
    def matrices(self) -> Floats:
        return self._matrices

    def evaluate(self, X: Floats, origins: Floats | None = None) -> Evaluation:
        origins = self.means if origins is None else origins
        patterns, pattern_of_row = np.unique(~np.isnan(X), axis=0, return_inverse=True)
        log_densities = np.empty((len(self.means), len(X)))
        deviations = deviations_from(origins, X)
        groups = []
        for number, seen in enumerate(patterns):
            rows, unseen = np.flatnonzero(pattern_of_row == number), np.flatnonzero(~seen)
            given = conditional(self.means, self.matrices, seen, X[rows][:, seen])
            log_densities[:, rows] = given.log_densities
            deviations[:, unseen[:, None], rows] = given.means - origins[:, unseen, None]
            groups.append((rows, unseen, given.covariances))

        def moments_of(gamma: Floats) -> Moments:
            # E[x xᵀ] is more than the square of the filled-in row: each guess has a variance too.
            doubt = np.zeros_like(self.matrices)
            for rows, unseen, covariances in groups:
                counts = gamma[:, rows].sum(axis=1)
                doubt[:, unseen[:, None], unseen] += counts[:, None, None] * covariances
            filled = Moments.of(deviations, gamma, origins, self.is_diagonal)
            extra = diagonals(doubt) if self.is_diagonal else doubt
            return replace(filled, second=filled.second + extra)

        return log_densities, moments_of
