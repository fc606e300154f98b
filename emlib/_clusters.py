"""The sufficient statistics of hard clusters."""

from dataclasses import dataclass

import numpy as np

from emlib._arrays import Floats, Integers


@dataclass(frozen=True)
class ClusterSums:
    """Sums over each cluster's members, measured from its current mean so that no digit is lost.

    The sums of two sets of rows, under the same means, add.
    """

    counts: Floats  # Σ_n r_nk, shape (K,)
    offsets: Floats  # Σ_n r_nk (x_n − μ_k), shape (K, D)
    costs: Floats  # Σ_n r_nk ‖x_n − μ_k‖², shape (K,)

    @staticmethod
    def of(X: Floats, weights: Floats | None, labels: Integers, means: Floats) -> "ClusterSums":
        weights = np.ones(len(X)) if weights is None else weights
        deviations = X - means.take(labels, axis=0)
        squares = np.einsum("nd,nd->n", deviations, deviations)
        r = (labels == np.arange(len(means))[:, None]) * weights  # shape (K, n)
        return ClusterSums(r.sum(axis=1), np.dot(r, deviations), np.dot(r, squares))

    def __add__(self, other: "ClusterSums") -> "ClusterSums":
        return ClusterSums(
            self.counts + other.counts, self.offsets + other.offsets, self.costs + other.costs
        )

    def moved(self, shifts: Floats) -> "ClusterSums":
        """The same members' sums, measured from means that have moved by `shifts`."""
        offsets = self.offsets - self.counts[:, None] * shifts
        costs = self.costs - np.sum(shifts * (self.offsets + offsets), axis=1)
        return ClusterSums(self.counts, offsets, costs)
