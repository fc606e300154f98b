"""What all mixtures share: Bayes' theorem in log space, the E step, and starts from hard clusters.

Inside the package, arrays over components and points have shape (K, n): NumPy is fastest when the
long axis comes last. Callers always see (N, K).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from emlib._arrays import Floats, Integers, log
from emlib._data.rows import Block, Rows, Sums
from emlib._data.sample import Sample, column_moments
from emlib._data.validation import Seed, generator, soft_labels, whole_number
from emlib._fitting.model import BuiltIn
from emlib._fitting.stopping import Stopping
from emlib._starts.seeding import spread_out
from emlib.kmeans import KMeans
from emlib.loop import run

__all__: list[str] = []  # these names serve the package's own models, and may change

# A term below e^-300 of the largest is taken as zero: processors crawl near underflow.
_SAFE_EXPONENT = 300.0
_UNSEEN_EXPONENT = 50.0  # a sum cannot show a term below e^-50 of its largest


def bayes(
    log_components: Floats, log_weights: Floats, only_for_sums: bool = False
) -> tuple[Floats, Floats]:
    """Responsibilities (K, n) and ln p(x_n) (n,). Overwrites `log_components`."""
    joint, log_scale = scaled_joint(log_components, log_weights, only_for_sums)
    total = joint.sum(axis=0)
    joint *= 1 / total  # (9.13)
    return joint, np.log(total) + log_scale


def scaled_joint(
    log_components: Floats, log_weights: Floats, only_for_sums: bool = False
) -> tuple[Floats, Floats | float]:
    """π_k p(x_n | k) / s_n in place of `log_components`, and ln s_n.

    Where the terms could underflow, the scale s_n is each point's largest: this is log-sum-exp.
    `only_for_sums` may leave a zero for a term that no sum over k or over n would show.
    """
    log_joint = log_components
    log_joint += log_weights[:, None]
    if -_SAFE_EXPONENT < log_joint.min() and log_joint.max() < _SAFE_EXPONENT:
        return np.exp(log_joint, out=log_joint), 0.0
    largest = log_joint.max(axis=0)
    impossible = largest == -np.inf
    if impossible.any():
        log_joint[:, impossible] = log_weights[:, None]
    log_joint -= np.where(impossible, 0, largest)
    least: Floats | float = -_SAFE_EXPONENT
    if only_for_sums:
        least = np.maximum(least, log_joint.max(axis=1, keepdims=True) - _UNSEEN_EXPONENT)
    return _exp_above(least, log_joint), largest


def _exp_above(least: Floats | float, logs: Floats) -> Floats:
    """exp in place, with 0 for whatever is not above `least`."""
    matters = logs > least
    if 3 * np.count_nonzero(matters) < logs.size:  # so few that picking them out saves time
        places = np.flatnonzero(matters)
        terms = np.exp(logs.take(places))
        logs.fill(0)
        logs.put(places, terms)
    else:
        np.exp(np.maximum(logs, -_SAFE_EXPONENT, out=logs), out=logs)
        logs *= matters
    return logs


@dataclass(frozen=True)
class Tallies(Sums):
    """The sufficient statistics of a mixture whose M step only averages."""

    counts: Floats  # N_k, shape (K,)
    totals: Floats  # Σ_n γ_nk f(x_n), for whatever f the model needs

    def coordinates(self) -> tuple[Floats, Floats]:
        """For acceleration, square roots: all have a like error, and no jump can change a sign."""
        roots = np.sqrt(np.abs(np.concatenate([self.counts, self.totals], axis=None)))
        return roots, np.ones_like(roots)

    def at(self, position: Floats) -> "Tallies":
        counts, totals = np.split(position**2, [len(self.counts)])
        return Tallies(counts, np.sign(self.totals) * totals.reshape(self.totals.shape))


class Mixture(BuiltIn, ABC):
    """p(x) = Σ_k π_k p(x | k). A model adds `m_step` and the four abstract members."""

    weights: Floats
    means: Floats

    @abstractmethod
    def _log_components(self, X: Floats) -> Floats:
        """ln p(x_n | k) for a block of rows, as a new array of shape (K, n)."""

    @abstractmethod
    def _statistics(self, X: Floats, gamma: Floats) -> Any:
        """What the M step needs from a block of rows and its responsibilities. They must add."""

    @abstractmethod
    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        """One point from each of the given components."""

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of free parameters."""

    def e_step(self, X: ArrayLike | Rows) -> tuple[Any, float]:
        """Return the statistics under the responsibilities, and the objective."""

        def of_block(block: Block) -> tuple[Any, float]:
            gamma, log_likelihood = block.weighted(*self._posterior(block.X))
            return self._statistics(block.X, gamma), log_likelihood

        statistics, log_likelihood = self._checked(X).sum(of_block, self._width)
        return statistics, log_likelihood + self.log_prior()

    def statistics(self, X: ArrayLike | Rows, q: ArrayLike) -> Any:
        """What `e_step` would give `m_step` if the responsibilities were q, of shape (N, K)."""
        rows = self._checked(X)
        return self._statistics(np.asarray(rows), soft_labels(q, len(rows), len(self.weights)).T)

    def log_joint(self, X: ArrayLike) -> Floats:
        """ln π_k + ln p(x_n | k), shape (N, K)."""
        return self._for_each_row(X, lambda x: self._log_components(x).T + log(self.weights))

    def log_prob(self, X: ArrayLike) -> Floats:
        """ln p(x_n) for each row, shape (N,). Their sum is the log likelihood."""
        return self._for_each_row(X, lambda x: self._posterior(x)[1])

    def responsibilities(self, X: ArrayLike) -> Floats:
        """γ_nk = p(k | x_n), shape (N, K). A row that no component can produce gets the weights."""
        return self._for_each_row(X, lambda x: self._posterior(x)[0].T)

    def predict(self, X: ArrayLike) -> Integers:
        """The most responsible component for each row, shape (N,)."""
        return self._for_each_row(X, lambda x: self._posterior(x)[0].argmax(axis=0))

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """Draw n points, shape (n, D): first a component for each, then a point from it."""
        rng = generator(seed)
        labels = rng.choice(len(self.weights), whole_number(n, "n", at_least=0), p=self.weights)
        return self._draw(labels, rng)

    def log_prior(self) -> float:
        """ln p(θ) under the model's prior, or 0 if it has none."""
        return 0.0

    def bic(self, X: ArrayLike) -> float:
        """The Bayesian information criterion, −2 ln p(X) + n_parameters ln N. Lower is better."""
        rows = self._checked(X)
        total = rows.sum(lambda block: self._posterior(block.X)[1].sum(), self._width)
        return float(-2 * total + self.n_parameters * np.log(rows.n_rows))

    @property
    def _objective_name(self) -> str:
        return "log likelihood" + " + log prior" * (getattr(self, "prior", None) is not None)

    @property
    def _width(self) -> int:
        """How many numbers one row takes up in the E step's largest array."""
        return self.means.size

    def _posterior(self, X: Floats) -> tuple[Floats, Floats]:
        return bayes(self._log_components(X), log(self.weights))

    def _for_each_row(self, X: ArrayLike, function: Any) -> Any:
        return self._checked(X).apply(function, self._width)


def log_dirichlet(weights: Floats, concentration: float) -> float:
    """ln Dir(π | α, …, α)."""
    k = len(weights)
    normaliser = gammaln(k * concentration) - k * gammaln(concentration)
    return float(normaliser + xlogy(concentration - 1, weights).sum())


def hard_labels(sample: Sample, k: int, rng: np.random.Generator, attempt: int) -> Integers:
    """Even attempts run K-means. Odd ones stop at its seeds, which differ more from run to run."""
    clusters = KMeans(spread_out(sample, k, rng))
    if attempt % 2 == 0:
        stopping = Stopping(tol=1e-4, max_iter=30, n_points=len(sample.points))
        clusters = run(clusters, Rows(*sample, threads=1), stopping).model
    return clusters.predict(sample.points)


def without_gaps(sample: Sample) -> Sample:
    """Each gap filled with its column's mean, which is good enough for a start."""
    gaps = np.isnan(sample.points)
    if not gaps.any():
        return sample
    return Sample(np.where(gaps, column_moments(sample)[0], sample.points), sample.weights)


def first_clusters(
    sample: Sample, k: int, rng: np.random.Generator, attempt: int
) -> tuple[Floats, Floats]:
    """The weights and means of hard clusters, from which a mixture can start."""
    r = (hard_labels(sample, k, rng, attempt) == np.arange(k)[:, None]) * sample.weights
    counts = np.maximum(r.sum(axis=1), sample.weights.min())
    return counts / counts.sum(), r @ sample.points / counts[:, None]
