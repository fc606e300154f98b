"""What all mixtures share: Bayes' theorem in log space, sampling, and BIC."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from emlib._arrays import Floats, Integers
from emlib._data.rows import Block, Rows
from emlib._data.validation import Seed, generator, probabilities, whole_number
from emlib._fitting.model import BuiltIn

# A term below e^-300 of the largest is taken as zero: processors crawl near underflow.
_SAFE_EXPONENT = 300.0


class Mixture(BuiltIn, ABC):
    """p(x) = Σ_k π_k p(x | k).

    Inside the package, arrays over components and points have shape (K, n): NumPy is fastest
    when the long axis comes last. Callers always see (N, K).
    """

    weights: Floats
    means: Floats

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of free parameters."""

    @abstractmethod
    def _log_components(self, X: Floats) -> Floats:
        """ln p(x_n | k) for a block of rows, shape (K, n)."""

    @abstractmethod
    def _draw(self, labels: Integers, rng: np.random.Generator) -> Floats:
        """One point from each of the given components."""

    def log_joint(self, X: ArrayLike) -> Floats:
        """ln π_k + ln p(x_n | k), shape (N, K)."""
        return self._for_each_row(X, lambda block: self._log_joint(block).T)

    def log_prob(self, X: ArrayLike) -> Floats:
        """ln p(x_n) for each row, shape (N,). Their sum is the log likelihood."""
        return self._for_each_row(X, lambda block: self._posterior(block)[1])

    def responsibilities(self, X: ArrayLike) -> Floats:
        """γ_nk = p(k | x_n), shape (N, K). A row that no component can produce gets the weights."""
        return self._for_each_row(X, lambda block: self._posterior(block)[0].T)

    def predict(self, X: ArrayLike) -> Integers:
        """The most responsible component for each row, shape (N,)."""
        return self._for_each_row(X, lambda block: self._posterior(block)[0].argmax(axis=0))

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
        rows = self._prepare(Rows(X))
        total = rows.sum(lambda block: self._posterior(block.X)[1].sum(), self._width)
        return float(-2 * total + self.n_parameters * np.log(rows.n_rows))

    @property
    def _objective_name(self) -> str:
        return "log likelihood" + " + log prior" * (getattr(self, "prior", None) is not None)

    @property
    def _width(self) -> int:
        """How many numbers one row takes up in the E step's largest array."""
        return self.means.size

    def _log_joint(self, X: Floats) -> Floats:
        return self._log_components(X) + log(self.weights)[:, None]

    def _posterior(self, X: Floats) -> tuple[Floats, Floats]:
        return posterior(self._log_components(X), log(self.weights))

    def _for_each_row(self, X: ArrayLike, function: Any) -> Any:
        return self._prepare(Rows(X)).apply(function, self._width)


def log_dirichlet(weights: Floats, concentration: float) -> float:
    """ln Dir(π | α, …, α)."""
    k = len(weights)
    normaliser = gammaln(k * concentration) - k * gammaln(concentration)
    return float(normaliser + xlogy(concentration - 1, weights).sum())


def log(values: Floats) -> Floats:
    """The logarithm, with ln 0 = −∞ and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def posterior(log_components: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """Responsibilities (K, n) and ln p(x_n) (n,). Overwrites `log_components`."""
    log_joint = log_components
    log_joint += log_weights[:, None]
    log_scale: Floats | float
    if -_SAFE_EXPONENT < log_joint.min() and log_joint.max() < _SAFE_EXPONENT:
        joint, log_scale = np.exp(log_joint, out=log_joint), 0.0
    else:
        joint, log_scale = _rescaled(log_joint, log_weights)
    total = joint.sum(axis=0)
    joint *= 1 / total  # (9.13)
    return joint, np.log(total) + log_scale


def _rescaled(log_joint: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """Log-sum-exp: divide each point's terms by the largest, so that their sum cannot underflow."""
    largest = log_joint.max(axis=0)
    impossible = largest == -np.inf
    log_joint[:, impossible] = log_weights[:, None]
    log_joint -= np.where(impossible, 0, largest)
    matters = log_joint > -_SAFE_EXPONENT
    joint = np.exp(np.maximum(log_joint, -_SAFE_EXPONENT, out=log_joint), out=log_joint)
    joint *= matters
    return joint, largest


def weighted(block: Block, gamma: Floats, log_prob: Floats) -> tuple[Floats, float]:
    """Responsibilities and the log likelihood, with each row counted as often as its weight."""
    if block.weights is None:
        return gamma, float(log_prob.sum())
    counted = block.weights > 0  # 0 × −∞ must not become NaN
    return gamma * block.weights, float(log_prob[counted] @ block.weights[counted])


def soft_labels(q: ArrayLike, n: int, k: int | None = None) -> Floats:
    """A caller's distribution over the components for each of n rows, shape (N, K)."""
    checked = probabilities(q, "each row of q")
    if checked.shape != (n, k or checked.shape[-1]):
        raise ValueError(f"q must have shape (N, K) = ({n}, {k or 'K'}), not {checked.shape}.")
    return checked


def mixing_weights(weights: ArrayLike, k: int) -> Floats:
    checked = probabilities(weights, "weights")
    if checked.shape != (k,):
        raise ValueError(
            f"weights must have shape ({k},), one for each row of means, not {checked.shape}."
        )
    return checked
