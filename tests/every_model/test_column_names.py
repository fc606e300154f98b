"""A model that was fitted to named columns matches later data to them by name."""

import numpy as np
import pandas as pd
import pytest

import emlib

FAITHFUL = pd.DataFrame(emlib.datasets.old_faithful(), columns=["eruption", "wait"])
BITS = pd.DataFrame(np.random.default_rng(0).random((60, 2)) < [0.2, 0.7], columns=["a", "b"])
START = emlib.GaussianMixture([0.5, 0.5], [[2, 55], [4, 80]], [np.diag([1, 30])] * 2)
T = FAITHFUL @ [3, 0.1] + np.random.default_rng(0).normal(size=272)
FEW = {"tol": 0, "max_iter": 3}

FITS = {
    "kmeans": lambda X: emlib.fit_kmeans(X, 2),
    "kmedoids": lambda X: emlib.fit_kmedoids(X, 2, restarts=1),
    "gaussian": lambda X: emlib.fit_gaussian_mixture(X, 2),
    "gaps": lambda X: emlib.fit_gaussian_mixture(X, 2, missing="at_random", **FEW),
    "variational": lambda X: emlib.fit_variational_mixture(X, 2, **FEW),
    "bernoulli": lambda X: emlib.fit_bernoulli_mixture(X, 2, **FEW),
    "categorical": lambda X: emlib.fit_categorical_mixture(X, 2, **FEW),
    "regression": lambda X: emlib.fit_bayesian_regression(X, T),
    "rvm": lambda X: emlib.fit_rvm(X, T),
    "em": lambda X: emlib.em(START, X),
    "generalised": lambda X: emlib.generalised_em(START, X, **FEW),
    "conditional": lambda X: emlib.conditional_em(START, X, **FEW),
    "incremental": lambda X: emlib.incremental_em(START, X, batch_size=100, **FEW),
    "selection": lambda X: emlib.compare_gaussian_mixtures(X, [2], ["diag"])[0].fit,
}


@pytest.fixture(params=FITS, scope="module")
def case(request):
    frame = BITS if request.param in ("bernoulli", "categorical") else FAITHFUL
    return FITS[request.param], frame, FITS[request.param](frame)


def swapped(frame):
    return frame[frame.columns[::-1]]


def test_every_model_in_the_history_matches_by_name(case):
    _, frame, fit = case
    for step in fit.history:
        assert step.model.columns == tuple(frame.columns)
    for model in (fit.history[0].model, fit.model):
        assert np.allclose(model.predict(swapped(frame)), model.predict(frame.to_numpy()))


def test_names_change_no_number_and_arrays_go_by_position(case):
    fit_to, frame, fit = case
    plain = fit_to(frame.to_numpy())
    assert plain.model.columns is None
    assert plain.objective == fit.objective
    backwards = swapped(frame)
    assert np.array_equal(fit.model.predict(backwards.to_numpy()), plain.model.predict(backwards))


def test_other_names_are_listed(case):
    _, frame, fit = case
    first, second = frame.columns
    with pytest.raises(ValueError, match=f"'{first}', '{second}', .* lacks '{second}' .* 'other'"):
        fit.model.predict(frame.rename(columns={second: "other"}))
    with pytest.raises(ValueError, match="has the extra 'cluster'"):
        fit.model.predict(frame.assign(cluster=1))


def test_a_fit_can_go_on_from_columns_in_another_order(case):
    _, frame, fit = case
    if hasattr(fit.model, "beta"):
        frame = frame.assign(t=T)
    expected = emlib.em(fit.model, frame.to_numpy(), **FEW)
    again = emlib.em(fit.model, swapped(frame), **FEW)
    assert again.objective == pytest.approx(expected.objective, rel=1e-12)
    assert again.model.columns == expected.model.columns == fit.model.columns
    by_hand = fit.model.m_step(fit.model.e_step(swapped(frame))[0])
    assert by_hand.columns == fit.model.columns


def test_tuned_kmeans_matches_by_name():
    many = pd.concat([FAITHFUL] * 20)
    fit = emlib.fit_kmeans(many, 2, restarts=1)
    assert emlib.em(fit.model, swapped(many)).objective == pytest.approx(fit.objective)


def test_polars_and_tables_have_names_too(tmp_path):
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(FAITHFUL.to_dict("list"))
    swapped(FAITHFUL).to_csv(tmp_path / "geyser.csv", index=False)
    table = emlib.datasets.read_table(tmp_path / "geyser.csv")
    for one, other in [(frame, table), (table, frame)]:
        model = emlib.fit_gaussian_mixture(one, 2).model
        assert np.array_equal(model.predict(other), model.predict(one))


def test_replace_and_condition_keep_the_names():
    model = emlib.em(START, FAITHFUL).model
    assert START.columns is None
    assert model.replace(weights=[0.1, 0.9]).columns == ("eruption", "wait")
    given = model.condition(pd.Series({"wait": 80, "eruption": np.nan}))
    assert given.columns == ("eruption",)
    assert np.array_equal(given.means, model.condition([np.nan, 80]).means)


def test_a_model_is_kept_as_its_parameters_and_names():
    model = emlib.em(START, FAITHFUL).model
    kept = emlib.GaussianMixture(model.weights, model.means, model.covariances).named(model.columns)
    assert np.array_equal(kept.predict(swapped(FAITHFUL)), model.predict(FAITHFUL))
    with pytest.raises(ValueError, match="has 2 column"):
        model.named(["one"])


def test_a_prior_taken_from_named_columns_follows_them():
    own, other = (emlib.GaussianPrior.weak(X, 2) for X in (FAITHFUL, swapped(FAITHFUL)))
    for result in [
        lambda prior: emlib.fit_gaussian_mixture(FAITHFUL, 2, prior=prior, **FEW).objective,
        lambda prior: emlib.fit_variational_mixture(FAITHFUL, 2, prior=prior, **FEW).objective,
        lambda prior: emlib.held_out_log_prob(FAITHFUL, 2, prior=prior, folds=2, **FEW),
        lambda prior: emlib.VariationalMixture(FAITHFUL, np.ones((272, 1)), prior).means,
    ]:
        assert result(other) == pytest.approx(result(own))


def test_numbered_columns_match_each_other_and_otherwise_go_by_position():
    numbered = pd.DataFrame(FAITHFUL.to_numpy())
    named, plain = (emlib.em(START, X).model for X in (FAITHFUL, numbered))
    labels = named.predict(FAITHFUL)
    for found in [
        named.predict(numbered),
        plain.predict(FAITHFUL),
        plain.predict(numbered[[1, 0]]),
    ]:
        assert np.array_equal(found, labels)


def test_a_series_is_a_named_column():
    model = emlib.fit_kmeans(FAITHFUL["wait"], 2).model
    with pytest.raises(ValueError, match="lacks 'wait'"):
        model.predict(FAITHFUL["eruption"])


def test_repeated_names_cannot_be_reordered():
    frame = FAITHFUL[["wait", "wait", "eruption"]]
    model = emlib.fit_kmeans(frame, 2).model
    assert len(model.predict(frame)) == 272
    with pytest.raises(ValueError, match="more than one is called 'wait'"):
        model.predict(frame.iloc[:, ::-1])
