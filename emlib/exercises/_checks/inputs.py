"""Random inputs for the checks, in short decimals so that an example can be worked by hand."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from emlib._arrays import Floats

# (N, D, K), all different within a case, so that a wrong axis cannot go unnoticed.
SIZES = ((4, 2, 3), (5, 1, 2), (7, 3, 2))


def numbers(rng: Generator, *shape: int) -> Floats:
    return rng.normal(0.5, 1.5, shape).round(1)


def chances(rng: Generator, *shape: int) -> Floats:
    """Each strictly between 0 and 1."""
    return rng.uniform(0.1, 0.9, shape).round(2)


def bits(rng: Generator, *shape: int) -> Floats:
    """Zeros and ones, with both in every column."""
    values = rng.integers(2, size=shape).astype(np.float64)
    values[-1] = 1 - values[0]
    return values


def distributions(rng: Generator, *shape: int) -> Floats:
    """Uneven probabilities, above zero, that sum to one along the last axis."""
    k = shape[-1]
    return (1 + rng.multinomial(100 - k, rng.dirichlet(np.full(k, 2.0), shape[:-1]))) / 100


def covariances(rng: Generator, k: int, d: int) -> Floats:
    roots = rng.normal(0, 0.7, (k, d, d)).round(1)
    return roots @ roots.mT + 0.6 * np.eye(d)


def gaussian_mixture(rng: Generator, d: int, k: int) -> tuple[Floats, Floats, Floats]:
    return distributions(rng, k), numbers(rng, k, d), covariances(rng, k, d)


def shared_points(rng: Generator) -> Iterator[tuple[Floats, Floats]]:
    """Data and responsibilities, in each size."""
    for n, d, k in SIZES:
        yield numbers(rng, n, d), distributions(rng, n, k)


def points_with_means(rng: Generator) -> Iterator[tuple[Floats, Floats, Floats]]:
    for X, gamma in shared_points(rng):
        yield X, gamma, gamma.T @ X / gamma.sum(axis=0)[:, None]
