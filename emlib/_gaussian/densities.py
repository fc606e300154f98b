"""K covariances, factorised once, and the Gaussian densities that they give."""

from functools import cached_property

import numpy as np

from emlib._arrays import Floats, Integers, frozen
from emlib._gaussian.moments import deviations_from, diagonals


class Covariances:
    """With Σ = L Lᵀ, the exponent is −½ ‖L⁻¹(x − μ)‖², and |Σ|^½ is the product of the L_dd.

    `stored` has shape (K, D, D), or (K, D) if they are diagonal. `held_up` counts the directions
    in which each rests on the variance floor.
    """

    def __init__(self, stored: Floats, held_up: Integers | None = None) -> None:
        self.stored, self.is_diagonal = frozen(stored), stored.ndim == 2
        self.held_up = np.zeros(len(stored), np.intp) if held_up is None else held_up
        self.sd = sd = np.sqrt(diagonals(stored))
        if self.is_diagonal:
            self._whiteners = 1 / sd
        else:
            # Factorising the correlations keeps the columns' units out of the rounding.
            factors = np.linalg.cholesky(stored / (sd[:, :, None] * sd[:, None, :]))
            self._whiteners = np.linalg.inv(factors) / sd[:, None, :]  # L⁻¹
        scales = diagonals(self._whiteners) / np.sqrt(2 * np.pi)
        self.log_peaks = np.log(scales).sum(axis=1, keepdims=True)  # ln N(μ | μ, Σ)

    @property
    def matrices(self) -> Floats:
        """Σ_k, shape (K, D, D)."""
        if self.is_diagonal:
            return frozen(self.stored[:, :, None] * np.eye(self.stored.shape[1]))
        return self.stored

    @property
    def log_determinants(self) -> Floats:
        """ln |Σ_k|, shape (K,)."""
        return -2 * self.log_peaks[:, 0] - self.sd.shape[1] * np.log(2 * np.pi)

    @cached_property
    def precisions(self) -> Floats:
        """Σ_k⁻¹, in the shape of `stored`."""
        whiteners = self._whiteners
        return whiteners**2 if self.is_diagonal else whiteners.mT @ whiteners

    def rounding(self, means: Floats) -> float:
        """The error in a log density, from storing these covariances and means in 16 digits.

        It matters when a covariance is a million times longer than it is wide, or a mean lies a
        million million standard deviations from zero.
        """
        per_width = np.sqrt(diagonals(self.precisions))  # 1 / a column's sd, given the others
        of_covariances = 4 * np.finfo(float).eps * np.sum(self.sd * per_width, axis=1) ** 2
        of_means = np.sum(np.spacing(np.abs(means)) * per_width, axis=1) ** 2
        return float(np.max(of_covariances + of_means))

    def squared_distances(self, means: Floats, X: Floats) -> Floats:
        """(x_n − μ_k)ᵀ Σ_k⁻¹ (x_n − μ_k), shape (K, n)."""
        whitened = deviations_from(means, X)
        if self.is_diagonal:
            whitened *= self._whiteners[:, :, None]
        else:
            whitened = self._whiteners @ whitened
        return np.einsum("kdn,kdn->kn", whitened, whitened)

    def log_densities(self, means: Floats, X: Floats) -> Floats:
        """ln N(x_n | μ_k, Σ_k), shape (K, n)."""
        return self.log_peaks - 0.5 * self.squared_distances(means, X)
