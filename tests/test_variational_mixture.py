import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad
from scipy.special import entr
from sklearn.mixture import BayesianGaussianMixture

import emlib

X = emlib.datasets.old_faithful(standardised=True)
PRIOR = emlib.GaussianPrior(
    [0.3, -0.2], [[2, 0.5], [0.5, 1]], strength=0.7, dof=4, concentration=2.5
)


def test_matches_scikit_learn():
    peer = BayesianGaussianMixture(
        n_components=2,
        weight_concentration_prior_type="dirichlet_distribution",
        weight_concentration_prior=2.5,
        mean_prior=PRIOR.mean,
        mean_precision_prior=0.7,
        degrees_of_freedom_prior=4,
        covariance_prior=PRIOR.scale,
        reg_covar=0,
        tol=1e-13,
        random_state=0,
    ).fit(X)
    model = emlib.em(
        emlib.VariationalMixture(X, peer.predict_proba(X).round(), PRIOR), X, tol=0, max_iter=40
    ).model
    for ours, theirs in [
        (model.means, peer.means_),
        (model.covariances, peer.covariances_),
        (model.concentrations, peer.weight_concentration_),
        (model.strengths, peer.mean_precision_),
        (model.dofs, peer.degrees_of_freedom_),
        (model.responsibilities(X), peer.predict_proba(X)),
    ]:
        assert_allclose(ours, theirs, atol=1e-5)


def test_the_bound_matches_its_definition():
    # At a fixed point, E_q(Z) ln p(X, Z, θ) − ln q(θ) is the same for every θ, so one will do.
    fit = emlib.fit_variational_mixture(X[:20], 3, prior=PRIOR, tol=0, max_iter=400, restarts=1)
    q, gamma = fit.model, fit.model.responsibilities(X[:20])
    total = (
        entr(gamma).sum()
        + stats.dirichlet.logpdf(q.weights, [2.5] * 3)
        - stats.dirichlet.logpdf(q.weights, q.concentrations)
    )
    for k in range(3):
        total += gamma[:, k] @ (
            np.log(q.weights[k]) + stats.multivariate_normal.logpdf(X[:20], [0, 0])
        )
        for sign, mean, strength, dof, scale in [
            (1, PRIOR.mean, 0.7, 4, PRIOR.scale),
            (-1, q.means[k], q.strengths[k], q.dofs[k], q.scales[k]),
        ]:
            total += sign * stats.multivariate_normal.logpdf([0, 0], mean, np.eye(2) / strength)
            total += sign * stats.wishart.logpdf(np.eye(2), dof, np.linalg.inv(scale))
    assert fit.objective == pytest.approx(total, abs=1e-8)


def test_the_predictive_density_is_a_ratio_of_evidences():
    before, after = (emlib.fit_variational_mixture(X[:n], 1, prior=PRIOR) for n in (5, 6))
    assert before.model.log_prob(X[5:6]) == pytest.approx(after.objective - before.objective)


def test_the_predictive_density_integrates_to_one_and_matches_its_samples():
    model = emlib.fit_variational_mixture(X[:8, 0], 3).model

    def mass(low, high):
        return quad(lambda x: np.exp(model.log_prob([x])[0]), low, high)[0]

    assert mass(-np.inf, np.inf) == pytest.approx(1, abs=1e-7)
    assert np.mean(model.sample(200_000, seed=0) < -2) == pytest.approx(
        mass(-np.inf, -2), abs=0.002
    )


@pytest.mark.parametrize("k", [4, 10])
def test_surplus_components_switch_off(k):
    assert (
        np.sum(emlib.fit_variational_mixture(emlib.datasets.old_faithful(), k).model.weights > 1e-3)
        == 2
    )
