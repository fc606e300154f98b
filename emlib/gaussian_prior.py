"""The conjugate prior of a Gaussian mixture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import multigammaln

from emlib._arrays import Floats, frozen
from emlib._data.rows import FINITE_OR_MISSING, Rows
from emlib._data.sample import sample
from emlib._data.validation import finite, real_number, whole_number
from emlib._gaussian.densities import CompleteGaussians
from emlib._gaussian.kinds import positive_definite
from emlib._gaussian.moments import Moments
from emlib._starts.clusters import column_moments
from emlib.mixture import log_dirichlet

__all__ = ["GaussianPrior"]


@dataclass(frozen=True, eq=False, init=False)
class GaussianPrior:
    """A Dirichlet prior on the weights, and a normal-inverse-Wishart prior on each component.

    π ~ Dir(concentration), Σ_k ~ IW(scale, dof) and μ_k ~ N(mean, Σ_k / strength).
    A tied, diagonal or spherical mixture uses the same density, confined to covariances of its
    kind and not normalised again, so its objective is the log posterior up to a constant.

    Args:
        mean: Where the means are expected, m₀, shape (D,).
        scale: Scatter that is added to every component's, W₀⁻¹, shape (D, D).
        strength: How many points the prior mean is worth, β₀.
        dof: The degrees of freedom ν₀, above D − 1. By default D + 2.
        concentration: α₀. With 1 the prior on the weights is flat.
    """

    mean: Floats
    scale: Floats
    strength: float
    dof: float
    concentration: float

    def __init__(
        self,
        mean: ArrayLike,
        scale: ArrayLike,
        *,
        strength: float = 0.01,
        dof: float | None = None,
        concentration: float = 1.0,
    ) -> None:
        centre, scatter = np.atleast_1d(finite(mean, "mean")), np.atleast_2d(finite(scale, "scale"))
        d = len(centre)
        if centre.ndim != 1 or scatter.shape != (d, d):
            raise ValueError(
                f"mean and scale must have shapes (D,) and (D, D), not {centre.shape} and "
                f"{scatter.shape}."
            )
        dof = real_number(d + 2 if dof is None else dof, "dof")
        if dof <= d - 1:
            raise ValueError(f"dof must be above D − 1 = {d - 1}, not {dof:g}.")
        vars(self).update(
            mean=centre,
            scale=frozen(positive_definite(scatter[None], "scale")[0]),
            strength=real_number(strength, "strength"),
            dof=dof,
            concentration=real_number(concentration, "concentration"),
        )

    @staticmethod
    def weak(X: ArrayLike, k: int) -> "GaussianPrior":
        """A prior in the units of X, under which each of k components fills 1/k of its volume."""
        rows = Rows(X).require(FINITE_OR_MISSING)
        mean, sd = column_moments(sample(rows))
        share = whole_number(k, "k", at_least=1) ** (-2 / rows.n_columns)
        return GaussianPrior(mean, share * np.diag(sd**2))

    def _updated(self, moments: Moments) -> tuple[Floats, Floats]:
        """The posterior's means m_k and scales W_k⁻¹ (diagonals, for diagonal moments)."""
        share = (moments.counts / (moments.counts + self.strength))[:, None]
        offsets = moments.means - self.mean
        scale = np.diag(self.scale) if moments.second.ndim == 2 else self.scale
        disagreement = moments.outer(self.strength * share * offsets, offsets)
        return self.mean + share * offsets, scale + moments.scatters + disagreement

    def _log_prob(self, weights: Floats, means: Floats, covariances: Floats) -> float:
        d, nu = len(self.mean), self.dof
        dirichlet = log_dirichlet(weights, self.concentration)
        normal, _ = CompleteGaussians(means, covariances / self.strength).evaluate(self.mean[None])
        inverse_wishart = (
            nu / 2 * np.linalg.slogdet(self.scale / 2)[1]
            - multigammaln(nu / 2, d)
            - (nu + d + 1) / 2 * np.linalg.slogdet(covariances)[1]
            - np.linalg.trace(np.linalg.solve(covariances, self.scale)) / 2
        )
        return float(dirichlet + normal.sum() + inverse_wishart.sum())


def _check_prior(prior: object, d: int) -> GaussianPrior:
    if not isinstance(prior, GaussianPrior):
        raise ValueError(
            f"prior must be a GaussianPrior, such as GaussianPrior.weak(X, k), not {prior!r}."
        )
    if len(prior.mean) != d:
        raise ValueError(f"prior is for {len(prior.mean)} column(s), but the model has {d}.")
    return prior
