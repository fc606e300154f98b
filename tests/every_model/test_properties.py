"""What must hold for any data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import emlib

pytestmark = pytest.mark.filterwarnings("ignore:.*(collapsed|ended empty):emlib.FitWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
kinds = st.sampled_from(["full", "tied", "diag", "spherical"])
SHORT = {"tol": 0, "max_iter": 12, "restarts": 2}


@st.composite
def clouds(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, d = draw(st.integers(40, 80)), draw(st.integers(1, 3))
    return rng.normal(0, 3, (3, d))[rng.integers(3, size=n)] + rng.standard_normal((n, d))


def gains(fit):
    return np.diff([step.objective for step in fit.history])


@seeded
@given(clouds(), st.integers(1, 6), kinds, st.booleans(), st.booleans())
def test_gaussian_objective_never_falls(X, k, covariance, with_prior, with_gaps):
    prior = emlib.GaussianPrior.weak(X, k) if with_prior else None
    X.ravel()[::7] = np.nan if with_gaps else X.ravel()[::7]
    missing = "at_random" if with_gaps else None
    fit = emlib.fit_gaussian_mixture(X, k, covariance, prior=prior, missing=missing, **SHORT)
    assert gains(fit).min() > -1e-7


@seeded
@given(clouds(), st.integers(1, 4))
def test_other_objectives_never_get_worse(X, k):
    assert gains(emlib.fit_kmeans(X, k, **SHORT)).max() < 1e-9
    assert gains(emlib.fit_kmedoids(X, k, **SHORT)).max() < 1e-9
    assert gains(emlib.fit_variational_mixture(X, k, **SHORT)).min() > -1e-9
    states = (1000 * np.abs(X)).astype(int) % 3
    states = np.hstack([states, np.roll(states, 1, axis=0), np.roll(states, 2, axis=0)])
    assert gains(emlib.fit_categorical_mixture(states, k, **SHORT)).min() > -1e-9
    assert gains(emlib.fit_bernoulli_mixture(states > 0, k, **SHORT)).min() > -1e-9


@seeded
@given(
    clouds(), kinds, st.lists(st.integers(-30, 30), min_size=3, max_size=3), st.floats(-1e4, 1e4)
)
def test_shifts_and_units(X, covariance, powers, shift):
    scales = (
        10.0 ** np.array([powers[0]] * 3 if covariance == "spherical" else powers)[: X.shape[1]]
    )
    moved = (X + shift) * scales
    before, after = (emlib.fit_gaussian_mixture(Y, 2, covariance, **SHORT) for Y in (X, moved))
    assert_allclose(
        after.model.responsibilities(moved), before.model.responsibilities(X), atol=1e-7
    )
    assert after.objective == pytest.approx(
        before.objective - len(X) * np.log(scales).sum(), abs=1e-6
    )


@seeded
@given(clouds(), st.integers(-30, 30), st.floats(-1e4, 1e4), st.sampled_from([1, 2]))
def test_shifts_and_units_for_hard_clusters(X, power, shift, degree):
    fit = emlib.fit_kmeans if degree == 2 else emlib.fit_kmedoids
    moved = (X + shift) * 10.0**power
    before, after = fit(X, 3, restarts=2), fit(moved, 3, restarts=2)
    assert_array_equal(after.model.predict(moved), before.model.predict(X))
    assert after.objective / 10.0 ** (degree * power) == pytest.approx(before.objective, rel=1e-9)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_stopping_and_the_floor_ignore_units(scale):
    X = np.r_[np.random.default_rng(0).normal(size=30), [9.0] * 3]
    before, after = (emlib.fit_gaussian_mixture(Y, 2, tol=1e-6) for Y in (X, X * scale))
    assert len(before.history) == len(after.history)
    assert_allclose(after.model.covariances / scale**2, before.model.covariances, rtol=1e-6)


@seeded
@given(
    clouds(),
    st.sampled_from(
        [
            emlib.fit_kmeans,
            emlib.fit_kmedoids,
            emlib.fit_gaussian_mixture,
            emlib.fit_variational_mixture,
        ]
    ),
)
def test_row_order(X, fit):
    shuffled = np.random.default_rng(0).permutation(X)
    assert_allclose(
        fit(shuffled, 3, **SHORT).model.means, fit(X, 3, **SHORT).model.means, atol=1e-8
    )
