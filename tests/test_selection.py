import numpy as np
import pytest
from scipy.stats import norm

import emlib


def test_leave_one_out_scores():
    x = emlib.datasets.dhs_points()
    rests = [np.delete(x, n) for n in range(25)]
    expected = norm.logpdf(x, np.mean(rests, axis=1), np.std(rests, axis=1))
    np.testing.assert_allclose(emlib.held_out_log_prob(x, 1, folds=25), expected)


def test_a_collapsed_fit_comes_last_whatever_its_bic():
    x = np.r_[np.random.default_rng(0).normal(size=50), [8.0] * 10]
    sound, collapsed = emlib.compare_gaussian_mixtures(x, [1, 2], "full")
    assert collapsed.collapsed and not sound.collapsed and collapsed.bic < sound.bic


@pytest.mark.parametrize("options", [{"ks": []}, {"ks": 3}, {"sample_weight": [1, 1, 1]}])
def test_bad_input(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        emlib.compare_gaussian_mixtures([0, 1, 3], **options)
