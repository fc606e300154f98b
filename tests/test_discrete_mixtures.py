from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit, softmax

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


@pytest.mark.parametrize(("a", "b", "alpha"), [(1, 1, 1), (2, 5, 7)])
def test_an_optimiser_finds_the_same_maximum(a, b, alpha):
    X = COINS.sample(300, seed=0)

    def cost(v):
        weights, means = softmax([v[0], 0]), expit(v[1:].reshape(2, 4))
        likelihood = stats.bernoulli.pmf(X[:, None], means).prod(axis=2) @ weights
        log_prior = stats.beta.logpdf(means, a, b).sum() + stats.dirichlet.logpdf(
            weights, [alpha] * 2
        )
        return -np.log(likelihood).sum() - log_prior

    best = -minimize(cost, np.r_[-1, 2, 2, -2, 1, -1, -2, 0, -1]).fun
    fit = emlib.fit_bernoulli_mixture(X, 2, prior=emlib.BetaPrior(a, b, alpha))
    assert fit.objective == pytest.approx(best, abs=1e-6)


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
    with pytest.raises(ValueError, match="a must be 1 or more"):
        emlib.BetaPrior(0.5, 2)
