"""Checks for chapter 11, partial steps."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from emlib._arrays import Floats
from emlib.exercises._checks.inputs import (
    covariances,
    distributions,
    numbers,
    sizes,
)
from emlib.exercises._checks.oracles import best_gaussian, stand_ins
from emlib.exercises._exercise import Arguments, Exercise, Slip


def _updates(rng: Generator) -> Iterator[Arguments]:
    for _, d, k in sizes(rng):
        counts = 2 + 10 * distributions(rng, k)
        # The point is near the means, so that it could have been part of every component.
        means, x = numbers(rng, k, d) / 2, numbers(rng, d) / 2
        yield counts, means, covariances(rng, k, d), x, *distributions(rng, 2, k)


def _refitted(
    counts: Floats,
    means: Floats,
    covariances: Floats,
    x: Floats,
    gamma_old: Floats,
    gamma_new: Floats,
) -> Arguments:
    """Rebuild a data set with the old moments, add the change in x, and fit it from scratch."""
    fits, n = [], 2 * len(x)
    for count, mean, shape, change in zip(
        counts, means, covariances, gamma_new - gamma_old, strict=True
    ):
        weights = np.append(np.full(n, count / n), change)
        fits.append(
            (weights.sum(), *best_gaussian(np.vstack([stand_ins(mean, shape), x]), weights))
        )
    return tuple(map(np.array, zip(*fits, strict=True)))


def _new_means(
    counts: Floats, means: Floats, x: Floats, gamma_old: Floats, gamma_new: Floats
) -> Arguments:
    wide = np.array([9 * np.eye(len(x))] * len(counts))
    return _refitted(counts, means, wide, x, gamma_old, gamma_new)[:2]


def _new_shapes(
    counts: Floats,
    means: Floats,
    covariances: Floats,
    x: Floats,
    gamma_old: Floats,
    gamma_new: Floats,
) -> Arguments:
    new_counts, _, shapes = _refitted(counts, means, covariances, x, gamma_old, gamma_new)
    return shapes, new_counts / new_counts.sum()


def _about_old_means(right: Arguments, *given: Floats) -> Arguments:
    moves = _refitted(*given)[1] - given[1]
    return right[0] + moves[:, :, None] * moves[:, None, :], ...


EXERCISES = [
    Exercise(
        "9.26",
        "incremental_means",
        ("counts", "means"),
        lambda rng: [case[:2] + case[3:] for case in _updates(rng)],
        _new_means,
        [
            Slip(
                "old-for-new",
                "You divided by the old count. Update the count first.",
                lambda right, counts, means, *_: (
                    ...,
                    means + (right[1] - means) * (right[0] / counts)[:, None],
                ),
            ),
            Slip(
                "counted-twice",
                "You added the point a second time. Take its old responsibility out.",
                lambda _, counts, means, x, old, new: (counts + new, ...),
            ),
            Slip(
                "sign",
                "The change has the wrong sign. It is new minus old.",
                lambda _, counts, means, x, old, new: (counts + old - new, ...),
            ),
        ],
    ),
    Exercise(
        "9.27",
        "incremental_shapes",
        ("covariances", "weights"),
        _updates,
        _new_shapes,
        [
            Slip(
                "old-for-new",
                "That is the scatter about the old mean. The mean has moved too.",
                _about_old_means,
            ),
            Slip(
                "counts-for-weights",
                "Your weights are the counts. Divide them by N.",
                lambda right, counts, *_: (..., right[1] * counts.sum()),
            ),
            Slip(
                "counted-twice",
                "N does not grow. The point was there already, with other responsibilities.",
                lambda right, counts, *_: (..., right[1] * counts.sum() / (counts.sum() + 1)),
            ),
        ],
    ),
]
