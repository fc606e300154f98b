"""Results from R's mclust 6.0.0 and scikit-learn 1.9.1, run to convergence without regularisation,
which agree to 5e-8. The air quality values are from lavaan, and the 25 points' from SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib

X = emlib.datasets.old_faithful()
STANDARD = emlib.datasets.old_faithful(standardised=True)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    ("k", "covariance", "log_likelihood", "n_parameters"),
    [
        (1, "full", -1289.796745, 5),
        (1, "diag", -1516.705827, 4),
        (1, "spherical", -2003.952037, 3),
        (2, "full", -1130.263960, 11),
        (2, "tied", -1140.186759, 8),
        (2, "diag", -1147.806353, 9),
        (2, "spherical", -1709.529282, 7),
        (3, "tied", -1126.315928, 11),
    ],
)
def test_old_faithful(k, covariance, log_likelihood, n_parameters, seed):
    fit = emlib.fit_gaussian_mixture(X, k, covariance, seed=seed)
    assert fit.converged
    assert fit.objective == pytest.approx(log_likelihood, abs=1e-6)
    assert fit.model.n_parameters == n_parameters
    assert fit.model.covariances.shape == (k, 2, 2)


def test_parameters_and_bic():
    model = emlib.fit_gaussian_mixture(X, 2).model
    assert_allclose(model.weights, [0.355873, 0.644127], atol=1e-6)
    assert_allclose(model.means, [[2.03639, 54.47852], [4.28966, 79.96812]], atol=1e-5)
    entries = [[0.069168, 0.435168, 33.6973], [0.169968, 0.940609, 36.0462]]
    assert_allclose(model.covariances[:, [0, 0, 1], [0, 1, 1]], entries, rtol=1e-5)
    assert model.bic(X) == pytest.approx(2322.1917, abs=1e-4)


def test_bic_picks_three_tied_components():
    best = emlib.compare_gaussian_mixtures(X)[0]
    assert (best.k, best.covariance) == (3, "tied")
    assert best.bic == pytest.approx(2314.2957, abs=1e-3)


def test_standardised():
    assert emlib.fit_gaussian_mixture(STANDARD, 2).objective == pytest.approx(-385.460696, abs=1e-6)
    fit = emlib.fit_kmeans(STANDARD, 2)
    assert fit.objective == pytest.approx(79.575959, abs=1e-6)
    assert_allclose(fit.model.means, [[-1.260085, -1.201567], [0.709703, 0.676745]], atol=1e-6)
    assert np.bincount(fit.model.predict(STANDARD)).tolist() == [98, 174]


def test_dhs_points():
    fit = emlib.fit_kmeans(emlib.datasets.dhs_points(), 2)
    assert fit.objective == pytest.approx(28.286307, abs=1e-6)
    assert_allclose(fit.model.means[:, 0], [-2.175875, 1.683529], atol=1e-6)


def test_air_quality():
    fit = emlib.fit_gaussian_mixture(emlib.datasets.air_quality(), 1, missing="at_random")
    assert fit.objective == pytest.approx(-2326.697383, abs=1e-6)
    assert_allclose(fit.model.means[0], [41.87117, 184.84681, 9.95752, 77.88235], atol=1e-5)
    variances = np.diag(fit.model.covariances[0])
    assert_allclose(variances, [1044.019, 8090.702, 12.3304, 89.0058], rtol=2e-6)
