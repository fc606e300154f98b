from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib

COINS = emlib.BernoulliMixture([0.3, 0.7], [[0.9, 0.8, 0.1, 0.7], [0.2, 0.1, 0.6, 0.3]])
DICE = emlib.CategoricalMixture([0.3, 0.7], np.random.default_rng(0).dirichlet([1] * 3, (2, 4)))


@pytest.mark.parametrize(("model", "states", "n_parameters"), [(COINS, 2, 9), (DICE, 3, 17)])
def test_samples_follow_the_probabilities(model, states, n_parameters):
    p = np.exp(model.log_prob(list(product(range(states), repeat=4))))
    codes = (model.sample(200_000, seed=0) @ states ** np.arange(3, -1, -1)).astype(int)
    assert p.sum() == pytest.approx(1)
    assert_allclose(np.bincount(codes, minlength=len(p)) / len(codes), p, atol=0.004)
    assert model.n_parameters == n_parameters


def test_a_categorical_cycle_by_counting():
    X = DICE.sample(50, seed=0)
    gamma, new = DICE.responsibilities(X), emlib.em(DICE, X, tol=0, max_iter=1).model
    assert_allclose(new.weights, gamma.mean(axis=0))
    for k, i, j in np.ndindex(2, 4, 3):
        assert new.means[k, i, j] == pytest.approx(gamma[X[:, i] == j, k].sum() / gamma[:, k].sum())


def test_two_states_are_a_bernoulli():
    X = COINS.sample(200, seed=0)
    assert emlib.fit_categorical_mixture(X, 2).objective == pytest.approx(
        emlib.fit_bernoulli_mixture(X, 2).objective
    )


def test_bad_states():
    with pytest.raises(ValueError, match="0 to 2, but has 3 at row 0, column 1"):
        DICE.log_prob([[0, 3, 0, 0]])
    with pytest.raises(ValueError, match="0 to 999"):
        emlib.fit_categorical_mixture([0, 10**9], 1)
