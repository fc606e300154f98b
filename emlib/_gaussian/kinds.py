"""The four kinds of covariance. Each says how to pool scatter, and how many numbers it has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats
from emlib._data.validation import finite
from emlib._gaussian.moments import diagonals


class Kind(NamedTuple):
    #: The best covariances of this kind, from each component's own covariance and its count.
    pool: Callable[[Floats, Floats], Floats]
    #: The number of free covariance parameters, from K and D.
    n_parameters: Callable[[int, int], int]
    #: Whether only the diagonals, shape (K, D), are computed and stored.
    is_diagonal: bool
    #: Whether every column shares one variance, and therefore one unit.
    is_round: bool = False


def _separate(covariances: Floats, counts: Floats) -> Floats:
    return covariances


def _across_components(covariances: Floats, counts: Floats) -> Floats:
    return np.broadcast_to(np.average(covariances, axis=0, weights=counts), covariances.shape)


def _across_columns(variances: Floats, counts: Floats) -> Floats:
    return np.broadcast_to(variances.mean(axis=1, keepdims=True), variances.shape)


KINDS = {
    "full": Kind(_separate, lambda k, d: k * d * (d + 1) // 2, is_diagonal=False),
    "tied": Kind(_across_components, lambda k, d: d * (d + 1) // 2, is_diagonal=False),
    "diag": Kind(_separate, lambda k, d: k * d, is_diagonal=True),
    "spherical": Kind(_across_columns, lambda k, d: k, is_diagonal=True, is_round=True),
}


def named(name: str) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise ValueError(f"covariance must be one of {', '.join(map(repr, KINDS))}, not {name!r}.")
    return KINDS[name]


def positive_definite(matrices: Floats, name: str) -> Floats:
    """The matrices, shape (K, D, D), made exactly symmetric, if each can be a covariance."""
    for k, matrix in enumerate(matrices):
        label = f"{name}[{k}]" if len(matrices) > 1 else name
        if (np.diag(matrix) <= 0).any():
            raise ValueError(f"{label} must be positive definite, but a variance is not above 0.")
        sd = np.sqrt(np.diag(matrix))
        correlations = matrix / np.outer(sd, sd)
        if np.abs(correlations - correlations.T).max() > 1e-8:
            raise ValueError(f"{label} must be symmetric.")
        if np.linalg.eigvalsh(correlations)[0] < 1e-15:
            raise ValueError(f"{label} must be positive definite.")
    return (matrices + matrices.mT) / 2


def stored_form(covariances: ArrayLike, name: str, k: int, d: int) -> Floats:
    """Check a caller's covariances against their kind, and drop the zeros of diagonal ones."""
    kind = named(name)
    matrices = finite(covariances, "covariances")
    if d == 1 and matrices.shape in ((k,), (k, 1)):
        matrices = matrices.reshape(k, 1, 1)
    if matrices.shape != (k, d, d):
        raise ValueError(
            f"covariances must have shape (K, D, D) = {(k, d, d)}, not {matrices.shape}."
        )
    matrices = positive_definite(matrices, "covariances")
    stored = kind.pool(diagonals(matrices) if kind.is_diagonal else matrices, np.ones(k))
    implied = stored[:, :, None] * np.eye(d) if kind.is_diagonal else stored
    sd = np.sqrt(diagonals(matrices))
    if (np.abs(matrices - implied) > 1e-8 * sd[:, :, None] * sd[:, None, :]).any():
        raise ValueError(f"covariances must be {name}, because covariance={name!r}.")
    return stored
