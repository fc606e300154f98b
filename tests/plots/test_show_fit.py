"""A fit as a table, and as a picture."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import emlib
from emlib import plots
from emlib.plots import _figure, _fit

NAMES = ["<img src=x onerror=f()>", r"$\nothing_$ & co"]
X = pd.DataFrame(emlib.datasets.old_faithful(), columns=NAMES)
WORDS = (X.median() < X).map(lambda high: NAMES[high])
FEW = {"restarts": 1, "tol": 1e-4}


class Average:
    def e_step(self, X):
        return None, 0.0

    def m_step(self, statistics):
        return self


FITS = {
    "gaussian": (lambda X: emlib.fit_gaussian_mixture(X, 2, **FEW), X),
    "gaps": (lambda X: emlib.fit_gaussian_mixture(X, 2, missing="at_random"), X.mask(X > 90)),
    "variational": (lambda X: emlib.fit_variational_mixture(X, 3, **FEW), X),
    "kmeans": (lambda X: emlib.fit_kmeans(X, 12, **FEW), X),
    "kmedoids": (lambda X: emlib.fit_kmedoids(X, 2, **FEW), X),
    "bernoulli": (lambda X: emlib.fit_bernoulli_mixture(X, 2, **FEW), X.median() < X),
    "categorical": (lambda X: emlib.fit_categorical_mixture(X, 2, **FEW), WORDS),
    "regression": (lambda X: emlib.fit_bayesian_regression(X, np.arange(272)), X),
    "rvm": (lambda X: emlib.fit_rvm(X, np.arange(272)), X),
}


def cells_of(fit):
    rows = re.findall("<tr>(.*?)</tr>", fit._repr_html_())
    cells = (re.findall("<t[hd].*?>(.*?)</t[hd]>", row) for row in rows)
    return [[unescape(re.sub("</?span>", "", cell)) for cell in row] for row in cells]


@pytest.mark.parametrize("kind", FITS)
def test_any_fit_shows_itself_and_names_stay_text(kind, monkeypatch):
    fit_to, data = FITS[kind]
    fit, bundles = fit_to(data), []
    assert cells_of(fit)[0][-2:] == NAMES
    assert "<img" not in fit._repr_html_() and not re.search(r"(?<!<span>)\$", fit._repr_html_())

    figure, _ = _fit._drawn(fit, data[NAMES[::-1]], None)
    assert set(NAMES) <= {text.get_text() for text in figure.findobj(Text)}
    assert_allclose(figure.axes[-1].lines[0].get_ydata(), [step.objective for step in fit.history])
    monkeypatch.setattr(_figure, "display", lambda bundle, raw: bundles.append(bundle))
    plots.show_fit(fit, data)  # it would raise if a name were taken for a formula
    assert "by cycle" in bundles[0]["text/plain"]


def test_the_table_has_the_parameters_and_the_warnings():
    start = emlib.GaussianMixture([0.25, 0.75], [0, 1000], [4, 400])
    with pytest.warns(emlib.FitWarning):
        fit = emlib.em(start, [0, 1000], max_iter=0)
    assert cells_of(fit)[1:] == [["0", "25.0%", "0.0 ± 2.0"], ["1", "75.0%", "1000 ± 20"]]
    assert "has not converged" in fit._repr_html_()


def test_a_wide_fit_has_a_small_table():
    fit = emlib.fit_kmeans(np.eye(40), 30, restarts=1)
    assert np.shape(cells_of(fit)) == (21, 17)
    assert "first 16 of 40 columns" in fit._repr_html_()


def test_a_model_of_your_own_shows_its_objective():
    fit = emlib.em(Average(), [1, 2])
    assert "Fit of Average" in fit._repr_html_()
    assert len(_fit._drawn(fit, [1, 2], None)[0].axes) == 1


def test_the_columns_that_tell_the_clusters_apart_are_drawn():
    noisy = X.assign(noise=np.random.default_rng(0).normal(size=272))[["noise", *NAMES]]
    fit = emlib.fit_gaussian_mixture(noisy, 2, **FEW)
    assert_allclose(_fit._drawn(fit, noisy, None)[0].axes[0].collections[0].get_offsets(), X)
    bars = _fit._drawn(fit, noisy, ["noise"])[0].axes[0].patches
    assert sum(bar.get_height() for bar in bars) == 272
    with pytest.raises(ValueError, match="columns must be among"):
        plots.show_fit(fit, noisy, columns=["other"])


def test_a_profiles_bars_are_the_chances():
    fit = emlib.fit_categorical_mixture(WORDS, 2, **FEW)
    for ax, means in zip(_fit._drawn(fit, WORDS, None)[0].axes, fit.model.means, strict=False):
        assert_allclose([bar.get_width() for bar in ax.patches], means.ravel(), atol=1e-12)
