"""The relevance vector machine for regression (PRML sections 7.2.1 and 9.3.4).

Its E and M steps are at the top of `regression.py`. Here no α_i is pooled, and columns are pruned.
"""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats, Integers
from emlib._fitting.result import Fit
from emlib._tuned.regression_svd import PosteriorBySvd
from emlib.loop import em
from emlib.regression import _AnyPosterior, _LinearModel, _start_for

__all__ = ["RelevanceVectorMachine", "fit_rvm"]

_FADING = 0.01  # a γ_i this small marks a weight that the data hardly determines


class RelevanceVectorMachine(_LinearModel):
    """Bayesian regression with a precision α_i for each weight. `fit_rvm` makes one."""

    _infer = staticmethod(PosteriorBySvd)  # pruning needs the route that allows an infinite α_i

    @property
    def alpha(self) -> Floats:
        """The precision of each weight's prior, shape (M,). It is infinite for a pruned weight."""
        return self._posterior.alphas

    @property
    def relevant(self) -> Integers:
        """The indices of the columns of Phi that have not been pruned."""
        return np.flatnonzero(np.isfinite(self.alpha))

    def __repr__(self) -> str:
        return f"RelevanceVectorMachine(relevant={self.relevant.tolist()}, beta={self.beta:.6g})"

    @staticmethod
    def _pooled(values: Floats) -> Floats:
        return values

    def _improved(self, old: _AnyPosterior, method: str) -> PosteriorBySvd:
        """Step, then prune or restore a column if the evidence gains (Tipping and Faul, 2003).

        EM alone would take for ever to carry an α_i to infinity, and could never bring one back.
        """
        posterior = cast(PosteriorBySvd, super()._improved(old, method))
        alphas, gammas = posterior.alphas, posterior.gammas
        is_fading = np.isfinite(alphas) & (gammas < _FADING)
        useless = is_fading & (posterior.mean**2 <= gammas * posterior.variances)
        if method == "bold" and useless.sum() > 1:  # all at once, if the evidence allows it
            fewer = _with(posterior, useless, np.inf)
            if fewer.log_evidence >= posterior.log_evidence:
                return fewer
        if useless.any():
            return _with(posterior, np.where(useless, gammas, np.inf).argmin(), np.inf)
        return _with_one_restored(posterior)


def _with(posterior: PosteriorBySvd, columns: Any, alpha: float) -> PosteriorBySvd:
    alphas = posterior.alphas.copy()
    alphas[columns] = alpha
    return PosteriorBySvd(posterior.design, alphas, posterior.beta)


def _with_one_restored(posterior: PosteriorBySvd) -> PosteriorBySvd:
    """Bring back the pruned column that would add most to the evidence, if any would."""
    sparsity, quality = posterior.overlaps()
    wanted = np.flatnonzero(np.isinf(posterior.alphas) & (quality**2 > (1 + 1e-6) * sparsity))
    if not wanted.size:
        return posterior
    i = wanted[np.argmax(quality[wanted] ** 2 / sparsity[wanted])]
    return _with(posterior, i, sparsity[i] ** 2 / (quality[i] ** 2 - sparsity[i]))


def fit_rvm(
    Phi: ArrayLike,
    t: ArrayLike,
    *,
    method: str = "em",
    alpha: float | None = None,
    beta: float | None = None,
    tol: float = 1e-9,
    max_iter: int = 10_000,
    progress: bool | None = None,
    accelerate: bool = True,
) -> Fit[RelevanceVectorMachine]:
    """Choose an α_i for each column, and β. The arguments are those of `fit_bayesian_regression`.

    A column that the data hardly determines is pruned once the evidence is higher without it.
    """
    start, X = _start_for(RelevanceVectorMachine, Phi, t, method, alpha, beta)
    return em(start, X, tol=tol, max_iter=max_iter, progress=progress, accelerate=accelerate)
