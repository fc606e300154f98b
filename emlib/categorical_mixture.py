"""Latent classes: mixtures over D variables with M states each (PRML exercise 9.19)."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers, log
from emlib._data.rows import Rows, Rule
from emlib._data.sample import Sample, sample_for
from emlib._data.validation import Seed, mixing_weights, probabilities, whole_number
from emlib._fitting.model import immutable
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._starts.restarts import best_run
from emlib.mixture import Mixture, Tallies, first_clusters

__all__ = ["CategoricalMixture", "fit_categorical_mixture"]

_MOST_STATES = 1000  # a larger number is an identifier or a measurement, not a state


@immutable
class CategoricalMixture(Mixture):
    """p(x) = Σ_k π_k Π_i μ_k,i,x_i, equations 9.84 and 9.85. X holds states from 0 to M − 1.

    Args:
        weights: The mixing coefficients, shape (K,).
        means: The chance of each state of each variable in each component, shape (K, D, M).
    """

    weights: Floats
    means: Floats

    def __init__(self, weights: ArrayLike, means: ArrayLike) -> None:
        means = probabilities(means, "means")
        if means.ndim != 3:
            raise ValueError(f"means must have shape (K, D, M), not {means.shape}.")
        self.weights, self.means = mixing_weights(weights, len(means)), means

    def _log_components(self, X: Floats) -> Floats:
        variables = np.arange(X.shape[1])
        return log(self.means)[:, variables, X.astype(np.intp)].sum(axis=2)  # (9.85)

    def _statistics(self, X: Floats, gamma: Floats) -> Tallies:
        states = gamma @ _indicators(X, self.means.shape[2])
        return Tallies(gamma.sum(axis=1), states.reshape(self.means.shape))

    def m_step(self, statistics: Tallies) -> "CategoricalMixture":
        """Set each mean to a weighted frequency, and each weight to N_k / N."""
        counts, states = statistics.counts, statistics.totals
        states = np.where(states.any(axis=2, keepdims=True), states, 1.0)  # if empty, equal shares
        return CategoricalMixture(counts / counts.sum(), states / states.sum(axis=2, keepdims=True))

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in the weights and the means."""
        k, d, m = self.means.shape
        return k - 1 + k * d * (m - 1)

    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        return rng.multinomial(1, self.means[labels]).argmax(axis=2).astype(np.float64)

    @property
    def _rule(self) -> Rule:
        return _states_below(self.means.shape[2])


def _indicators(X: Floats, m: int) -> Floats:
    """1-of-M coding, with the D variables side by side: shape (n, D × M)."""
    return (X[:, :, None] == np.arange(m)).reshape(len(X), -1).astype(np.float64)


@cache
def _states_below(m: int) -> Rule:
    must_be = f"whole numbers from 0 to {m - 1}"
    return Rule(lambda X: (np.floor(X) != X) | (X < 0) | (X >= m), must_be)


def fit_categorical_mixture(
    X: ArrayLike,
    k: int,
    *,
    n_states: int | None = None,
    restarts: int = 5,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    threads: int | None = None,
    progress: bool = False,
) -> Fit[CategoricalMixture]:
    """Fit k latent classes to rows of states. The objective is the total log likelihood.

    `n_states` is M: by default one more than the largest state in X, which must then be below
    1000. The other arguments are those of `fit_kmeans`.
    """
    rows = Rows(X, sample_weight, threads)
    if n_states is None:
        rows.require(_states_below(_MOST_STATES))
        n_states = 1 + int(max(rows.sum(lambda block: [block.X.max()], rows.n_columns)))
    m = whole_number(n_states, "n_states", at_least=1)
    points, counts = sample_for(rows.require(_states_below(m)), k)
    indicators = Sample(_indicators(points, m), counts)

    def make_start(rng: np.random.Generator, attempt: int) -> CategoricalMixture:
        weights, means = first_clusters(indicators, k, rng, attempt)
        softened = means.reshape(k, -1, m) + 0.1 / m  # EM can never revive a probability of zero
        return CategoricalMixture(weights, softened / softened.sum(axis=2, keepdims=True))

    return best_run(make_start, rows, restarts, seed, tol, max_iter, progress)
