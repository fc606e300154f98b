"""Kinds of input that have broken other libraries."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import emlib

KINDS = ["full", "tied", "diag", "spherical"]
X = emlib.datasets.old_faithful()
CONTINUOUS = [
    emlib.fit_kmeans,
    emlib.fit_kmedoids,
    emlib.fit_gaussian_mixture,
    emlib.fit_variational_mixture,
]
CLUSTERING = [*CONTINUOUS, emlib.fit_bernoulli_mixture, emlib.fit_categorical_mixture]


def test_density_uses_the_variance():
    assert np.exp(emlib.GaussianMixture([1], [0], [4]).log_prob([2])) == pytest.approx(
        0.120985, abs=1e-6
    )


@pytest.mark.parametrize("covariance", KINDS)
def test_huge_offset(covariance):
    points = np.array([0, 1, 10, 11]) + 1e9
    assert emlib.fit_kmeans(points, 2).objective == pytest.approx(1, abs=1e-12)
    assert_allclose(
        emlib.fit_gaussian_mixture(points, 2, covariance).model.covariances, 0.25, rtol=1e-9
    )


@pytest.mark.parametrize("n", [100, 6000])
@pytest.mark.parametrize("gap", [1e3, 1e6, 1e9])
@pytest.mark.parametrize("covariance", KINDS)
def test_tight_clusters_far_apart(covariance, gap, n):
    cloud = np.random.default_rng(0).standard_normal((n, 3))
    one = emlib.fit_gaussian_mixture(cloud, 1, covariance, restarts=1)
    two = emlib.fit_gaussian_mixture(np.vstack([cloud, cloud + gap]), 2, covariance, restarts=1)
    assert_allclose(two.model.covariances, [one.model.covariances[0]] * 2, atol=1e-7)
    assert two.objective == pytest.approx(2 * (one.objective - n * np.log(2)), rel=1e-8)


@pytest.mark.parametrize("covariance", ["full", "diag"])
def test_a_distant_start_loses_no_digits(covariance):
    start = emlib.GaussianMixture([1], [[0, 0]], [np.eye(2)], covariance)
    model = emlib.em(start, X + 1e9, tol=0, max_iter=1).model
    assert_allclose(np.diag(model.covariances[0]), X.var(axis=0), rtol=1e-7)


@pytest.mark.parametrize("fit", CONTINUOUS)
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32, object])
def test_narrow_types(fit, dtype):
    pixels = emlib.datasets.photograph("cat")[::12, ::12].reshape(-1, 3)
    assert (
        fit(pixels.astype(dtype), 2, restarts=1).objective
        == fit(1.0 * pixels, 2, restarts=1).objective
    )


@pytest.mark.parametrize("fit", CLUSTERING)
def test_too_few_distinct_points(fit):
    with pytest.raises(ValueError, match="only 2 distinct points"):
        fit([0, 0, 1, 1], 3)


def test_rare_distinct_points_are_found_in_large_data():
    points = np.zeros(2_000_000)
    points[[5, 1_500_000]] = 1, 2
    assert emlib.fit_kmeans(points, 3, restarts=1).objective == 0
    with pytest.raises(ValueError, match="only 3 distinct points"):
        emlib.fit_kmeans(points, 4)


def test_an_empty_cluster():
    with pytest.warns(emlib.FitWarning, match=r"\[1\] ended empty"):
        fit = emlib.em(emlib.KMeans([0, 0, 5]), [0, 0, 0, 5])
    assert fit.converged and fit.objective == 0
    assert_array_equal(fit.model.means, [[0], [0], [5]])


@pytest.mark.parametrize("covariance", KINDS)
def test_an_empty_component(covariance):
    start = emlib.GaussianMixture([0.5, 0.5], [[3, 70], [1e4, 1e4]], [np.eye(2)] * 2, covariance)
    with pytest.warns(emlib.FitWarning, match=r"\[1\] ended empty"):
        fit = emlib.em(start, X)
    assert fit.objective == pytest.approx(emlib.fit_gaussian_mixture(X, 1, covariance).objective)


@pytest.mark.parametrize("fit", [emlib.fit_kmeans, emlib.fit_kmedoids])
def test_a_weight_of_zero(fit):
    assert_array_equal(fit([1, 5, 100], 2, sample_weight=[1, 1, 0]).model.means, [[1], [5]])


@pytest.mark.parametrize("fit", CLUSTERING)
def test_weights_equal_repeated_rows(fit):
    rng = np.random.default_rng(0)
    points = X[:60] if fit in CONTINUOUS else rng.random((60, 5)) < rng.choice([0.1, 0.8], (60, 1))
    counts = rng.integers(4, size=60)
    weighted, repeated = (
        fit(points, 2, sample_weight=counts),
        fit(np.repeat(points, counts, axis=0), 2),
    )
    assert weighted.objective == pytest.approx(repeated.objective, rel=1e-11)
    assert_allclose(weighted.model.means, repeated.model.means, atol=1e-6)


def test_a_collapsed_run_never_wins():
    points = np.r_[np.random.default_rng(3).normal(size=40), [1.5] * 3]
    rng, plain = np.random.default_rng(0), {"tol": 1e-7, "accelerate": False}
    with pytest.warns(emlib.FitWarning, match="collapsed"):
        singles = [
            emlib.fit_gaussian_mixture(points, 3, restarts=1, seed=rng, **plain) for _ in range(12)
        ]
    best = emlib.fit_gaussian_mixture(points, 3, restarts=12, **plain)
    assert best.model.covariances.min() > 1e-4
    assert best.objective < max(single.objective for single in singles)
    assert best.objective == pytest.approx(best.model.log_prob(points).sum())


def test_diagonal_parameter_count():
    assert (
        emlib.GaussianMixture([0.2, 0.3, 0.5], np.eye(3, 4), [np.eye(4)] * 3, "diag").n_parameters
        == 26
    )


def test_certain_pixels():
    model = emlib.BernoulliMixture([1], [[1, 0]])
    assert model.log_prob([[1, 0], [0, 0]]).tolist() == [0, -np.inf]
    assert model.responsibilities([[0, 0]]).tolist() == [[1]]
    assert emlib.em(model, [[1, 0], [0, 0]], sample_weight=[1, 0]).objective == 0


@pytest.mark.parametrize("fit", [emlib.fit_gaussian_mixture, emlib.fit_variational_mixture])
def test_a_very_distant_point(fit):
    model, far = fit(X, 2).model, [[1e3, -1e4]]
    assert np.isfinite(model.log_prob(far)).all()
    assert model.responsibilities(far).sum() == pytest.approx(1)


@pytest.mark.parametrize("value", [0, 0.1, 1e9])
@pytest.mark.parametrize("covariance", ["full", "tied", "diag"])
def test_a_constant_column(covariance, value):
    padded = np.column_stack([X, np.full(len(X), value)])
    with pytest.warns(emlib.FitWarning, match=r"Column\(s\) \[2\] of X are constant"):
        fit = emlib.fit_gaussian_mixture(padded, 2, covariance)
    assert fit.converged
    without = emlib.fit_gaussian_mixture(X, 2, covariance).model
    assert_allclose(fit.model.responsibilities(padded), without.responsibilities(X), atol=1e-5)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("covariance", KINDS)
def test_more_columns_than_rows(covariance, k):
    with pytest.warns(emlib.FitWarning, match="30 columns but only 8 rows"):
        fit = emlib.fit_gaussian_mixture(
            np.random.default_rng(0).normal(size=(8, 30)), k, covariance
        )
    assert fit.converged and np.isfinite(fit.objective)


def test_a_constant_column_warns_where_no_variance_reaches_the_floor():
    padded = np.column_stack([X, np.ones(len(X))])
    with pytest.warns(emlib.FitWarning, match="constant"):
        emlib.fit_gaussian_mixture(padded, 2, "spherical")
    with pytest.warns(emlib.FitWarning, match="constant"):
        emlib.fit_variational_mixture(padded, 2)


@pytest.mark.parametrize("fit", CONTINUOUS)
def test_numbers_that_cannot_be_squared(fit):
    for scale, message in [(1e-200, "Column 0 of X varies too little"), (1e200, "below 1e150")]:
        with pytest.raises(ValueError, match=message):
            fit(X * scale, 2)


def test_a_column_computed_from_others():
    with pytest.warns(emlib.FitWarning, match="computed from others"):
        assert emlib.fit_gaussian_mixture(np.column_stack([X, X @ [2, 3]]), 2).converged


@pytest.mark.parametrize("fit", CLUSTERING)
@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([[0, 1], [1, np.nan]], {}, "X .* NaN at row 1, column 1"),
        ([[0, 1], [np.inf, 0]], {}, "X .* inf at row 1, column 0"),
        ([[0, 1], [1, 2j]], {}, "X must hold real numbers"),
        (
            pd.DataFrame({"a": [0, 1], "b": pd.array([1, None], "Int64")}),
            {},
            "NaN at row 1, column 1",
        ),
        (np.ma.masked_equal([0, 1, 7], 7), {}, "NaN at row 2"),
        ([[0, 1], [1]], {}, "X must be rectangular"),
        ([], {}, "X has no rows"),
        (np.zeros((2, 2, 2)), {}, "X must have one row for each point"),
        ([0, 1], {"k": 0}, "k must be a whole number"),
        ([0, 1], {"k": 1.5}, "k must be a whole number"),
        ([0, 1], {"k": 3}, "k is 3, but X has only 2 row"),
        ([0, 1], {"sample_weight": [1, -1]}, "sample_weight .* row 1"),
        ([0, 1], {"sample_weight": [1, np.nan]}, "sample_weight .* row 1"),
        ([0, 1], {"sample_weight": [0, 0]}, "sample_weight is zero"),
        ([0, 1], {"sample_weight": [1]}, "sample_weight .* 2 rows"),
        ([0, 1], {"tol": -1}, "tol must"),
        ([0, 1], {"max_iter": -1}, "max_iter must"),
        ([0, 1], {"restarts": 0}, "restarts must"),
        ([0, 1], {"seed": "x"}, "seed must"),
    ],
)
def test_bad_input_names_its_cause(fit, points, options, message):
    with pytest.raises(ValueError, match=message):
        fit(points, **{"k": 1} | options)


@pytest.mark.parametrize("fit", [*CONTINUOUS, emlib.fit_bernoulli_mixture])
def test_words_are_not_numbers(fit):
    with pytest.raises(ValueError, match=r"X .* 'tall' at row 1, column 1"):
        fit([[0, 1], [1, "tall"]], 1)
    with pytest.raises(ValueError, match="headed 'name'"):
        fit(pd.DataFrame({"a": [0, 1], "name": ["x", "y"]}), 1)


def test_data_that_is_not_binary():
    with pytest.raises(ValueError, match=r"only 0 and 1, but has 0\.5 at row 1, column 0"):
        emlib.fit_bernoulli_mixture([[0, 1], [0.5, 1]], 1)


def test_a_dataframe():
    assert emlib.fit_gaussian_mixture(pd.DataFrame(X), 2).objective == pytest.approx(-1130.263960)
