import numpy as np
import pytest
import sklearn.mixture
from numpy.testing import assert_allclose
from scipy import stats

import emlib

KINDS = ["full", "tied", "diag", "spherical"]
rng = np.random.default_rng(0)
X = rng.normal(0, 2, (3, 3))[rng.choice(3, 3000, p=[0.6, 0.3, 0.1])] + rng.standard_normal(
    (3000, 3)
) @ rng.normal(size=(3, 3))
PRIOR = emlib.GaussianPrior([1, 0, -1], np.eye(3) + 0.5, strength=3, dof=6, concentration=4)


def start(covariance="full", **options):
    return emlib.GaussianMixture([0.2, 0.3, 0.5], X[:3], [np.eye(3)] * 3, covariance, **options)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("n", [200, 3000], ids=["plain", "tuned"])
@pytest.mark.parametrize("covariance", KINDS)
def test_each_cycle_matches_scikit_learn(covariance, n):
    precisions = {
        "full": [np.eye(3)] * 3,
        "tied": np.eye(3),
        "diag": np.ones((3, 3)),
        "spherical": np.ones(3),
    }
    peer = sklearn.mixture.GaussianMixture(
        3,
        covariance_type=covariance,
        weights_init=[0.2, 0.3, 0.5],
        means_init=X[:3],
        precisions_init=np.array(precisions[covariance]),
        reg_covar=0,
        tol=0,
        max_iter=4,
    ).fit(X[:n])
    fit = emlib.em(start(covariance), X[:n], tol=0, max_iter=4)
    assert_allclose(fit.model.log_prob(X), peer.score_samples(X), atol=1e-9)
    assert_allclose(fit.model.responsibilities(X), peer.predict_proba(X), atol=1e-9)
    assert fit.objective == pytest.approx(n * peer.score(X[:n]), rel=1e-11)
    assert fit.model.bic(X) == pytest.approx(peer.bic(X), rel=1e-11)


def test_wide_diagonal_data():
    wide = np.random.default_rng(1).normal(3, 2, (2500, 20))
    first = emlib.GaussianMixture([1], wide[:1], [np.eye(20)], "diag")
    model = emlib.em(first, wide, tol=0, max_iter=1).model
    assert_allclose(model.covariances[0], np.diag(wide.var(axis=0)))


def test_log_prior_matches_scipy():
    model = emlib.em(start(prior=PRIOR), X[:50], tol=0, max_iter=2).model
    expected = stats.dirichlet.logpdf(model.weights, [4] * 3)
    for mean, covariance in zip(model.means, model.covariances, strict=True):
        expected += stats.multivariate_normal.logpdf(mean, PRIOR.mean, covariance / 3)
        expected += stats.invwishart.logpdf(covariance, 6, PRIOR.scale)
    assert model.log_prior() == pytest.approx(expected)


@pytest.mark.parametrize("covariance", KINDS)
@pytest.mark.parametrize(
    "options", [{"prior": PRIOR}, {"missing": "at_random"}], ids=["prior", "gaps"]
)
def test_the_end_is_a_stationary_point(covariance, options):
    points = X[:150].copy()
    if "missing" in options:
        points.ravel()[::5] = points[7] = np.nan
    end = emlib.em(start(covariance, **options), points, tol=1e-15).model

    def objective(h, name, direction):
        return end.replace(**{name: getattr(end, name) + h * direction}).e_step(points)[1]

    for name, direction in [
        ("weights", np.array([1, -2, 1])),
        ("means", X[3:6]),
        ("covariances", end.covariances),
    ]:
        slope = (objective(1e-6, name, direction) - objective(-1e-6, name, direction)) / 2e-6
        assert slope == pytest.approx(0, abs=1e-3)


def test_gaps_are_integrated_out():
    model = emlib.em(start(missing="at_random"), X, tol=0, max_iter=3).model
    marginal = emlib.GaussianMixture(
        model.weights, model.means[:, ::2], model.covariances[:, ::2, ::2]
    )
    assert_allclose(
        model.log_prob([[1, np.nan, 2], [np.nan] * 3]),
        [*marginal.log_prob([[1, 2]]), 0],
        atol=1e-12,
    )
    given = model.condition([1, np.nan, 2])
    assert_allclose(
        given.log_prob([0.5]), model.log_prob([[1, 0.5, 2]]) - marginal.log_prob([[1, 2]])
    )


def test_samples_have_the_models_moments():
    model = emlib.em(start(), X, tol=0, max_iter=5).model  # so its moments are the data's
    samples = model.sample(400_000, seed=0)
    assert_allclose(samples.mean(axis=0), X.mean(axis=0), atol=0.02)
    assert_allclose(np.cov(samples.T), np.cov(X.T), atol=0.06)


def test_a_chosen_floor_is_a_limit_and_not_an_addition():
    with pytest.warns(emlib.FitWarning, match="floor"):
        model = emlib.fit_gaussian_mixture(X, 1, variance_floor=2.0).model
    free = np.linalg.eigvalsh(np.cov(X.T, bias=True))
    assert free.min() < 2 < free.max()
    assert_allclose(np.linalg.eigvalsh(model.covariances[0]), np.maximum(free, 2))


def test_moments_about_different_origins_add():
    left, right = (emlib.GaussianMixture([1], [mean], [np.eye(3)]) for mean in X[:2])
    total = left.e_step(X[:30])[0] + right.e_step(X[30:100])[0]
    assert_allclose(total.scatters[0] / 100, np.cov(X[:100].T, bias=True))


def test_statistics_for_any_q_add():
    q = np.random.default_rng(1).dirichlet([1, 1, 1], 100)
    parts = start().statistics(X[:30], q[:30]) + start().statistics(X[30:100], q[30:])
    for k in range(3):
        assert_allclose(
            parts.scatters[k] / parts.counts[k], np.cov(X[:100].T, aweights=q[:, k], bias=True)
        )


def test_an_empty_part_adds_nothing_however_far_away_it_is():
    far = emlib.GaussianMixture([0.5, 0.5], [X[0], X[0] + 1e15], [np.eye(3)] * 2)
    nothing, part = far.e_step(X[:30])[0], far.statistics(X[:30], [[0, 1]] * 30)
    assert_allclose(nothing.means[1], far.means[1])
    for total in (nothing + part, part + nothing):
        assert_allclose(total.means[1], X[:30].mean(axis=0))
        assert_allclose(total.scatters[1] / 30, np.cov(X[:30].T, bias=True))


def test_a_subclass_keeps_its_class_and_its_attributes():
    class Named(emlib.GaussianMixture):
        def __init__(self, name):
            super().__init__([1], X[:1], [np.eye(3)])
            self.name = name

    model = emlib.em(Named("mine"), X).model
    assert type(model) is Named and model.name == "mine"
    assert_allclose(model.means[0], X.mean(axis=0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weights": [0.5, 0.5, 0.5]}, "weights must sum to 1"),
        ({"weights": [0.5, 0.5]}, r"weights must have shape \(3,\)"),
        ({"weights": [1.5, -0.5, 0]}, "negative"),
        ({"covariances": np.eye(3)}, "covariances must have shape"),
        ({"covariances": [np.ones((3, 3))] * 3}, "positive definite"),
        ({"covariances": [np.tri(3)] * 3}, "symmetric"),
        ({"covariances": [np.eye(3) + 0.1] * 3, "covariance": "diag"}, "must be diag"),
        (
            {"covariances": [np.eye(3), np.eye(3), 2 * np.eye(3)], "covariance": "tied"},
            "must be tied",
        ),
        ({"covariance": "round"}, "covariance must be one of"),
        ({"missing": "ignore"}, "missing must be"),
        ({"prior": True}, "prior must be a GaussianPrior"),
        ({"prior": emlib.GaussianPrior(0, 1)}, "prior is for 1 column"),
    ],
)
def test_bad_parameters(changes, message):
    with pytest.raises(ValueError, match=message):
        start().replace(**changes)
