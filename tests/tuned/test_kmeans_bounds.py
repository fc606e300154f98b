import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib

rng = np.random.default_rng(0)
MANY = rng.normal(0, 2, (6, 3))[rng.integers(6, size=9000)] + rng.standard_normal((9000, 3))
WIDE = np.hstack([MANY, MANY[::-1], MANY**2 / 9])
APART = WIDE + 1e9 * (np.arange(9000) % 2)[:, None]


@pytest.mark.filterwarnings("ignore:.*ended empty")
@pytest.mark.parametrize(
    ("X", "start"),
    [
        (MANY, MANY[:12]),
        (WIDE, WIDE[:7]),
        (WIDE.round(), WIDE[:7].round()),
        (APART, APART[:6]),
        (MANY, MANY[:1]),
        (MANY, MANY[:300]),
        (MANY * 1e-60, MANY[:5] * 1e-60),
        (MANY + 1e9, MANY[:5] + 1e9),
        (MANY, MANY[:5] + np.array([1e7, 0, 0])),
        (MANY, MANY[[0, 0, 1]]),
        (MANY.round(), MANY[:6].round()),
        (np.asfortranarray(MANY, np.float32), MANY[:4]),
    ],
)
def test_skipping_distances_changes_no_step(X, start):
    fit = emlib.em(emlib.KMeans(start), X, tol=0, max_iter=25)
    for step, following in zip(fit.history, fit.history[1:], strict=False):
        sums, J = step.model.e_step(X)  # on its own, an E step measures every distance
        assert step.objective == pytest.approx(J, rel=1e-10, abs=0)
        assert_allclose(
            following.model.means, step.model.m_step(sums).means, rtol=1e-12, atol=1e-8 * np.ptp(X)
        )
