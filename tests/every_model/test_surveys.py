"""Answers as people collect them: coded from 1, in words, and with gaps."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import expit

import emlib

rng = np.random.default_rng(0)
FIVES = emlib.CategoricalMixture([0.4, 0.6], rng.dirichlet([1] * 5, (2, 5))).sample(400, seed=0)
CODES = np.minimum(FIVES, [1, 2, 2, 2, 2]).astype(int)
WORDS = pd.DataFrame(np.array(["maybe", "no", "yes"])[CODES], columns=list("abcde"))
COINS = emlib.BernoulliMixture([0.3, 0.7], [[0.9, 0.8, 0.2, 0.7], [0.2, 0.2, 0.7, 0.3]])
BITS = np.where(rng.random((300, 4)) < 0.2, np.nan, COINS.sample(300, seed=0))
BITS[0] = np.nan
BOTH = [emlib.fit_bernoulli_mixture, emlib.fit_categorical_mixture]


def fitted(X, **options):
    return emlib.fit_categorical_mixture(X, 2, restarts=1, **options)


@pytest.mark.parametrize(
    ("X", "count"),
    [
        (FIVES + 1, 41),
        (np.minimum(FIVES, [1, 4, 4, 4, 4]), 35),
        (FIVES * 10, 41),
        (FIVES - 2, 41),
        (WORDS, 19),
    ],
    ids=["from 1", "one yes or no", "in tens", "about 0", "words"],
)
def test_each_variable_counts_its_own_states(X, count):
    fit = fitted(X)
    assert fit.model.n_parameters == count
    assert fit.model.bic(X) == pytest.approx(-2 * fit.objective + count * np.log(400))


def test_codes_still_index_the_means():
    model = fitted(FIVES + 1).model
    assert model.states is None and model.means.shape == (2, 5, 6)
    assert not model.means[:, :, 0].any()
    assert emlib.CategoricalMixture(model.weights, model.means).n_parameters == 41


def test_an_empty_class_invents_no_states():
    means = np.full((2, 5, 6), 1 / 6)
    with pytest.warns(emlib.FitWarning, match="ended empty"):
        model = emlib.em(emlib.CategoricalMixture([1, 0], means), FIVES + 1).model
    assert model.n_parameters == 41


def in_polars(frame):
    polars = pytest.importorskip("polars")
    kinds = {"a": polars.Categorical, "b": polars.Enum(["maybe", "no", "yes"])}
    return polars.DataFrame(frame.to_dict("list")).cast(kinds)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype("string") + " ",
        lambda frame: frame.assign(b=CODES[:, 1] + 1, a=CODES[:, 0] == 1),
        lambda frame: frame.to_numpy(str),
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.assign(c=pd.cut(CODES[:, 2], 3)),
        in_polars,
    ],
)
def test_words_are_as_if_coded(form):
    X, plain = form(WORDS), fitted(CODES)
    fit = fitted(X)
    assert fit.objective == pytest.approx(plain.objective, rel=1e-10)
    assert_allclose(fit.model.means, plain.model.means, atol=1e-4)
    assert_array_equal(fit.model.predict(X), plain.model.predict(CODES))


def test_states_keep_a_declared_order_and_mean_the_same_in_later_data():
    scale = pd.CategoricalDtype(["no", "maybe", "yes", "never chosen"])
    model = fitted(WORDS.astype(scale)).model
    assert model.states[:2] == (("no", "maybe"), ("no", "maybe", "yes"))
    some = (WORDS["b"] == "yes").to_numpy()
    assert_allclose(model.log_prob(WORDS[some][list("edcba")]), model.log_prob(WORDS)[some])
    assert emlib.em(model, WORDS[list("edcba")]).model.states == model.states


def test_a_model_of_words_can_be_kept_and_sampled():
    model = fitted(WORDS).model
    kept = emlib.CategoricalMixture(model.weights, model.means, states=model.states)
    drawn = kept.sample(200, seed=0)
    assert set(drawn[:, 0]) == {"maybe", "no"}
    assert_allclose(kept.log_prob(drawn), model.log_prob(drawn))
    with pytest.raises(ValueError, match=r"states\[1\] must name each state"):
        emlib.CategoricalMixture(model.weights, model.means, states=[["no", "yes"]] * 5)


def test_faults_in_answers_are_named():
    with pytest.raises(ValueError, match=r"'Yes' at row 0 .* column 'c', .* 'maybe', 'no', 'yes'"):
        fitted(WORDS).model.predict(WORDS.assign(c="Yes"))
    with pytest.raises(ValueError, match="'who' of X has 400 different answers"):
        fitted(WORDS.assign(who=[f"person {n}" for n in range(400)]))
    with pytest.raises(ValueError, match="'f' of X has no values"):
        fitted(WORDS.assign(f=None), missing="at_random")
    with pytest.raises(ValueError, match="need fit_categorical_mixture"):
        emlib.fit_bernoulli_mixture(WORDS, 2)


@pytest.mark.parametrize("fit", BOTH)
def test_a_gap_is_refused_with_the_right_advice(fit):
    with pytest.raises(ValueError, match='To allow gaps, pass missing="at_random"'):
        fit(BITS, 2)
    with pytest.raises(ValueError, match="missing must be"):
        fit(BITS, 2, missing="drop")
    with pytest.raises(ValueError, match="Column 4 of X has no values"):
        fit(np.c_[BITS, np.full(300, np.nan)], 2, missing="at_random")


@pytest.mark.parametrize("fit", BOTH)
def test_gaps_are_summed_out(fit):
    model = fit(BITS, 2, missing="at_random", restarts=1).model
    for row in BITS[:20]:
        completions = list(product(*([0, 1] if np.isnan(x) else [x] for x in row)))
        joint = np.exp(model.log_joint(completions)).sum(axis=0)
        assert_allclose(np.exp(model.log_joint([row])[0]), joint)
    assert_allclose(model.responsibilities(BITS)[0], model.weights)  # who answered nothing
    assert model.predict(BITS).shape == (300,)


def test_fits_with_gaps_reach_an_optimisers_maximum():
    def cost(free):
        weight, means = expit(free[0]), expit(free[1:]).reshape(2, 1, 4)
        chances = np.nanprod(BITS * means + (1 - BITS) * (1 - means), axis=2)
        return -np.log([weight, 1 - weight] @ chances).sum()

    best = -minimize(cost, np.r_[0, COINS.means.ravel() - 0.5]).fun
    for fit in BOTH:
        assert fit(BITS, 2, missing="at_random").objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, "", " "])
def test_every_kind_of_gap_among_words(gap):
    words = np.where(np.isnan(BITS), gap, np.where(BITS == 1, "yes", "no").astype(object))
    expected = fitted(BITS, missing="at_random").objective
    assert fitted(words, missing="at_random").objective == pytest.approx(expected)


def test_the_house_votes_agree_with_stepmix():
    """From StepMix 3.0.0: measurement="binary_nan", n_init=10 and abs_tol=1e-12."""
    votes, party = emlib.datasets.house_votes()
    assert (np.sum(party == "democrat"), np.isnan(votes.values).sum()) == (267, 392)
    for fit_to, X in zip(BOTH, [votes.values, votes], strict=True):
        fit = fit_to(X, 2, missing="at_random")
        assert fit.objective == pytest.approx(-3104.69783982, abs=1e-6)
        assert fit.model.bic(X) == pytest.approx(6409.88209866, abs=1e-5)


def test_words_with_n_states_are_told_to_leave_it_out():
    with pytest.raises(ValueError, match=r"n_states is for answers coded .* Leave it out"):
        emlib.fit_categorical_mixture([["a", "b"], ["b", "a"], ["a", "a"]], 1, n_states=2)
