"""K Gaussian densities, evaluated together on a block of rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from emlib._arrays import Floats, frozen
from emlib._data.rows import Block, Rows
from emlib._gaussian.moments import Evaluation, Moments, deviations_from, diagonals
from emlib._tuned.gaussian_expansion import Expansion
from emlib._tuned.monomials import Monomials
from emlib.mixture import posterior, weighted

_MANY_ROWS = 2_000


class Gaussians(ABC):
    means: Floats
    is_diagonal: bool

    @property
    @abstractmethod
    def matrices(self) -> Floats:
        """The covariances, shape (K, D, D)."""

    @abstractmethod
    def evaluate(self, X: Floats, origins: Floats | None = None) -> Evaluation:
        """Moments are measured from `origins`, or by default from the means."""

    def expansion(self, rows: Rows) -> Expansion | None:
        return None


class CompleteGaussians(Gaussians):
    """With Σ = L Lᵀ, the exponent is −½ ‖L⁻¹(x − μ)‖², and |Σ|^½ is the product of the L_dd.

    `covariances` has shape (K, D, D), or (K, D) if they are diagonal.
    """

    def __init__(self, means: Floats, covariances: Floats) -> None:
        self.means = means
        self.is_diagonal = covariances.ndim == 2
        self._covariances = frozen(covariances)
        self._sd = sd = np.sqrt(diagonals(covariances))
        if self.is_diagonal:
            self._whiteners = 1 / sd
        else:
            # Factorising the correlations keeps the columns' units out of the rounding.
            factors = np.linalg.cholesky(covariances / (sd[:, :, None] * sd[:, None, :]))
            self._whiteners = np.linalg.inv(factors) / sd[:, None, :]  # L⁻¹
        scales = diagonals(self._whiteners) / np.sqrt(2 * np.pi)
        self.log_peaks = np.log(scales).sum(axis=1, keepdims=True)  # ln N(μ | μ, Σ)

    @property
    def matrices(self) -> Floats:
        if self.is_diagonal:
            return frozen(self._covariances[:, :, None] * np.eye(self.means.shape[1]))
        return self._covariances

    def evaluate(self, X: Floats, origins: Floats | None = None) -> Evaluation:
        deviations = deviations_from(self.means, X)
        if self.is_diagonal:
            whitened = self._whiteners[:, :, None] * deviations
        else:
            whitened = self._whiteners @ deviations
        log_densities = self.log_peaks - 0.5 * np.einsum("kdn,kdn->kn", whitened, whitened)
        if origins is None:
            origins = self.means
        else:
            deviations = deviations_from(origins, X)
        moments_of = partial(Moments.of, deviations, origins=origins, diagonal=self.is_diagonal)
        return log_densities, moments_of

    def expansion(self, rows: Rows) -> Expansion | None:
        whiteners = self._whiteners
        precisions = whiteners**2 if self.is_diagonal else whiteners.mT @ whiteners
        expansion = Expansion(
            rows.once(Monomials), self.means, self._sd, precisions, self.log_peaks
        )
        return expansion if expansion.pays else None


def expected_moments(
    rows: Rows, gaussians: Gaussians, log_weights: Floats
) -> tuple[Moments, float]:
    """The E step: every component's moments, and Σ_n ln Σ_k π_k N(x_n | μ_k, Σ_k)."""

    def one_pass(evaluate: Callable[[Block], Evaluation], width: int) -> tuple[Moments, float]:
        def of_block(block: Block) -> tuple[Moments, float]:
            log_densities, moments_of = evaluate(block)
            gamma, log_likelihood = weighted(block, *posterior(log_densities, log_weights))
            return moments_of(gamma), log_likelihood

        return rows.sum(of_block, width)

    def exact_pass(origins: Floats | None) -> tuple[Moments, float]:
        return one_pass(lambda block: gaussians.evaluate(block.X, origins), gaussians.means.size)

    if rows.n_rows >= _MANY_ROWS and (expansion := gaussians.expansion(rows)):
        moments, log_likelihood = one_pass(expansion.evaluate, expansion.width)
    else:
        moments, log_likelihood = exact_pass(None)
    if moments.has_lost_digits():  # a mean has leapt, so measure again from where it landed
        moments, _ = exact_pass(moments.means)
    return moments, log_likelihood


def moments_under(q: Floats, X: Floats, gaussians: Gaussians) -> Moments:
    """The moments for any responsibilities q, of shape (N, K), measured from their own means."""
    rough = gaussians.evaluate(X)[1](q.T)
    return gaussians.evaluate(X, rough.means)[1](q.T)
