from itertools import product

import numpy as np
import pytest
from scipy.special import rel_entr

import emlib

X = emlib.datasets.old_faithful(standardised=True)
MODEL = emlib.GaussianMixture([0.4, 0.6], [[-1.5, 0], [1.5, -1]], [np.eye(2)] * 2)


def test_bound_and_kl_by_enumeration():
    q, points = np.array([[1, 0], [0.3, 0.7], [0.9, 0.1]]), np.arange(3)
    every_Z = np.array(list(product(range(2), repeat=3)))
    q_of_Z, joint = (
        q[points, every_Z].prod(axis=1),
        np.exp(MODEL.log_joint(X[:3])[points, every_Z].sum(axis=1)),
    )
    assert emlib.lower_bound(MODEL, X[:3], q) == pytest.approx(-rel_entr(q_of_Z, joint).sum())
    assert emlib.kl_divergence(MODEL, X[:3], q) == pytest.approx(
        rel_entr(q_of_Z, joint / joint.sum()).sum()
    )


def test_impossible_components():
    model = emlib.BernoulliMixture([0.5, 0.5], [[1], [0]])
    assert emlib.kl_divergence(model, [1], [[1, 0]]) == 0
    assert emlib.lower_bound(model, [1], [[0.5, 0.5]]) == -np.inf
    with pytest.raises(ValueError, match="each row of q must sum to 1"):
        emlib.lower_bound(model, [1], [[0.5, 0.6]])
