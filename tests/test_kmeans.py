import numpy as np
import pytest
import sklearn.cluster
from numpy.testing import assert_allclose

import emlib

rng = np.random.default_rng(0)
MANY = rng.normal(0, 2, (6, 3))[rng.integers(6, size=9000)] + rng.standard_normal((9000, 3))


@pytest.mark.parametrize("X", [MANY[:500], MANY], ids=["plain", "tuned"])
def test_agrees_with_scikit_learn(X):
    weights = np.random.default_rng(1).random(len(X))
    fit = emlib.em(emlib.KMeans(MANY[:6]), X, sample_weight=weights)
    peer = sklearn.cluster.KMeans(6, init=MANY[:6], n_init=1, tol=0).fit(X, sample_weight=weights)
    assert_allclose(fit.model.means, peer.cluster_centers_, atol=1e-10)
    assert fit.objective == pytest.approx(peer.inertia_, rel=1e-12)
