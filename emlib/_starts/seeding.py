"""k-means++: choose starting centres among the data, far from one another."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from emlib._arrays import Floats
from emlib._data.sample import Sample


def squared_distances(A: Floats, B: Floats) -> Floats:
    """‖a − b‖² for every pair of rows. Subtracting first keeps the digits of far-off data."""
    return cdist(A, B, "sqeuclidean")


def spread_out(
    sample: Sample,
    k: int,
    rng: np.random.Generator,
    cost: Callable[[Floats, Floats], Floats] = squared_distances,
) -> Floats:
    """Draw each centre in proportion to what its point now costs, and keep the best of a few."""
    points, weights = sample
    chosen = [rng.choice(len(points), p=weights / weights.sum())]
    nearest = cost(points, points[chosen])[:, 0]
    while len(chosen) < k:
        odds = weights * nearest
        if not odds.any():  # distinct points that this cost cannot tell apart
            odds = weights.copy()
            odds[chosen] = 0
        candidates = rng.choice(len(points), size=2 + int(np.log(k)), p=odds / odds.sum())
        with_each = np.minimum(nearest, cost(points, points[candidates]).T, order="C")
        best = first_least(with_each @ weights)
        chosen.append(candidates[best])
        nearest = with_each[best]
    return points[np.sort(chosen)]


def first_least(costs: Floats) -> int:
    """Like argmin, but a tie goes to the first even when rounding has blurred it."""
    return int(np.argmax(costs <= costs.min() * (1 + 1e-10)))
