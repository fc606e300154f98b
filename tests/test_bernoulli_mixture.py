import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit, softmax

import emlib

COINS = emlib.BernoulliMixture([0.3, 0.7], [[0.9, 0.8, 0.1, 0.7], [0.2, 0.1, 0.6, 0.3]])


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


def test_one_cycle_by_hand():
    X = COINS.sample(50, seed=0)
    joint = COINS.weights * stats.bernoulli.pmf(X[:, None], COINS.means).prod(axis=2)
    gamma = joint / joint.sum(axis=1, keepdims=True)
    new = emlib.em(COINS, X, tol=0, max_iter=1).model
    assert_allclose(new.weights, gamma.mean(axis=0))
    assert_allclose(new.means, gamma.T @ X / gamma.sum(axis=0)[:, None])


def test_a_bad_prior():
    with pytest.raises(ValueError, match="a must be 1 or more"):
        emlib.BetaPrior(0.5, 2)
