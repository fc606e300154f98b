"""Mixtures of Gaussians (PRML sections 9.2 and 9.3.1).

The first five functions are EM itself. Arrays run over components first and points last, so γ has
shape (K, n). The class adds the options: kinds of covariance, a prior, gaps and a variance floor.
"""

from dataclasses import field
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers, divided, frozen, log
from emlib._data.names import one_point
from emlib._data.rows import Block, Rows, Rule, finite_unless
from emlib._data.sample import spreads
from emlib._data.validation import finite, matrix, mixing_weights, numeric, real_number
from emlib._fitting.model import immutable, in_subclass
from emlib._gaussian import floor, gaps, kinds
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments
from emlib._tuned.gaussian_expansion import by_expansion
from emlib.gaussian_prior import GaussianPrior, _check_prior
from emlib.mixture import Mixture, bayes, scaled_joint

__all__ = ["GaussianMixture"]

_OPTIONS = ("covariance", "prior", "missing", "variance_floor")


def _responsibilities(log_densities: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    # π_k N(x_n | μ_k, Σ_k), with each point's terms on a scale at which they cannot underflow
    joint, log_scale = scaled_joint(log_densities, log_weights)
    density = joint.sum(axis=0)
    gamma = joint / density  # (9.23)
    log_prob = np.log(density) + log_scale  # the terms of (9.28)
    return gamma, log_prob


def _moments(X: Floats, gamma: Floats, is_diagonal: bool = False) -> Moments:
    """X has shape (n, D), or (K, n, D) if each component has its own guess at the gaps."""
    counts = gamma.sum(axis=1)  # (9.27)
    # We average the offsets from one of the component's points, so far-off data keeps its digits.
    members = gamma.argmax(axis=1)
    origins = X[members] if X.ndim == 2 else X[np.arange(len(X)), members]
    offsets = np.ascontiguousarray(X.mT) - origins[:, :, None]  # shape (K, D, n)
    shifts = divided(offsets @ gamma[:, :, None], counts)
    means = origins + shifts[:, :, 0]  # (9.24)
    offsets -= shifts  # now x_n − μ_k
    return Moments(counts, means, _scatters(offsets, gamma, is_diagonal))


def _scatters(offsets: Floats, gamma: Floats, is_diagonal: bool) -> Floats:
    """Σ_n γ_nk (x_n − μ_k)(x_n − μ_k)ᵀ, or only its diagonal."""
    if is_diagonal:
        return (offsets**2 @ gamma[:, :, None])[:, :, 0]
    return (gamma[:, None, :] * offsets) @ offsets.mT


def _parameters(moments: Moments) -> tuple[Floats, Floats, Floats]:
    covariances = divided(moments.scatters, moments.counts)  # (9.25)
    weights = moments.counts / moments.counts.sum()  # (9.26)
    return weights, moments.means, covariances


def _e_step(
    rows: Rows, log_weights: Floats, means: Floats, covariances: Covariances
) -> tuple[Moments, float]:
    def plain(block: Block) -> tuple[Moments, float]:
        X = np.asfortranarray(block.X)  # so that the points run along memory
        log_densities = covariances.log_densities(means, X)  # ln N(x_n | μ_k, Σ_k)
        gamma, log_likelihood = block.weighted(*_responsibilities(log_densities, log_weights))
        return _moments(X, gamma, covariances.is_diagonal), log_likelihood

    # The tuned route gives the same result sooner for many rows. Otherwise it gives None.
    posterior = partial(bayes, log_weights=log_weights, only_for_sums=rows.weights is None)
    tuned = by_expansion(rows, means, covariances, posterior)
    return tuned or rows.sum(plain, means.size)


@immutable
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
    _covariances: Covariances = field(repr=False)

    def __init__(
        self,
        weights: ArrayLike,
        means: ArrayLike,
        covariances: ArrayLike | Covariances,
        covariance: str = "full",
        *,
        prior: GaussianPrior | None = None,
        missing: str | None = None,
        variance_floor: float | None = None,
    ) -> None:
        if not isinstance(covariances, Covariances):  # an M step's own results need no checking
            means = finite(matrix(means, "means"), "means")
            if prior is not None and _check_prior(prior, means.shape[1]).concentration < 1:
                raise ValueError("prior needs a concentration of 1 or more, or there is no mode.")
            finite_unless(missing)
            if variance_floor is not None:
                real_number(variance_floor, "variance_floor")
            covariances = Covariances(kinds.stored_form(covariances, covariance, *means.shape))
            weights = mixing_weights(weights, len(means))
        self.weights, self.means, self._covariances = frozen(weights), frozen(means), covariances
        self.covariance, self.prior = covariance, prior
        self.missing, self.variance_floor = missing, variance_floor

    def e_step(self, X: ArrayLike | Rows) -> tuple[Moments, float]:
        """Return the moments under the responsibilities (9.23), and the objective (9.28).

        The moments have `.counts` (N_k), `.means` and `.scatters`, and those of two parts of
        the data can be added with `+`.
        """
        rows = self._checked(X)
        if self.missing:
            moments, total = rows.sum(self._e_step_with_gaps, self._width)
        else:
            moments, total = _e_step(rows, log(self.weights), self.means, self._covariances)
        return self._for_m_step(moments, rows), total + self.log_prior()

    def m_step(self, statistics: Moments) -> "GaussianMixture":
        """Return the model that maximises Q, plus the log prior if there is one."""
        if self.prior is None:
            sizes, (weights, means, own) = statistics.counts, _parameters(statistics)
        else:
            sizes, weights, means, own = self.prior._mode(statistics)
        kind = kinds.named(self.covariance)
        least = floor.floor_for(statistics, self.variance_floor, kind.is_round)
        return self._with(weights, means, floor.raised_to(least, kind.pool(own, sizes)))

    @property
    def covariances(self) -> Floats:
        """The covariance matrices, shape (K, D, D)."""
        return self._covariances.matrices

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in the weights, the means and the covariances."""
        k, d = self.means.shape
        return (k - 1) + k * d + kinds.named(self.covariance).n_parameters(k, d)

    def statistics(self, X: ArrayLike | Rows, q: ArrayLike) -> Moments:
        """What `e_step` would give `m_step` if the responsibilities were q, of shape (N, K)."""
        rows = self._checked(X)
        return self._for_m_step(super().statistics(rows, q), rows)

    def log_prior(self) -> float:
        """ln p(θ) under the model's prior, or 0 if it has none."""
        if self.prior is None:
            return 0.0
        return self.prior._log_prob(self.weights, self.means, self._covariances)

    def condition(self, x: ArrayLike) -> "GaussianMixture":
        """The mixture over the coordinates of x that are NaN, given the others (exercise 9.10)."""
        point = np.asarray(numeric(one_point(x, self.columns), "x"), dtype=np.float64)
        if point.shape != self.means.shape[1:] or np.isinf(point).any():
            raise ValueError(f"x must be one point of {self.means.shape[1]} numbers or NaNs.")
        seen = ~np.isnan(point)
        if seen.all():
            raise ValueError("x must have NaN for each coordinate that you want to predict.")
        given = gaps.conditional(self.means, self.covariances, seen, point[None, seen])
        gamma, _ = bayes(given.log_densities, log(self.weights))
        covariances = (given.covariances + given.covariances.mT) / 2
        model = GaussianMixture(gamma[:, 0], given.means[..., 0], covariances, self.covariance)
        return model.named(self.columns and compress(self.columns, ~seen))

    def replace(self, **changes: Any) -> "GaussianMixture":
        """A copy in which some of the constructor's arguments have new values."""
        names = ("weights", "means", "covariances", *_OPTIONS)
        model = GaussianMixture(**{name: getattr(self, name) for name in names} | changes)
        return model.named(self.columns) if model._n_columns == self._n_columns else model

    def _for_m_step(self, moments: Moments, rows: Rows) -> Moments:
        """A component with no points stays where it is, and the floor needs the data's scale."""
        means = np.where(moments.counts[:, None] > 0, moments.means, self.means)
        return Moments(moments.counts, means, moments.scatters, rows.once(spreads))

    def _with(self, weights: Floats, means: Floats, covariances: Covariances) -> "GaussianMixture":
        options: Any = {name: getattr(self, name) for name in _OPTIONS}
        model = GaussianMixture(weights, means, covariances, **options)
        return model if type(self) is GaussianMixture else in_subclass(self, model)

    def _log_components(self, X: Floats) -> Floats:
        if self.missing:
            return gaps.Gaps(X, self.means, self.covariances).log_densities
        return self._covariances.log_densities(self.means, X)

    def _statistics(self, X: Floats, gamma: Floats, view: gaps.Gaps | None = None) -> Moments:
        if not self.missing:
            return _moments(X, gamma, self._covariances.is_diagonal)
        view = view or gaps.Gaps(X, self.means, self.covariances)
        filled = _moments(view.filled.mT, gamma, self._covariances.is_diagonal)
        return view.with_doubt(filled, gamma)

    def _e_step_with_gaps(self, block: Block) -> tuple[Moments, float]:
        view = gaps.Gaps(block.X, self.means, self.covariances)
        gamma, total = block.weighted(*_responsibilities(view.log_densities, log(self.weights)))
        return self._statistics(block.X, gamma, view), total

    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        points = rng.standard_normal((len(labels), self.means.shape[1]))
        for k, factor in enumerate(np.linalg.cholesky(self.covariances)):
            points[labels == k] = self.means[k] + points[labels == k] @ factor.T
        return points

    @property
    def _rule(self) -> Rule:
        return finite_unless(self.missing)

    def _oddities(self, rows: Rows, statistics: Moments) -> list[str]:
        held_up = self._covariances.held_up * (statistics.counts > 0)
        empty = super()._oddities(rows, statistics)
        return floor.shape_warnings(rows) + empty + floor.collapse_warnings(rows, held_up)

    def _collapses(self) -> int:
        return int(self._covariances.held_up.sum())

    def _rounding(self) -> float:
        return self._covariances.rounding(self.means)
