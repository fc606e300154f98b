from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib

X = emlib.datasets.old_faithful(standardised=True)[:80]
VARIANTS = [emlib.generalised_em, emlib.conditional_em, partial(emlib.incremental_em, batch_size=7)]


def start(covariance="full", prior=None):
    return emlib.GaussianMixture(
        [0.4, 0.6], [[-1.5, 0], [1.5, -1]], [np.eye(2)] * 2, covariance, prior=prior
    )


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("prior", [None, emlib.GaussianPrior([1, 1], np.eye(2), strength=4)])
@pytest.mark.parametrize("covariance", ["full", "tied", "diag", "spherical"])
def test_every_variant_climbs_to_the_same_maximum(variant, prior, covariance):
    fit = variant(start(covariance, prior), X)
    assert fit.converged
    assert np.diff([step.objective for step in fit.history]).min() > -1e-10
    assert fit.objective == pytest.approx(emlib.em(start(covariance, prior), X).objective, abs=1e-7)


def test_a_generalised_step_is_straight_in_the_natural_parameters():
    def natural(model):
        precisions = np.linalg.inv(model.covariances)
        return np.r_[
            model.weights, precisions.ravel(), (precisions @ model.means[:, :, None]).ravel()
        ]

    whole, part = (
        emlib.em(start(), X, tol=0, max_iter=1),
        emlib.generalised_em(start(), X, fraction=0.3, tol=0, max_iter=1),
    )
    assert_allclose(natural(part.model), 0.7 * natural(start()) + 0.3 * natural(whole.model))


def test_a_conditional_step_measures_from_the_old_means():
    new = emlib.conditional_em(start(), X, tol=0, max_iter=1).model
    gamma, d = start().responsibilities(X)[:, 0], X - start().means[0]
    assert_allclose(new.covariances[0], gamma * d.T @ d / gamma.sum())


def test_a_conditional_step_with_a_prior():
    old = start(prior=emlib.GaussianPrior([1, 1], np.eye(2), strength=4, dof=3))
    gamma, d, pull = old.responsibilities(X)[:, 0], X - old.means[0], old.means[0] - 1
    scatter = np.eye(2) + 4 * np.outer(pull, pull) + gamma * d.T @ d
    new = emlib.conditional_em(old, X, tol=0, max_iter=1).model
    assert_allclose(new.covariances[0], scatter / (gamma.sum() + 3 + 2 + 2))


def test_an_incremental_sweep_equals_refitting_after_each_batch():
    model, q = start(), start().responsibilities(X)
    for batch in np.split(np.arange(80), 8):
        q[batch] = model.responsibilities(X[batch])
        model = model.m_step(model.statistics(X, q))
    fit = emlib.incremental_em(start(), X, batch_size=10, tol=0, max_iter=1)
    assert_allclose(fit.model.covariances, model.covariances)
    assert fit.objective == pytest.approx(emlib.lower_bound(model, X, q))
