from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist

import emlib

rng = np.random.default_rng(0)
MANY = rng.normal(0, 2, (6, 3))[rng.integers(6, size=9000)] + rng.standard_normal((9000, 3))


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", lambda a, b: np.abs(a - b).max()])
def test_medoids_match_enumeration(metric):
    X, weights = MANY[:12], np.arange(1.0, 13)
    costs = cdist(X, X, metric)
    best = min(weights @ costs[:, chosen].min(axis=1) for chosen in combinations(range(12), 3))
    fit = emlib.fit_kmedoids(X, 3, dissimilarity=metric, sample_weight=weights, restarts=20)
    assert fit.objective == pytest.approx(best)
    assert_array_equal(cdist(fit.model.medoids, X).min(axis=1), 0)


def test_a_medoid_is_the_weighted_median():
    fit = emlib.em(emlib.KMedoids([0]), [0, 1, 2, 3, 50], sample_weight=[1, 1, 1, 5, 1])
    assert fit.model.medoids.item() == 3


@pytest.mark.parametrize(
    "metric", ["nonsense", "seuclidean", lambda a, b: -1, lambda a, b: np.nan, 3]
)
def test_a_bad_dissimilarity(metric):
    with pytest.raises(ValueError, match="dissimilarity"):
        emlib.fit_kmedoids(MANY[:10], 2, dissimilarity=metric)
