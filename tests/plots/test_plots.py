import matplotlib
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import emlib
from emlib import plots
from emlib.plots import _figure, _player, _slider


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    for module in (_figure, _player, _slider):
        monkeypatch.setattr(module, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def draw(height=2):
    figure, ax = plots.panels(size=(2, 2), ylim=(0, 5))
    ax.bar(0, 4 / height)
    return figure


def test_ellipses_are_at_one_standard_deviation():
    model, (_, ax) = emlib.GaussianMixture([1], [[1, 2]], [[[3, -1], [-1, 1]]]), plots.panels()
    plots.ellipses(ax, model)
    angles = np.arange(7)
    outline = ax.patches[0].get_patch_transform().transform(np.c_[np.cos(angles), np.sin(angles)])
    np.testing.assert_allclose(model.log_prob(outline), model.log_prob(model.means)[0] - 0.5)


def test_cell_borders_are_between_the_two_nearest_means():
    means, (_, ax) = np.array([[0, 0], [1, 0], [2, 0], [1, 2.5]]), plots.panels()
    plots.cells(ax, means)
    assert len(ax.lines) == 5
    for line in ax.lines:
        distances = np.sort(cdist(line.get_xydata(), means))
        np.testing.assert_allclose(distances[:, 0], distances[:, 1])


def test_text_stays_text(shown):
    plots.show(draw(), '"><b>')
    plots.player(draw, [1, 2], alt='"><b>', label=lambda _: "<b>")
    assert not any("<b>" in bundle["text/html"] for bundle in shown)


def test_the_book_gets_pictures_and_no_widget(shown, monkeypatch):
    monkeypatch.setenv("EMLIB_SLIDERS", "still")
    plots.slider(draw, height=[1, 2, 3], alt="a bar")
    assert set(shown[0]) == {"text/plain", "text/html"}
    assert shown[0]["text/html"].count("<img") == 3
    assert ">height = 2</output>" in shown[0]["text/html"]


def test_an_error_in_a_callback_fails_the_tests(shown):
    with pytest.raises(ZeroDivisionError):
        plots.slider(draw, height=[0, 1, 2], alt="a bar")


def test_a_live_slider_redraws_and_shows_its_errors():
    live = _slider.LiveFigure(draw, "a bar", {"height": [0, 1, 2]}, {"height": 2})
    first = live.image.value
    live.controls["height"].value = 0
    assert "ZeroDivisionError" in live.image.value
    live.controls["height"].value = 1
    assert live.image.value.startswith("<img") and live.image.value != first


def test_panels_of_one_shape_share_nothing_and_follow_the_settings():
    _, (first, _) = plots.panels(1, 2, xlim=(3, 4))
    first.plot([1, 2])
    first.tick_params(labelsize=30)
    _, (second, _) = plots.panels(1, 2)
    assert not second.lines and second.get_xlim() == (0, 1)
    assert second.get_xticklabels()[-1].get_fontsize() == 9
    with matplotlib.rc_context({"axes.facecolor": "black"}):
        assert plots.panels(1, 2)[1][0].get_facecolor() == (0, 0, 0, 1)
