"""What Bayesian regression and the relevance vector machine share: E and M steps for α and β."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, frozen
from emlib._data.rows import FINITE, Rows
from emlib._data.validation import finite, matrix, real_number
from emlib._fitting.model import BuiltIn
from emlib._tuned.regression_svd import Design, WeightPosterior

_LARGEST_BETA = 1e20  # over the mean of t². Below this much noise, there is only rounding.


@dataclass(frozen=True, eq=False, repr=False)
class LinearModel(BuiltIn, ABC):
    """α and β, with the posterior that they give. `em` takes X as Φ with t as a last column."""

    _posterior: WeightPosterior
    _method: str

    @property
    def beta(self) -> float:
        """The precision of the noise."""
        return self._posterior.beta

    @property
    def mean(self) -> Floats:
        """The posterior mean of the weights, shape (M,)."""
        return frozen(self._posterior.mean)

    @property
    def covariance(self) -> Floats:
        """The posterior covariance of the weights, shape (M, M)."""
        return self._posterior.covariance

    def predict(self, Phi: ArrayLike) -> Floats:
        """The predictive mean for each row of Phi."""
        return self._features(Phi) @ self.mean

    def predictive_variance(self, Phi: ArrayLike) -> Floats:
        """The noise, plus our doubt about the weights, for each row of Phi."""
        return 1 / self.beta + self._posterior.variance_along(self._features(Phi))

    def e_step(self, X: ArrayLike | Design) -> tuple[WeightPosterior, float]:
        """Return the posterior over the weights, and the log evidence."""
        design = X if isinstance(X, Design) else self._prepare(Rows(X))
        posterior = self._posterior
        if design is not posterior.design:
            posterior = WeightPosterior(design, posterior.alphas, posterior.beta)
        return posterior, posterior.log_evidence

    def m_step(self, statistics: WeightPosterior) -> Self:
        """Return the model with new α and β."""
        return type(self)(self._tidied(self._improved(statistics)), self._method)

    def _improved(self, old: WeightPosterior) -> WeightPosterior:
        n, gamma = old.design.n, old.gammas.sum()
        if self._method == "direct" and gamma < n:
            with np.errstate(all="ignore"):
                alphas = self._pooled(old.gammas) / self._pooled(old.mean**2)
            noise = old.squared_error / (n - gamma)
            new = _posterior_at(old.design, np.where(alphas > 0, alphas, np.inf), noise)
            if new.log_evidence >= old.log_evidence:  # unlike EM, it promises no gain
                return new
        with np.errstate(divide="ignore", over="ignore"):
            alphas = 1 / self._pooled(old.mean**2 + old.variances)  # (9.63), (9.67)
        noise = (old.squared_error + gamma / old.beta) / n  # (9.68)
        return _posterior_at(old.design, alphas, noise)

    @staticmethod
    @abstractmethod
    def _pooled(values: Floats) -> Floats:
        """Each weight's value, averaged over the weights that share its α."""

    def _tidied(self, posterior: WeightPosterior) -> WeightPosterior:
        return posterior

    def _features(self, Phi: ArrayLike) -> Floats:
        features = finite(matrix(Phi, "Phi"), "Phi")
        if features.shape[1] != len(self.mean):
            raise ValueError(f"Phi must have {len(self.mean)} columns, not {features.shape[1]}.")
        return features

    def _prepare(self, rows: Rows) -> Design:
        if rows.weights is not None:
            raise ValueError("sample_weight is not available for regression.")
        return Design.of(np.asarray(rows.require(FINITE, len(self.mean) + 1)))

    def _oddities(self, rows: Rows, statistics: WeightPosterior) -> list[str]:
        if self.beta * statistics.design.target_power < 0.99 * _LARGEST_BETA:
            return []
        return ["Phi fits t exactly, as when t is constant, so beta is arbitrary."]

    @property
    def _objective_name(self) -> str:
        return "log evidence"


def _posterior_at(design: Design, alphas: Floats, noise: float) -> WeightPosterior:
    return WeightPosterior(design, alphas, 1 / max(noise, design.target_power / _LARGEST_BETA))


_Linear = TypeVar("_Linear", bound=LinearModel)


def start_for(
    model: type[_Linear],
    Phi: ArrayLike,
    t: ArrayLike,
    method: str,
    alpha: float | None,
    beta: float | None,
) -> tuple[_Linear, Floats]:
    if method not in ("em", "direct"):
        raise ValueError(f'method must be "em" or "direct", not {method!r}.')
    Phi, t = finite(matrix(Phi, "Phi"), "Phi"), finite(matrix(t, "t"), "t")
    if t.shape != (len(Phi), 1):
        raise ValueError(f"t must hold one number for each of the {len(Phi)} rows of Phi.")
    X = np.hstack([Phi, t])
    design = Design.of(X)
    # By default, any one column could account for t by itself, and so could the noise.
    powers = model._pooled(np.mean(Phi**2, axis=0))
    alphas = np.where(powers > 0, powers, 1.0) / design.target_power
    if alpha is not None:
        alphas[:] = real_number(alpha, "alpha")
    beta = 1 / design.target_power if beta is None else real_number(beta, "beta")
    return model(WeightPosterior(design, alphas, beta), method), X
