"""Bayesian linear regression, tuned by its evidence (PRML section 9.3.4)."""

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats
from emlib._fitting.result import Fit
from emlib._fitting.stopping import TOL
from emlib._linear_model import LinearModel, start_for
from emlib.loop import em

__all__ = ["BayesianRegression", "fit_bayesian_regression"]


class BayesianRegression(LinearModel):
    """t = Φw + noise of precision β, with w ~ N(0, I / α). `fit_bayesian_regression` makes one."""

    @property
    def alpha(self) -> float:
        """The precision of the prior on the weights."""
        return float(self._posterior.alphas[0])

    def __repr__(self) -> str:
        return f"BayesianRegression(alpha={self.alpha:.6g}, beta={self.beta:.6g})"

    @staticmethod
    def _pooled(values: Floats) -> Floats:
        return np.full_like(values, values.mean())


def fit_bayesian_regression(
    Phi: ArrayLike,
    t: ArrayLike,
    *,
    method: str = "em",
    alpha: float | None = None,
    beta: float | None = None,
    tol: float = TOL,
    max_iter: int = 10_000,
    progress: bool = False,
) -> Fit[BayesianRegression]:
    """Choose α and β to maximise the evidence. The objective is the log evidence.

    Args:
        Phi: The basis functions at each input, shape (N, M). No column of ones is added.
        t: The targets, shape (N,).
        method: "em", or "direct" for MacKay's re-estimation, which is usually quicker. Where a
            direct step would lower the evidence, an EM step is taken instead.
        alpha: Where α starts. By default it suits the units of Phi and t.
        beta: Where β starts, likewise.
    """
    start, X = start_for(BayesianRegression, Phi, t, method, alpha, beta)
    return em(start, X, tol=tol, max_iter=max_iter, progress=progress)
