"""The model on the contributors' page is a working example of a new mixture."""

import re
import runpy
from pathlib import Path

import dask.array
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

PAGE = Path(__file__).parents[1] / "book" / "contributing.md"


def test_the_contributors_model_finds_the_maximum_with_weights_on_dask(tmp_path):
    code = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)[1]
    (tmp_path / "model.py").write_text(code, encoding="utf-8")
    names = runpy.run_path(str(tmp_path / "model.py"))
    X = names["ExponentialMixture"]([0.4, 0.6], [1, 30]).sample(300, seed=0)
    weights = 1 + np.arange(300) % 3

    def cost(v):
        return -weights @ np.log(stats.expon.pdf(X, scale=np.exp(v[1:])) @ expit([v[0], -v[0]]))

    with dask.config.set(scheduler="synchronous"):
        fit = names["fit_exponential_mixture"](
            dask.array.from_array(X, 200), 2, sample_weight=weights, restarts=2
        )
    assert fit.objective == pytest.approx(-minimize(cost, [0, 0, 3]).fun, abs=1e-6)
