"""The Bayesian mixture of Gaussians, by variational inference (PRML section 10.2).

The constructor is the M step. The E step is that of `gaussian_mixture.py`, with other weights.
"""

from dataclasses import field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln

from emlib._arrays import Floats, Integers, frozen
from emlib._data.rows import FINITE, Rows
from emlib._data.sample import column_moments, sample_for
from emlib._data.validation import Seed, soft_labels
from emlib._fitting.model import immutable
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._gaussian import floor, kinds
from emlib._gaussian.densities import Covariances
from emlib._gaussian.moments import Moments
from emlib._starts.restarts import best_run
from emlib.gaussian_fit import _first_moments
from emlib.gaussian_mixture import _e_step, _moments
from emlib.gaussian_prior import GaussianPrior, _prior_for
from emlib.mixture import Mixture, bayes

__all__ = ["VariationalMixture", "fit_variational_mixture"]


@immutable
class VariationalMixture(Mixture):
    """A distribution over a Gaussian mixture's parameters: q(π) Π_k q(μ_k, Λ_k).

    It is the best such distribution for the data X, if the responsibilities are q, of shape
    (N, K). `log_prob` and `sample` use the predictive density, a mixture of Student's t.

    Attributes:
        weights: E[π_k].
        means: m_k, shape (K, D).
        covariances: E[Λ_k]⁻¹, shape (K, D, D).
        concentrations: α_k, the parameters of the Dirichlet q(π).
        strengths: β_k.
        dofs: ν_k.
        scales: W_k⁻¹, shape (K, D, D).
    """

    weights: Floats
    means: Floats
    covariances: Floats = field(repr=False)
    concentrations: Floats = field(repr=False)
    strengths: Floats = field(repr=False)
    dofs: Floats = field(repr=False)
    scales: Floats = field(repr=False)
    prior: GaussianPrior = field(repr=False)
    _objective_name = "variational bound"

    def __init__(self, X: ArrayLike | Moments, q: ArrayLike, prior: GaussianPrior) -> None:
        if isinstance(X, Moments):
            moments = X
        else:
            rows = Rows(X).require(FINITE)
            prior, vars(self)["columns"] = _prior_for(prior, rows), rows.columns
            moments = _moments(np.asarray(rows), soft_labels(q, rows.n_rows).T)
        counts, offsets = moments.counts, moments.means - prior.mean  # N_k and x̄_k − m₀
        self.concentrations = frozen(prior.concentration + counts)  # (10.58)
        self.strengths = frozen(prior.strength + counts)  # (10.60)
        moves = (counts / self.strengths)[:, None] * offsets
        self.means = frozen(prior.mean + moves)  # (10.61)
        disagreement = prior.strength * moves[:, :, None] * offsets[:, None, :]
        scales = prior.scale + moments.scatters + disagreement  # (10.62)
        self.scales = frozen((scales + scales.mT) / 2)
        self.dofs = frozen(prior.dof + counts)  # (10.63)
        self.weights = frozen(self.concentrations / self.concentrations.sum())
        self.covariances = frozen(self.scales / self.dofs[:, None, None])
        self.prior = prior

    def m_step(self, statistics: Moments) -> "VariationalMixture":
        """Update q(π, μ, Λ): the prior, plus each component's share of the data."""
        return VariationalMixture(statistics, (), self.prior)  # the moments have summed q away

    def e_step(self, X: ArrayLike | Rows) -> tuple[Moments, float]:
        """Update q(Z). Return the moments under it, and the complete variational bound."""
        moments, fit = _e_step(self._checked(X), self._log_handicaps(), self.means, self._typical)
        return moments, fit - self._kl_of_weights() - self._kl_of_components()

    @cached_property
    def _typical(self) -> Covariances:
        return Covariances(self.covariances)

    def _log_handicaps(self) -> Floats:
        """E[ln π_k + ln N(x | μ_k, Λ_k⁻¹)] is this, plus ln N(x | m_k, E[Λ_k]⁻¹)."""
        d = self.means.shape[1]
        doubt = self._digammas() + d * np.log(2 / self.dofs) - d / self.strengths
        return self._expected_log_weights() + doubt / 2  # (10.67)

    def _expected_log_weights(self) -> Floats:
        return digamma(self.concentrations) - digamma(self.concentrations.sum())  # (10.66)

    def _digammas(self) -> Floats:
        """E ln|Λ_k| is this, plus D ln 2 + ln|W_k|: (10.65)."""
        return digamma((self.dofs[:, None] - np.arange(self.means.shape[1])) / 2).sum(axis=1)

    def _kl_of_weights(self) -> float:
        alpha, alpha_0 = self.concentrations, np.full(len(self.means), self.prior.concentration)
        log_ratio = gammaln(alpha.sum()) - gammaln(alpha_0.sum())
        log_ratio -= np.sum(gammaln(alpha) - gammaln(alpha_0))
        return float(log_ratio + (alpha - alpha_0) @ self._expected_log_weights())

    def _kl_of_components(self) -> float:
        prior, d, nu = self.prior, self.means.shape[1], self.dofs
        ratio = prior.strength / self.strengths
        typical = self._typical  # its precision is ν_k W_k
        distances = typical.squared_distances(self.means, prior.mean[None])[:, 0]
        normal = d * (ratio - 1 - np.log(ratio)) + prior.strength * distances
        halves = (nu[:, None] - np.arange(d)) / 2
        log_gammas = gammaln(halves).sum(axis=1) + d * (d - 1) / 4 * np.log(
            np.pi
        )  # ln Γ_D(ν_k / 2)
        wishart = (
            prior.dof * (typical.log_determinants + d * np.log(nu / 2))
            + np.sum(typical.precisions * prior.scale, axis=(1, 2))
            - nu * d
            + (nu - prior.dof) * self._digammas()
            - 2 * (prior._log_constant + log_gammas)
        )
        return float(np.sum(normal + wishart) / 2)

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in the mixture that this is a distribution over."""
        k, d = self.means.shape
        return k - 1 + k * d + k * d * (d + 1) // 2

    def _student(self) -> tuple[Floats, Floats]:
        """The degrees of freedom and the scale matrix of each component's predictive density."""
        df = self.dofs + 1 - self.means.shape[1]
        return df, ((1 + 1 / self.strengths) / df)[:, None, None] * self.scales

    def _log_components(self, X: Floats) -> Floats:
        (df, shapes), d = self._student(), self.means.shape[1]
        spread = Covariances(shapes)
        peaks = spread.log_peaks[:, 0] + gammaln((df + d) / 2) - gammaln(df / 2)
        peaks += d / 2 * np.log(2 / df)
        distances = spread.squared_distances(self.means, X)
        return peaks[:, None] - (df[:, None] + d) / 2 * np.log1p(distances / df[:, None])

    def _posterior(self, X: Floats) -> tuple[Floats, Floats]:
        log_densities = self._typical.log_densities(self.means, X)
        return bayes(log_densities, self._log_handicaps())[0], super()._posterior(X)[1]

    def _statistics(self, X: Floats, gamma: Floats) -> Moments:
        return _moments(X, gamma)

    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        df, shapes = self._student()
        noise = rng.standard_normal((len(labels), self.means.shape[1], 1))
        stretch = np.sqrt(df[labels] / rng.chisquare(df[labels]))[:, None]
        return self.means[labels] + stretch * (np.linalg.cholesky(shapes)[labels] @ noise)[:, :, 0]

    def _oddities(self, rows: Rows, statistics: Moments) -> list[str]:
        return floor.shape_warnings(rows)

    def _rounding(self) -> float:
        return self._typical.rounding(self.means)


def fit_variational_mixture(
    X: ArrayLike,
    k: int,
    *,
    prior: GaussianPrior | None = None,
    restarts: int = 5,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    threads: int | None = None,
    progress: bool | None = None,
    accelerate: bool = True,
) -> Fit[VariationalMixture]:
    """Fit a Bayesian mixture of up to k Gaussians. The objective is the bound on ln p(X).

    The bound includes every constant. It describes one labelling of the components, so add
    ln k! before comparing different k.

    The default `prior` has the data's mean, its variances as the scale, a strength of 1, and a
    concentration of 0.001, which switches surplus components off. The other arguments are those
    of `fit_kmeans`.
    """
    rows = Rows(X, sample_weight, threads).require(FINITE)
    mean, sd = column_moments(sample_for(rows, k))
    default = GaussianPrior(mean, np.diag(sd**2), strength=1, concentration=1e-3)
    chosen = _prior_for(default if prior is None else prior, rows)

    def make_start(rng: np.random.Generator, attempt: int) -> VariationalMixture:
        moments = _first_moments(rows, k, rng, attempt, kinds.named("full"))
        return VariationalMixture(moments, (), chosen)

    return best_run(
        make_start, rows, restarts, seed, tol, max_iter, progress, accelerate, rehearse=True
    )
