"""Bayesian linear regression, tuned by its evidence (PRML section 9.3.4).

The E step and the two M steps come first. They give each weight its own α_i, as `rvm.py` needs.
Here `pooled` averages over all the weights, so that they share one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, frozen
from emlib._data.names import names_of, order_of
from emlib._data.rows import FINITE, Rows
from emlib._data.validation import finite, matrix, real_number
from emlib._fitting.model import BuiltIn, Chart
from emlib._fitting.result import Fit
from emlib._fitting.stopping import TOL
from emlib._tuned.regression_svd import Design, PosteriorBySvd, is_safe_to_invert
from emlib.loop import em

__all__ = ["BayesianRegression", "fit_bayesian_regression"]

_LARGEST_BETA = 1e20  # over the mean of t². Below this much noise, there is only rounding.


class _Posterior:
    """The E step: p(w | t, α, β) = N(w | m, Σ), and the log evidence."""

    def __init__(self, design: Design, alphas: Floats, beta: float) -> None:
        self.design, self.alphas, self.beta = design, frozen(alphas), float(beta)
        Phi, t, n = design
        self.covariance = np.linalg.inv(np.diag(alphas) + beta * Phi.T @ Phi)  # (3.54)
        self.mean = beta * self.covariance @ (Phi.T @ t)  # (3.53)
        self.variances = np.diag(self.covariance)
        self.gammas = 1 - alphas * self.variances  # how far the data determine each weight
        self.squared_error = float(np.sum((t - Phi @ self.mean) ** 2))
        misfit = beta * self.squared_error + alphas @ self.mean**2
        log_shrinkage = np.linalg.slogdet(alphas * self.covariance)[1]
        self.log_evidence = float(n * np.log(beta / (2 * np.pi)) + log_shrinkage - misfit) / 2

    def variance_along(self, Phi: Floats) -> Floats:
        return np.vecdot(Phi @ self.covariance, Phi)


_AnyPosterior = _Posterior | PosteriorBySvd


def _em_update(old: _AnyPosterior, pooled: Callable[[Floats], Floats]) -> tuple[Floats, float]:
    """The M step: the new α, and 1/β."""
    with np.errstate(divide="ignore", over="ignore"):
        alphas = 1 / pooled(old.mean**2 + old.variances)  # (9.63), (9.67)
    noise = (old.squared_error + old.gammas.sum() / old.beta) / old.design.n  # (9.68)
    return alphas, noise


def _direct_update(old: _AnyPosterior, pooled: Callable[[Floats], Floats]) -> tuple[Floats, float]:
    """MacKay's re-estimation, which has the same fixed points."""
    with np.errstate(all="ignore"):
        alphas = pooled(old.gammas) / pooled(old.mean**2)  # (9.65)
    noise = old.squared_error / (old.design.n - old.gammas.sum())
    return np.where(alphas > 0, alphas, np.inf), noise


@dataclass(frozen=True, eq=False, repr=False)
class _LinearModel(BuiltIn):
    """α and β, with the posterior that they give. `em` takes X as Φ with t as a last column."""

    _posterior: _AnyPosterior
    _method: str
    _objective_name = "log evidence"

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
        covariance = self._posterior.covariance
        return (covariance + covariance.T) / 2

    def predict(self, Phi: ArrayLike) -> Floats:
        """The predictive mean for each row of Phi."""
        return self._features(Phi) @ self.mean

    def predictive_variance(self, Phi: ArrayLike) -> Floats:
        """The noise, plus our doubt about the weights, for each row of Phi."""
        return 1 / self.beta + self._posterior.variance_along(self._features(Phi))

    def e_step(self, X: ArrayLike | Design) -> tuple[_AnyPosterior, float]:
        """Return the posterior over the weights, and the log evidence."""
        design = X if isinstance(X, Design) else self._prepare(self._rows(X))
        posterior = self._posterior
        if design is not posterior.design:
            posterior = self._infer(design, posterior.alphas, posterior.beta)
        return posterior, posterior.log_evidence

    def m_step(self, statistics: _AnyPosterior) -> Self:
        """Return the model with new α and β."""
        return type(self)(self._improved(statistics, self._method), self._method)

    def _chart(self, statistics: _AnyPosterior) -> Chart:
        """Acceleration builds on direct steps, and jumps in ln α and ln β."""
        new = self._improved(statistics, "bold")
        design, alphas = new.design, new.alphas
        kept = np.isfinite(alphas)

        def model_at(position: Floats) -> _LinearModel:
            precisions, moved = finite(np.exp(position), "a precision"), alphas.copy()
            moved[kept] = precisions[:-1]
            beta = min(precisions[-1], _LARGEST_BETA / design.target_power)
            return type(self)(self._infer(design, self._pooled(moved), beta), self._method)

        position = np.log(np.append(alphas[kept], new.beta))
        determined = np.append(new.gammas[kept], design.n**0.5)
        return Chart(position, determined, model_at, lambda: type(self)(new, self._method))

    def _improved(self, old: _AnyPosterior, method: str) -> _AnyPosterior:
        def posterior_at(alphas: Floats, noise: float) -> _AnyPosterior:
            least_noise = old.design.target_power / _LARGEST_BETA
            return self._infer(old.design, alphas, 1 / max(noise, least_noise))

        if method != "em" and old.gammas.sum() < old.design.n:
            new = posterior_at(*_direct_update(old, self._pooled))
            if new.log_evidence >= old.log_evidence:  # unlike EM, it promises no gain
                return new
        return posterior_at(*_em_update(old, self._pooled))

    @staticmethod
    def _pooled(values: Floats) -> Floats:
        """Each weight's value, averaged over the weights that share its α."""
        return np.full_like(values, values.mean())

    @staticmethod
    def _infer(design: Design, alphas: Floats, beta: float) -> _AnyPosterior:
        if is_safe_to_invert(design, alphas, beta):
            return _Posterior(design, alphas, beta)
        return PosteriorBySvd(design, alphas, beta)  # the tuned route: the same, to more digits

    def _features(self, Phi: ArrayLike) -> Floats:
        order = order_of(names_of(Phi), self.columns, "Phi")
        features = finite(matrix(Phi, "Phi"), "Phi")
        if features.shape[1] != len(self.mean):
            raise ValueError(f"Phi must have {len(self.mean)} columns, not {features.shape[1]}.")
        return features if order is None else features[:, order]

    @property
    def _n_columns(self) -> int:
        return len(self.mean)

    def _rows(
        self, X: ArrayLike, sample_weight: ArrayLike | None = None, threads: int | None = None
    ) -> Rows:
        rows = Rows(X, sample_weight, threads)
        if self.columns is None:
            return rows
        others = [name for name in rows.columns or () if name not in self.columns]
        return rows.under((*self.columns, others[-1] if others else str(self._n_columns)))

    def _prepare(self, rows: Rows) -> Design:
        if rows.weights is not None:
            raise ValueError("sample_weight is not available for regression.")
        return Design.of(np.asarray(rows.require(FINITE, len(self.mean) + 1)))

    def _rounding(self) -> float:
        """In a nearly exact fit, the residuals are the last few digits of t."""
        return float(
            10 * np.finfo(float).eps * np.sqrt(self.beta * self._posterior.design.target_power)
        )

    def _oddities(self, rows: Rows, statistics: _AnyPosterior) -> list[str]:
        if self.beta * statistics.design.target_power < 0.99 * _LARGEST_BETA:
            return []
        return ["Phi fits t exactly, as when t is constant, so beta is arbitrary."]


class BayesianRegression(_LinearModel):
    """t = Φw + noise of precision β, with w ~ N(0, I / α). `fit_bayesian_regression` makes one."""

    @property
    def alpha(self) -> float:
        """The precision of the prior on the weights."""
        return float(self._posterior.alphas[0])

    def __repr__(self) -> str:
        return f"BayesianRegression(alpha={self.alpha:.6g}, beta={self.beta:.6g})"


def fit_bayesian_regression(
    Phi: ArrayLike,
    t: ArrayLike,
    *,
    method: str = "em",
    alpha: float | None = None,
    beta: float | None = None,
    tol: float = TOL,
    max_iter: int = 10_000,
    progress: bool | None = None,
    accelerate: bool = True,
) -> Fit[BayesianRegression]:
    """Choose α and β to maximise the evidence. The objective is the log evidence.

    Args:
        Phi: The basis functions at each input, shape (N, M). No column of ones is added.
        t: The targets, shape (N,).
        method: "em", or "direct" for MacKay's re-estimation, which is usually quicker. Where a
            direct step would lower the evidence, an EM step is taken instead.
        alpha: Where α starts. By default it suits the units of Phi and t.
        beta: Where β starts, likewise.
        accelerate: Whether to turn to direct steps, and jump ahead, once the fit is crawling.
    """
    start, X = _start_for(BayesianRegression, Phi, t, method, alpha, beta)
    return em(start, X, tol=tol, max_iter=max_iter, progress=progress, accelerate=accelerate)


_Linear = TypeVar("_Linear", bound=_LinearModel)


def _start_for(
    model: type[_Linear],
    Phi: ArrayLike,
    t: ArrayLike,
    method: str,
    alpha: float | None,
    beta: float | None,
) -> tuple[_Linear, Floats]:
    if method not in ("em", "direct"):
        raise ValueError(f'method must be "em" or "direct", not {method!r}.')
    columns = names_of(Phi)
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
    return model(model._infer(design, alphas, beta), method).named(columns), X
