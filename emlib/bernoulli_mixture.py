"""Mixtures of Bernoulli distributions, for rows of zeros and ones (PRML section 9.3.3).

The first three functions are the model. Between the first and the second, `Mixture.e_step` applies
Bayes' theorem, which gives the responsibilities (9.56) and the log likelihood (9.51). A gap is
neither a one nor a zero, so it adds nothing to any sum: that is what summing it out comes to.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, xlog1py, xlogy

from emlib._arrays import Floats, Integers
from emlib._data.rows import Rows, Rule, gaps_allowed_by
from emlib._data.sample import sample_for
from emlib._data.validation import Seed, finite, matrix, mixing_weights, real_number
from emlib._fitting.model import immutable
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._starts.restarts import best_run
from emlib.mixture import Mixture, Tallies, first_clusters, log_dirichlet, without_gaps

__all__ = ["BernoulliMixture", "BetaPrior", "fit_bernoulli_mixture"]


def _log_bernoulli(X: Floats, means: Floats) -> Floats:
    """ln p(x_n | μ_k), shape (K, n)."""
    on, off = _on_and_off(X.T)
    # A matrix product would make 0 × ln 0 into NaN, so the certain pixels are done apart.
    never, always = means == 0, means == 1
    log_on, log_off = np.log(np.where(never, 1, means)), np.log1p(-np.where(always, 0, means))
    result = log_on @ on + log_off @ off  # (9.48)
    result[never @ on + always @ off > 0] = -np.inf
    return result


def _tallies(X: Floats, gamma: Floats) -> Tallies:
    on, off = _on_and_off(X)
    counts = gamma.sum(axis=1)  # (9.57)
    ones, zeros = gamma @ on, gamma @ off  # the ones are N_k x̄_k (9.58)
    return Tallies(counts, np.stack([ones, zeros]))


def _parameters(counts: Floats, ones: Floats, zeros: Floats) -> tuple[Floats, Floats]:
    seen = ones + zeros  # N_k less any gaps, and rounded so that no mean can pass 1
    means = np.divide(ones, seen, out=np.full_like(ones, 0.5), where=seen > 0)  # (9.59)
    weights = counts / counts.sum()  # (9.60)
    return weights, means


def _on_and_off(X: Floats) -> tuple[Floats, Floats]:
    """x and 1 − x, with 0 in both for a gap."""
    return (X == 1).astype(np.float64), (X == 0).astype(np.float64)


@cache
def _binary(missing: str | None) -> Rule:
    return gaps_allowed_by(missing, Rule(lambda X: (X != 0) & (X != 1), "only 0 and 1"))


@dataclass(frozen=True)
class BetaPrior:
    """Every μ_ki ~ Beta(a, b), and π ~ Dir(concentration). Each must be 1 or more.

    It acts like a − 1 extra ones and b − 1 extra zeros for every pixel of every component.
    """

    a: float = 2.0
    b: float = 2.0
    concentration: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if real_number(value, name) < 1:
                raise ValueError(f"{name} must be 1 or more, or the posterior has no mode.")


@immutable
class BernoulliMixture(Mixture):
    """p(x) = Σ_k π_k Π_i μ_ki^x_i (1 − μ_ki)^(1 − x_i), equations 9.47 and 9.48.

    Args:
        weights: The mixing coefficients, shape (K,).
        means: The chance that each variable is 1 in each component, shape (K, D).
        prior: With a `BetaPrior`, EM finds a mode of the posterior, and the objective includes
            the log prior.
        missing: With "at_random", NaN in X marks a value that was not observed.
    """

    weights: Floats
    means: Floats
    prior: BetaPrior | None = field(repr=False)
    missing: str | None = field(repr=False)

    def __init__(
        self,
        weights: ArrayLike,
        means: ArrayLike,
        *,
        prior: BetaPrior | None = None,
        missing: str | None = None,
    ) -> None:
        means = finite(matrix(means, "means"), "means")
        if means.min() < 0 or means.max() > 1:
            raise ValueError("means must lie between 0 and 1, because they are probabilities.")
        if not isinstance(prior, BetaPrior | None):
            raise ValueError(f"prior must be a BetaPrior, such as BetaPrior(2, 2), not {prior!r}.")
        self.weights, self.means, self.prior = mixing_weights(weights, len(means)), means, prior
        _binary(missing)
        self.missing = missing

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in the weights and the means."""
        return len(self.weights) - 1 + self.means.size

    def m_step(self, statistics: Tallies) -> "BernoulliMixture":
        """Set each mean to a weighted frequency (9.59) and each weight to N_k / N (9.60)."""
        counts, (ones, zeros) = statistics.counts, statistics.totals
        if prior := self.prior:
            counts = counts + prior.concentration - 1
            ones, zeros = ones + (prior.a - 1), zeros + (prior.b - 1)
        return BernoulliMixture(
            *_parameters(counts, ones, zeros), prior=self.prior, missing=self.missing
        )

    def log_prior(self) -> float:
        """ln p(θ) under the model's prior, or 0 if it has none."""
        if self.prior is None:
            return 0.0
        a, b = self.prior.a, self.prior.b
        log_beta = xlogy(a - 1, self.means) + xlog1py(b - 1, -self.means) - betaln(a, b)
        return float(log_beta.sum()) + log_dirichlet(self.weights, self.prior.concentration)

    def _log_components(self, X: Floats) -> Floats:
        return _log_bernoulli(X, self.means)

    def _statistics(self, X: Floats, gamma: Floats) -> Tallies:
        return _tallies(X, gamma)

    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        chances = self.means[labels]
        return (rng.random(chances.shape) < chances).astype(np.float64)

    @property
    def _rule(self) -> Rule:
        return _binary(self.missing)

    @property
    def _width(self) -> int:
        return max(self.means.shape)


def fit_bernoulli_mixture(
    X: ArrayLike,
    k: int,
    *,
    prior: BetaPrior | None = None,
    missing: str | None = None,
    restarts: int = 5,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    threads: int | None = None,
    progress: bool | None = None,
    accelerate: bool = True,
) -> Fit[BernoulliMixture]:
    """Fit k components to rows of 0 and 1. The objective is the log likelihood plus any log prior.

    `prior` and `missing` are as in `BernoulliMixture`. The rest are those of `fit_kmeans`.
    """
    rows = Rows(X, sample_weight, threads).require(_binary(missing))
    sample = without_gaps(sample_for(rows, k))

    def make_start(rng: np.random.Generator, attempt: int) -> BernoulliMixture:
        weights, means = first_clusters(sample, k, rng, attempt)
        # EM can never revive a probability of zero, so none may start there.
        return BernoulliMixture(weights, 0.9 * means + 0.05, prior=prior, missing=missing)

    return best_run(make_start, rows, restarts, seed, tol, max_iter, progress, accelerate)
