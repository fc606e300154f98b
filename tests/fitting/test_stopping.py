"""A fall that is only rounding raises no alarm, and a real one still does."""

import warnings

import numpy as np
import pytest

import emlib


def awkward(kind, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(50, 3)) + 3 * rng.integers(3, size=(50, 1))
    if kind == "outlier":
        X[0] *= 10.0 ** rng.integers(6, 12)
    elif kind == "far apart":
        X[::2] += 10.0 ** rng.integers(6, 10)
    else:
        X += 10.0 ** rng.integers(12, 15)
    return X


@pytest.mark.parametrize("kind", ["outlier", "far apart", "far from zero"])
@pytest.mark.parametrize("fit", [emlib.fit_gaussian_mixture, emlib.fit_variational_mixture])
def test_rounding_is_no_alarm(fit, kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fits = [fit(awkward(kind, seed), 1 + seed % 2, restarts=1) for seed in range(12)]
    assert not [warning for warning in caught if "worse" in str(warning.message)]
    assert all(fit.converged for fit in fits)


def test_a_slightly_wrong_m_step_is_still_caught():
    class Drifting(emlib.GaussianMixture):
        def m_step(self, statistics):
            right = super().m_step(statistics)
            return Drifting(right.weights, right.means + 0.01, right.covariances)

    X = emlib.datasets.old_faithful()
    top = emlib.fit_gaussian_mixture(X, 2).model
    with pytest.warns(emlib.FitWarning, match="worse in cycle 1"):
        emlib.em(Drifting(top.weights, top.means, top.covariances), X)


@pytest.mark.filterwarnings("ignore:Phi fits t exactly")
@pytest.mark.parametrize("seed", range(8))
def test_an_exact_regression_is_no_alarm(seed):
    Phi = np.random.default_rng(seed).normal(size=(20, 8))
    assert emlib.fit_rvm(Phi, Phi[:, :3].sum(axis=1)).converged
