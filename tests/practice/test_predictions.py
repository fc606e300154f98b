"""Each prediction's right option, and its explanation, against what the chapter computes.

A function here is named after the drawing function that the prediction is about. It gets the
chapter's variables, checks what the explanation says, and returns a phrase of the right option.
A prediction with no function here must have a claim beside its picture, in the chapter.
"""

import ast
import re
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.special import softmax

import emlib
from tests.practice.chapters import CELLS, PREDICTIONS

HOLDERS = {}
SHOWS_OR_CHECKS = ("plots.show(", "plots.slider(", "plots.player(", "agree(", "print(")


def holds(chapter):
    return lambda function: HOLDERS.setdefault((chapter, function.__name__), function)


@holds("01")
def draw_start(c):
    def ends_at(rng):
        start = emlib.KMeans(c.random_start(c.six, 6, rng))
        return emlib.em(start, c.six).objective / c.lowest

    on_slider = [ends_at(np.random.default_rng(seed)) for seed in range(8)]
    assert min(ratio for ratio in on_slider if ratio > 1.001) > 4
    rng = np.random.default_rng(0)
    with pytest.warns(emlib.FitWarning, match="empty"):  # as a few of the failures are
        found = 100 * np.mean([ends_at(rng) < 1.001 for _ in range(200)])
    return f"About {min((30, 60, 90, 100), key=lambda option: abs(option - found))} times"


@holds("01")
def draw_stretched(c):
    for factor in (1, 1.5, 2):
        X = c.flat * [factor, 1]
        fit = emlib.fit_kmeans(X, 2, restarts=5)
        across, up = np.abs(np.diff(fit.model.means, axis=0)[0])
        by_cloud = 100 * (X[:100].var(axis=0) + X[100:].var(axis=0)).sum()
        assert (across > up) == (fit.objective < by_cloud - 1e-6) == (factor > 1)
    return "Cut across"


@holds("02")
def draw_segments(c):
    def share_in_voronoi_cells(weight):
        features = np.hstack([c.small.reshape(-1, 3), weight * c.places])
        regions = emlib.em(emlib.KMeans(features[c.seeds]), features, tol=1e-3).model.predict(
            features
        )
        centres = [c.places[regions == k].mean(axis=0) for k in range(8)]
        return np.mean(emlib.KMeans(centres).predict(c.places) == regions)

    assert share_in_voronoi_cells(0) < 0.5 and share_in_voronoi_cells(100) > 0.97
    return "Polygons"


@holds("03")
def draw_threshold(c):
    def counts(S, thresholds, rule):
        return [len(emlib.cluster_graph(S, threshold, rule)) for threshold in thresholds]

    for rule in ("single", "complete"):
        assert min(np.diff(counts(c.S, [0.45, 0.55, 0.65, 0.8, 0.95], rule))) >= 0
    ring = np.array([[1, 0.9, 0, 0.6], [0.9, 1, 0.9, 0], [0, 0.9, 1, 0.9], [0.6, 0, 0.9, 1]])
    assert counts(ring, [0.5, 0.7], "complete") == [4, 3]
    return "maximal cliques"


@holds("04")
def draw_border(c):
    border = c.draw_border(0.5).axes[0].collections[-1].get_paths()[0]
    assert border.contains_point([1.5, 0]) and np.abs(border.vertices).max() < 4.9
    pair = emlib.GaussianMixture([0.5, 0.5], [[-1.5, 0], [1.5, 0]], [np.eye(2), np.eye(2) / 4])
    assert pair.responsibilities([[8, 0], [-8, 0], [1.5, 5], [1.5, -5]])[:, 0].min() > 0.99
    return "Blue."


@holds("05")
def draw_needle(c):
    assert np.diff(c.needles)[2:] == approx(np.log(10), abs=0.03)
    return "The same"


@holds("06")
def draw_angle(c):
    cycles = {}
    for angle in (45, 90, 120, 130, 135, 140, 150, 180):
        run = emlib.em(c.opposite(angle), c.X, tol=0, max_iter=60)
        assert run.objective == approx(-385.4607, abs=1e-3)
        cycles[angle] = np.argmax([step.objective > run.objective - 1 for step in run.history])
    assert [cycles[45], cycles[135], cycles[140]] == [5, 45, 17]
    return "Fewer than half"


@holds("07")
def draw_epsilon(c):
    middle, d = c.means.mean(axis=0), np.linalg.norm(c.means[1] - c.means[0])

    def odds(gap, model):
        return (model.log_joint([middle + gap * (c.means[1] - c.means[0]) / d]) @ [1, -1])[0]

    for epsilon in (1, 0.5):
        assert brentq(odds, -2, 2, (c.round_mixture(epsilon),)) == approx(epsilon * np.log(4) / d)
    return "It halves"


@holds("08")
def draw_cycle(c):
    means = [step.model.means for step in c.fit.history]
    assert np.corrcoef([*means[1], c.X.mean(axis=0)]).min() > 0.9 > np.corrcoef(means[10])[0, 1]
    assert np.diag(np.corrcoef(means[3], means[10]), 3).min() > 0.99
    return "similar smears"


@holds("08")
def draw_completion(c):
    def gamma(rows):
        seen = slice(28 * rows)
        return c.e_step(c.examples[:, seen], c.richer.weights, c.richer.means[:, seen])[0]

    assert not c.examples[:, :56].any()
    first = next(rows for rows in count(2, 3) if np.sum(gamma(rows).max(axis=1) > 0.9) > 4)
    assert np.sum(gamma(first).argmax(axis=1) != gamma(23).argmax(axis=1)) > 4
    return f"After {first} rows"


@holds("09")
def draw_dials(c):
    evidence = {a: c.log_evidence(a, 25) for a in (0.0001, 0.01, 0.1, 1, 5, 30, 200, 2000)}
    assert max(evidence, key=evidence.get) == 5 and min(np.diff([*evidence.values()][:4])) > 0
    return "Fall."


@holds("10")
def draw_attempt(c):
    def least_gap(sharpness):
        q = softmax(sharpness * c.log_joint(0.5), axis=1)
        gap = minimize_scalar(lambda v: c.log_likelihood(v) - c.bound(q, v), bounds=(-1.8, 3.4))
        return gap.fun, gap.x

    gaps, places = ({s: least_gap(s)[i] for s in (-1, 0, 0.5, 1, 2, 3, 5, 20)} for i in (0, 1))
    assert min(gaps.values()) > -1e-9 and [places[0], places[1]] == approx([0, 0.5], abs=1e-3)
    assert max(gaps[0.5], gaps[2]) < np.ptp(c.FRAME["ylim"]) / 200  # less than the lines' width
    return " and ".join(str(s) for s in gaps if gaps[s] < 1e-8)


@holds("11")
def draw_crawl(c):
    (_, apart), (errors, close) = c.crawl(4), c.crawl(1)
    assert (round(apart, 2), round(close, 2)) == (0.02, 0.66) and 45 < 1 / apart < 50
    cost = 10 / np.log10(errors[20] / errors[30])
    assert cost == approx(5.5, abs=0.05)
    return f"{int(cost)} or {int(cost) + 1}"


@holds("12")
def draw_fit(c):
    two, eight = (
        emlib.fit_gaussian_mixture(c.train, K, restarts=1, seed=2, tol=1e-4).model for K in (2, 8)
    )
    assert eight.weights.min() > 0.05
    assert np.linalg.det(eight.covariances).max() < np.linalg.det(two.covariances).min() / 2
    assert eight.log_prob(c.train).sum() > two.log_prob(c.train).sum()
    assert eight.log_prob(c.held_out).sum() < two.log_prob(c.held_out).sum()
    return "small patches"


@holds("13")
def draw_concentration(c):
    weights = np.array([bar.get_height() for bar in c.draw_concentration(100).axes[1].patches])
    real_points = weights * (272 + 6 * 100) - 100
    assert real_points == approx(272 / 6, rel=0.15)
    return "All six"


@holds("14")
def draw_skew(c):
    K = {skew: int(c.draw_skew(skew).axes[0].get_title()[-1]) for skew in (0.0, 0.1, 0.2, 0.9)}
    assert K[0.9] == 3
    return f"{min(skew for skew in K if K[skew] > 1)},"


def held_by(call):
    """The function above that is named after the next picture's, and the place of that cell."""
    for place, cell in list(enumerate(CELLS[call.chapter]))[call.place :]:
        if drawing := re.search(r"plots\.(?:slider|player)\(\s*(\w+)", cell.source):
            return HOLDERS.get((call.chapter[:2], drawing[1])), place
    return None, call.place


def variables_at(chapter, place):
    variables = {}
    for cell in CELLS[chapter][: place + 1]:
        for statement in ast.parse(cell.source).body if cell.cell_type == "code" else []:
            if not (code := ast.unparse(statement)).startswith(SHOWS_OR_CHECKS):
                exec(code, variables)
    return SimpleNamespace(**variables)


@pytest.mark.parametrize("call", PREDICTIONS, ids=lambda call: f"{call.chapter}-{call.place}")
def test_the_right_option_is_what_happens(call):
    holder, place = held_by(call)
    if holder is None:
        nearby = "".join(cell.source for cell in CELLS[call.chapter][call.place : place + 3])
        assert re.search(r"(agree|at_most|confirm|never_falls)\(", nearby), "Nothing holds it"
        return
    phrase = holder(variables_at(call.chapter, place))
    options = ast.literal_eval(call.node.args[1])
    right = next(word.value.value for word in call.node.keywords if word.arg == "right")
    assert [chr(ord("A") + i) for i, option in enumerate(options) if phrase in option] == [right]


def test_no_function_here_has_lost_its_prediction():
    assert {held_by(call)[0] for call in PREDICTIONS} >= set(HOLDERS.values())


@pytest.mark.parametrize("chapter", CELLS)
def test_every_predict_first_can_be_answered(chapter):
    asked = sum(cell.source.count("**Predict first.**") for cell in CELLS[chapter])
    assert asked == sum(call.chapter == chapter for call in PREDICTIONS)
