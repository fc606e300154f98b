"""The sufficient statistics of Gaussian components."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emlib._arrays import Floats


@dataclass(frozen=True)
class Moments:
    """Responsibility-weighted sums for each component. Those of two sets of rows add.

    They are measured from an origin close to the component. Measured from zero, the variance
    of 1e9 ± 1 would be the difference of two numbers that agree in their first 18 digits.
    """

    origins: Floats  # c_k, shape (K, D)
    counts: Floats  # N_k = Σ_n γ_nk, shape (K,)
    first: Floats  # Σ_n γ_nk (x_n − c_k), shape (K, D)
    second: Floats  # Σ_n γ_nk (x_n − c_k)(x_n − c_k)ᵀ, shape (K, D, D), or its diagonal (K, D)
    spreads: Floats | float = 0.0  # the scale of each column, for the variance floor

    @staticmethod
    def of(deviations: Floats, gamma: Floats, origins: Floats, diagonal: bool) -> "Moments":
        """From `deviations` x_n − c_k of shape (K, D, n) and `gamma` of shape (K, n)."""
        scaled = deviations * gamma[:, None, :]
        if diagonal:
            second = np.einsum("kdn,kdn->kd", scaled, deviations)
        else:
            second = scaled @ deviations.mT
        return Moments(origins, gamma.sum(axis=1), (deviations @ gamma[:, :, None])[..., 0], second)

    @property
    def means(self) -> Floats:
        """x̄_k, the weighted mean (9.17). A component with no points stays at its origin."""
        return self.origins + self._shifts

    @property
    def scatters(self) -> Floats:
        """Σ_n γ_nk (x_n − x̄_k)(x_n − x̄_k)ᵀ, about the new means as in (9.25)."""
        return self.second - self.outer(self.first, self._shifts)

    def has_lost_digits(self) -> bool:
        """Whether some mean lies a thousand standard deviations or more from its origin."""
        return bool((diagonals(self.scatters) < 1e-6 * diagonals(self.second)).any())

    def outer(self, left: Floats, right: Floats) -> Floats:
        """Each component's outer product, in the shape of `second`."""
        return left * right if self.second.ndim == 2 else left[:, :, None] * right[:, None, :]

    def __add__(self, other: "Moments") -> "Moments":
        if other.origins is not self.origins:
            other = other._measured_from(self.origins)
        return Moments(
            self.origins,
            self.counts + other.counts,
            self.first + other.first,
            self.second + other.second,
            np.maximum(self.spreads, other.spreads),
        )

    @property
    def _shifts(self) -> Floats:
        return self.first / np.where(self.counts > 0, self.counts, 1.0)[:, None]

    def _measured_from(self, origins: Floats) -> "Moments":
        step = self.origins - origins
        first = self.first + self.counts[:, None] * step
        second = self.second + self.outer(first, step) + self.outer(step, self.first)
        return Moments(origins, self.counts, first, second, self.spreads)


# ln N(x_n | μ_k, Σ_k) of shape (K, n), and a function from responsibilities to moments.
# They come as a pair because both are made from the same working arrays.
Evaluation = tuple[Floats, Callable[[Floats], Moments]]


def deviations_from(origins: Floats, X: Floats) -> Floats:
    """x_n − c_k, shape (K, D, n)."""
    return np.ascontiguousarray(X.T) - origins[:, :, None]


def diagonals(matrices: Floats) -> Floats:
    """Shape (K, D), from K matrices or from diagonals that are stored alone."""
    return matrices if matrices.ndim == 2 else np.diagonal(matrices, axis1=1, axis2=2)
