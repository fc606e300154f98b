"""Mixtures of Gaussians (PRML sections 9.2 and 9.3.1)."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers, frozen
from emlib._data.rows import FINITE, FINITE_OR_MISSING, Rows, Rule
from emlib._data.sample import spreads
from emlib._data.validation import finite, matrix, numeric, real_number
from emlib._fitting.warnings import collapse_warnings, empty_warnings, shape_warnings
from emlib._gaussian.densities import CompleteGaussians, Gaussians, expected_moments, moments_under
from emlib._gaussian.floor import default_floor, raised_to
from emlib._gaussian.gaps import GaussiansWithGaps, conditional
from emlib._gaussian.kinds import kind_named, stored_form
from emlib._gaussian.moments import Moments
from emlib.gaussian_prior import GaussianPrior, _check_prior
from emlib.mixture import Mixture, log, mixing_weights, posterior, soft_labels

__all__ = ["GaussianMixture"]


@dataclass(frozen=True, eq=False, init=False)
class GaussianMixture(Mixture):
    """p(x) = Σ_k π_k N(x | μ_k, Σ_k), equation 9.7.

    Args:
        weights: The mixing coefficients π_k, shape (K,).
        means: Shape (K, D). A flat list is K means in one dimension.
        covariances: Shape (K, D, D), whatever their kind. In one dimension, K variances will do.
        covariance: The kind that the M step keeps to: "full", "tied" (one matrix for all),
            "diag" (no correlations) or "spherical" (one variance to a component).
        prior: With a `GaussianPrior`, EM finds a mode of the posterior, and the objective
            includes the log prior.
        missing: With "at_random", NaN in X marks a value that was not observed.
        variance_floor: The least variance that the M step allows in any direction. By default
            it is tiny, and set for each column in that column's units.
    """

    weights: Floats
    means: Floats
    covariance: str
    prior: GaussianPrior | None = field(repr=False)
    missing: str | None = field(repr=False)
    variance_floor: float | None = field(repr=False)
    _gaussians: Gaussians = field(repr=False)
    _held_up: Integers = field(repr=False)  # directions in which each component is on the floor

    def __init__(
        self,
        weights: ArrayLike,
        means: ArrayLike,
        covariances: ArrayLike,
        covariance: str = "full",
        *,
        prior: GaussianPrior | None = None,
        missing: str | None = None,
        variance_floor: float | None = None,
    ) -> None:
        means = finite(matrix(means, "means"), "means")
        k, d = means.shape
        if prior is not None and _check_prior(prior, d).concentration < 1:
            raise ValueError("prior needs a concentration of 1 or more, or there is no mode.")
        _rule_for(missing)
        if variance_floor is not None:
            real_number(variance_floor, "variance_floor")
        vars(self).update(
            covariance=covariance, prior=prior, missing=missing, variance_floor=variance_floor
        )
        stored = stored_form(covariances, covariance, k, d)
        self._hold(mixing_weights(weights, k), means, stored, np.zeros(k, dtype=np.intp))

    @property
    def covariances(self) -> Floats:
        """The covariance matrices, shape (K, D, D)."""
        return self._gaussians.matrices

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in the weights, the means and the covariances."""
        k, d = self.means.shape
        return (k - 1) + k * d + kind_named(self.covariance).n_parameters(k, d)

    def e_step(self, X: ArrayLike | Rows) -> tuple[Moments, float]:
        """Return the moments under the responsibilities (9.23), and the objective (9.28).

        The moments have `.counts` (N_k), `.means` and `.scatters`, and those of two parts of
        the data can be added with `+`.
        """
        rows = self._prepare(Rows.of(X))
        moments, log_likelihood = expected_moments(rows, self._gaussians, log(self.weights))
        return replace(moments, spreads=rows.once(spreads)), log_likelihood + self.log_prior()

    def m_step(self, statistics: Moments) -> "GaussianMixture":
        """Return the model that maximises Q, plus the log prior if there is one."""
        kind, prior = kind_named(self.covariance), self.prior
        if prior is None:
            shares = divisors = statistics.counts
            means, scatters = statistics.means, statistics.scatters  # (9.24)
        else:
            shares = statistics.counts + prior.concentration - 1
            divisors = statistics.counts + prior.dof + len(prior.mean) + 2
            means, scatters = prior._updated(statistics)
        weights = shares / shares.sum()  # (9.26)
        own = (scatters.T / np.where(divisors > 0, divisors, 1.0)).T  # (9.25)

        floor = default_floor(statistics, kind.is_round)
        if self.variance_floor is not None:
            floor = np.full_like(floor, self.variance_floor)
        covariances, held_up = raised_to(floor, kind.pool(own, divisors))

        model = object.__new__(type(self))  # these parameters need no checking
        vars(model).update(vars(self))
        model._hold(weights, means, covariances, held_up)
        return model

    def statistics(self, X: ArrayLike, q: ArrayLike) -> Moments:
        """What `e_step` would give `m_step` if the responsibilities were q, of shape (N, K)."""
        rows = self._prepare(Rows(X))
        q = soft_labels(q, rows.n_rows, len(self.weights))
        moments = moments_under(q, np.asarray(rows), self._gaussians)
        return replace(moments, spreads=spreads(rows))

    def log_prior(self) -> float:
        """ln p(θ) under the model's prior, or 0 if it has none."""
        if self.prior is None:
            return 0.0
        return self.prior._log_prob(self.weights, self.means, self.covariances)

    def condition(self, x: ArrayLike) -> "GaussianMixture":
        """The mixture over the coordinates of x that are NaN, given the others (exercise 9.10)."""
        point = np.asarray(numeric(x, "x"), dtype=np.float64)
        if point.shape != self.means.shape[1:] or np.isinf(point).any():
            raise ValueError(f"x must be one point of {self.means.shape[1]} numbers or NaNs.")
        seen = ~np.isnan(point)
        if seen.all():
            raise ValueError("x must have NaN for each coordinate that you want to predict.")
        given = conditional(self.means, self.covariances, seen, point[None, seen])
        gamma, _ = posterior(given.log_densities, log(self.weights))
        covariances = (given.covariances + given.covariances.mT) / 2
        return GaussianMixture(gamma[:, 0], given.means[..., 0], covariances, self.covariance)

    def replace(self, **changes: Any) -> "GaussianMixture":
        """A copy in which some of the constructor's arguments have new values."""
        names = "weights means covariances covariance prior missing variance_floor"
        return GaussianMixture(**{name: getattr(self, name) for name in names.split()} | changes)

    def _hold(self, weights: Floats, means: Floats, stored: Floats, held_up: Integers) -> None:
        means = frozen(means)
        gaussians: Gaussians = CompleteGaussians(means, stored)
        if self.missing:
            gaussians = GaussiansWithGaps(gaussians)
        vars(self).update(
            weights=frozen(weights), means=means, _gaussians=gaussians, _held_up=held_up
        )

    def _log_components(self, X: Floats) -> Floats:
        return self._gaussians.evaluate(X)[0]

    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        points = rng.standard_normal((len(labels), self.means.shape[1]))
        for k, factor in enumerate(np.linalg.cholesky(self.covariances)):
            points[labels == k] = self.means[k] + points[labels == k] @ factor.T
        return points

    def _prepare(self, rows: Rows) -> Rows:
        return rows.require(_rule_for(self.missing), self.means.shape[1])

    def _oddities(self, rows: Rows, statistics: Moments) -> list[str]:
        empty = empty_warnings(statistics.counts, "Component(s)")
        held_up = self._held_up * (statistics.counts > 0)
        return shape_warnings(rows) + empty + collapse_warnings(rows, held_up)

    def _collapses(self) -> int:
        return int(self._held_up.sum())


def _rule_for(missing: str | None) -> Rule:
    if missing not in (None, "at_random"):
        raise ValueError(f'missing must be None or "at_random", not {missing!r}.')
    return FINITE_OR_MISSING if missing else FINITE
