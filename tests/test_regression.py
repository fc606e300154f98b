import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.linear_model import BayesianRidge

import emlib

rng = np.random.default_rng(0)
PHI = rng.standard_normal((40, 5))
T = PHI @ [2, 0, -1, 0, 0.5] + rng.normal(0, 0.3, 40)
PLAIN = {
    "alpha_1": 0,
    "alpha_2": 0,
    "lambda_1": 0,
    "lambda_2": 0,
    "fit_intercept": False,
    "tol": 1e-12,
}
FITS = [emlib.fit_bayesian_regression, emlib.fit_rvm]
METHODS = ["em", "direct"]


@pytest.mark.parametrize("method", METHODS)
def test_matches_bayesian_ridge(method):
    model, peer = (
        emlib.fit_bayesian_regression(PHI, T, method=method).model,
        BayesianRidge(**PLAIN).fit(PHI, T),
    )
    assert_allclose([model.alpha, model.beta], [peer.lambda_, peer.alpha_], rtol=1e-5)
    mean, sd = peer.predict(PHI, return_std=True)
    assert_allclose(model.predict(PHI), mean, atol=1e-6)
    assert_allclose(model.predictive_variance(PHI), sd**2, rtol=1e-5)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("n", [40, 3])
@pytest.mark.parametrize("method", METHODS)
def test_one_step_and_its_evidence(fit, n, method):
    Phi, t = PHI[:n], T[:n]
    S = np.linalg.inv(2 * np.eye(5) + 0.5 * Phi.T @ Phi)
    m, gammas = 0.5 * S @ Phi.T @ t, 1 - 2 * np.diag(S)
    error = np.sum((t - Phi @ m) ** 2)
    pool = np.mean if fit is emlib.fit_bayesian_regression else np.asarray
    if method == "em":
        alpha, beta = 1 / pool(m**2 + np.diag(S)), n / (error + np.trace(Phi @ S @ Phi.T))
    else:
        alpha, beta = pool(gammas) / pool(m**2), (n - gammas.sum()) / error
    result = fit(Phi, t, method=method, alpha=2, beta=0.5, tol=0, max_iter=1)
    new = result.model
    assert_allclose(result.history[0].model.covariance, S, atol=1e-12)
    assert_allclose(np.where(np.isinf(new.alpha), alpha, new.alpha), alpha)  # one may be pruned
    assert new.beta == pytest.approx(beta)
    marginal = multivariate_normal(cov=np.eye(n) / new.beta + Phi / new.alpha @ Phi.T)
    assert result.objective == pytest.approx(marginal.logpdf(t))


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constant", [3.0, -1e9, 1e-9])
def test_a_constant_target(fit, method, constant):
    Phi = np.column_stack([np.ones(40), PHI])
    with pytest.warns(emlib.FitWarning, match="t is constant"):
        model = fit(Phi, np.full(40, constant), method=method).model
    assert_allclose(model.predict(Phi), constant, rtol=1e-9)


@pytest.mark.parametrize("fit", FITS)
def test_units(fit):
    assert_allclose(fit(1e6 * PHI, 1e-4 * T).model.mean * 1e10, fit(PHI, T).model.mean, atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": T[1:]}, "t must hold one number"),
        ({"t": T * np.nan}, "t must be finite"),
        ({"Phi": PHI * np.inf}, "Phi .* row 0, column 0"),
        ({"method": "x"}, "method must"),
        ({"beta": 0}, "beta must"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        emlib.fit_rvm(**{"Phi": PHI, "t": T} | arguments)
