from itertools import combinations

import numpy as np
import pytest
import sklearn.cluster
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import emlib

rng = np.random.default_rng(0)
MANY = rng.normal(0, 2, (6, 3))[rng.integers(6, size=9000)] + rng.standard_normal((9000, 3))
WIDE = np.hstack([MANY, MANY[::-1], MANY**2 / 9])
APART = WIDE + 1e9 * (np.arange(9000) % 2)[:, None]


def test_agrees_with_scikit_learn():
    weights = np.random.default_rng(1).random(len(MANY))
    fit = emlib.em(emlib.KMeans(MANY[:6]), MANY, sample_weight=weights)
    peer = sklearn.cluster.KMeans(6, init=MANY[:6], n_init=1, tol=0).fit(
        MANY, sample_weight=weights
    )
    assert_allclose(fit.model.means, peer.cluster_centers_, atol=1e-10)
    assert fit.objective == pytest.approx(peer.inertia_, rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*ended empty")
@pytest.mark.parametrize(
    ("X", "start"),
    [
        (MANY, MANY[:12]),
        (WIDE, WIDE[:7]),
        (WIDE.round(), WIDE[:7].round()),
        (APART, APART[:6]),
        (MANY, MANY[:1]),
        (MANY, MANY[:300]),
        (MANY * 1e-60, MANY[:5] * 1e-60),
        (MANY + 1e9, MANY[:5] + 1e9),
        (MANY, MANY[:5] + np.array([1e7, 0, 0])),
        (MANY, MANY[[0, 0, 1]]),
        (MANY.round(), MANY[:6].round()),
        (np.asfortranarray(MANY, np.float32), MANY[:4]),
    ],
)
def test_skipping_distances_changes_no_step(X, start):
    fit = emlib.em(emlib.KMeans(start), X, tol=0, max_iter=25)
    for step, following in zip(fit.history, fit.history[1:], strict=False):
        sums, J = step.model.e_step(X)  # on its own, an E step measures every distance
        assert step.objective == pytest.approx(J, rel=1e-10, abs=0)
        assert_allclose(
            following.model.means, step.model.m_step(sums).means, rtol=1e-12, atol=1e-8 * np.ptp(X)
        )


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
