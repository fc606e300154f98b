"""The sufficient statistics of Gaussian components."""

from dataclasses import dataclass

import numpy as np

from emlib._arrays import Floats, divided


@dataclass(frozen=True)
class Moments:
    """Each component's share of the data. Those of two sets of rows add.

    Scatter is measured from the mean. Measured from zero, the variance of 1e9 ± 1 would be the
    difference of two numbers that agree in their first 18 digits.
    """

    counts: Floats  # N_k, shape (K,)
    means: Floats  # x̄_k, shape (K, D). It is arbitrary where N_k is zero
    scatters: Floats  # Σ_n γ_nk (x_n − x̄_k)(x_n − x̄_k)ᵀ, shape (K, D, D), or its diagonal (K, D)
    spreads: Floats | float = 0.0  # the scale of each column, for the variance floor

    @staticmethod
    def about(origins: Floats, counts: Floats, first: Floats, second: Floats) -> "Moments":
        """From the weighted sums of x_n − c_k, and of its outer square, for any origins c_k."""
        shifts = divided(first, counts)
        return Moments(counts, origins + shifts, second - outer(first, shifts, like=second))

    def __add__(self, other: "Moments") -> "Moments":
        counts, gaps = self.counts + other.counts, other.means - self.means
        ours, theirs = divided(self.counts, counts)[:, None], divided(other.counts, counts)[:, None]
        # Step from the heavier part's mean. The other may be far off, or a mean of nothing.
        means = np.where(ours >= theirs, self.means + theirs * gaps, other.means - ours * gaps)
        between = outer(self.counts[:, None] * theirs * gaps, gaps, like=self.scatters)
        scatters = self.scatters + other.scatters + between
        return Moments(counts, means, scatters, np.maximum(self.spreads, other.spreads))

    def coordinates(self) -> tuple[Floats, Floats]:
        """√N_k, the means and the covariances as one vector, and 1 / the standard error of each."""
        roots, covariances = np.sqrt(self.counts), divided(self.scatters, self.counts)
        variances = diagonals(covariances)
        per_sd = np.where(variances > 0, variances, np.inf) ** -0.5
        of_means = roots[:, None] * per_sd
        of_covariances = outer(of_means, per_sd / np.sqrt(2), like=covariances)
        return (
            np.concatenate([roots, self.means, covariances], axis=None),
            np.concatenate([np.full_like(roots, 2), of_means, of_covariances], axis=None),
        )

    def at(self, position: Floats) -> "Moments":
        """The moments of the same number of points, at other coordinates."""
        k, size = len(self.counts), self.means.size
        counts = position[:k] ** 2 * (self.counts.sum() / (position[:k] @ position[:k]))
        means = position[k : k + size].reshape(self.means.shape)
        scatters = (position[k + size :].reshape(self.scatters.shape).T * counts).T
        if (diagonals(scatters) < 0).any():
            raise ValueError("A variance cannot be negative.")
        return Moments(counts, means, scatters, self.spreads)


def outer(left: Floats, right: Floats, like: Floats) -> Floats:
    """Each component's outer product, or only its diagonal if `like` holds only diagonals."""
    return left * right if like.ndim == 2 else left[:, :, None] * right[:, None, :]


def deviations_from(origins: Floats, X: Floats) -> Floats:
    """x_n − c_k, shape (K, D, n)."""
    return np.ascontiguousarray(X.T) - origins[:, :, None]


def diagonals(matrices: Floats) -> Floats:
    """Shape (K, D), from K matrices or from diagonals that are stored alone."""
    return matrices if matrices.ndim == 2 else np.diagonal(matrices, axis1=1, axis2=2)
