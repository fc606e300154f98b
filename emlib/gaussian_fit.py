"""Fit a mixture of Gaussians from starts chosen for you."""

import numpy as np
from numpy.typing import ArrayLike

from emlib._data.rows import Rows
from emlib._data.sample import sample_for
from emlib._data.validation import Seed
from emlib._fitting.result import Fit
from emlib._fitting.stopping import MAX_ITER, TOL
from emlib._gaussian.kinds import kind_named
from emlib._starts.clusters import hard_moments
from emlib._starts.restarts import best_run
from emlib.gaussian_mixture import GaussianMixture, _rule_for
from emlib.gaussian_prior import GaussianPrior

__all__ = ["fit_gaussian_mixture"]


def fit_gaussian_mixture(
    X: ArrayLike,
    k: int,
    covariance: str = "full",
    *,
    prior: GaussianPrior | None = None,
    missing: str | None = None,
    variance_floor: float | None = None,
    restarts: int = 5,
    seed: Seed = 0,
    sample_weight: ArrayLike | None = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    threads: int | None = None,
    progress: bool = False,
) -> Fit[GaussianMixture]:
    """Fit k Gaussians by EM. The objective is the total log likelihood, plus any log prior.

    Each restart begins from hard clusters of the standardised data. The run with the highest
    objective is returned, except that a run which collapsed never beats one which did not.

    `covariance`, `prior`, `missing` and `variance_floor` are as in `GaussianMixture`. The other
    arguments are those of `fit_kmeans`.
    """
    kind = kind_named(covariance)
    rows = Rows(X, sample_weight, threads).require(_rule_for(missing))
    means = np.nan_to_num(sample_for(rows, k).points[:k])
    # Only the settings of this model matter. An M step replaces its parameters.
    blank = GaussianMixture(
        np.full(k, 1 / k),
        means,
        np.broadcast_to(np.eye(rows.n_columns), (k, rows.n_columns, rows.n_columns)),
        covariance,
        prior=prior,
        missing=missing,
        variance_floor=variance_floor,
    )

    def make_start(rng: np.random.Generator, attempt: int) -> GaussianMixture:
        return blank.m_step(
            hard_moments(
                rows, k, rng, attempt, is_diagonal=kind.is_diagonal, is_round=kind.is_round
            )
        )

    return best_run(
        make_start,
        rows,
        restarts=restarts,
        seed=seed,
        tol=tol,
        max_iter=max_iter,
        progress=progress,
    )
