"""The marks that most figures are made of: points, centres, ellipses, cells and images."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Ellipse
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from emlib._arrays import Floats
from emlib.plots._figure import COLOURS, GREY, INK

_PALETTE = to_rgba_array(COLOURS)[:, :3]


def points(ax: Axes, X: ArrayLike, colour_by: ArrayLike | None = None, size: float = 10) -> None:
    """Scatter X, shape (N, 2): grey, by labels (N,), or by mixing responsibilities (N, K)."""
    colours: Any = GREY
    if colour_by is not None:
        by = np.asarray(colour_by)
        colours = _inks(by) if by.ndim == 1 else np.clip(by @ _inks(np.arange(by.shape[1])), 0, 1)
    x, y = np.asarray(X).T
    ax.scatter(x, y, s=size, c=colours, linewidths=0, alpha=0.85)


def centres(ax: Axes, means: ArrayLike) -> None:
    """Mark each mean, shape (K, 2), with a cross in its component's colour."""
    x, y = np.asarray(means).T
    ax.scatter(x, y, s=120, c=_inks(np.arange(len(x))), marker="X", edgecolors=INK, zorder=4)


def ellipses(ax: Axes, model: Any, fade: bool = False) -> None:
    """Draw each component at one standard deviation. With `fade`, light components are faint."""
    for k, (mean, covariance) in enumerate(zip(model.means, model.covariances, strict=True)):
        variances, axes = np.linalg.eigh(covariance)
        width, height = 2 * np.sqrt(variances)
        opacity = min(1.0, 2 * len(model.weights) * model.weights[k]) if fade else 1.0
        outline = Ellipse(mean, width, height, angle=np.degrees(np.arctan2(axes[1, 0], axes[0, 0])))
        halo = withStroke(linewidth=4, foreground="white", alpha=opacity)
        outline.set(fill=False, color=_inks(k), lw=2, alpha=opacity, zorder=3, path_effects=[halo])
        ax.add_patch(outline)


def mixture(ax: Axes, X: ArrayLike, model: Any) -> None:
    """Draw a two-dimensional Gaussian mixture over X, with points coloured by responsibility."""
    points(ax, X, model.responsibilities(X))
    ellipses(ax, model)


def cells(ax: Axes, means: ArrayLike) -> None:
    """Draw the borders of the means' Voronoi cells: for two means, their bisector."""
    mu = np.asarray(means, dtype=np.float64)
    xlim, ylim = ax.get_xlim(), ax.get_ylim()
    reach = 10 * (np.ptp(xlim) + np.ptp(ylim))
    for i, j in combinations(range(len(mu)), 2):
        middle, (dx, dy) = (mu[i] + mu[j]) / 2, mu[j] - mu[i]
        if dx == dy == 0:
            continue
        along = np.array([-dy, dx]) / np.hypot(dx, dy)
        # Each other mean claims one end of the line middle + t × along.
        others = np.delete(mu, [i, j], axis=0)
        slopes = 2 * (others - mu[i]) @ along
        room = np.sum((middle - others) ** 2, axis=1) - np.sum((middle - mu[i]) ** 2)
        first = np.max(room[slopes < 0] / slopes[slopes < 0], initial=-reach)
        last = np.min(room[slopes > 0] / slopes[slopes > 0], initial=reach)
        if first < last and (room[slopes == 0] >= 0).all():
            ax.plot(*(middle + np.outer([first, last], along)).T, color=INK, lw=1)
    ax.set(xlim=xlim, ylim=ylim)


def on_grid(
    function: Callable[[Floats], ArrayLike],
    xlim: tuple[float, float],
    ylim: tuple[float, float],
    n: int = 120,
) -> tuple[Floats, Floats, Floats]:
    """Evaluate a function of points, shape (N, 2), on a grid: `ax.contour(*on_grid(...))`."""
    x, y = np.meshgrid(np.linspace(*xlim, n), np.linspace(*ylim, n))
    return x, y, np.reshape(function(np.column_stack([x.ravel(), y.ravel()])), x.shape)


def images(ax: Axes, digits: ArrayLike, columns: int | None = None) -> None:
    """Tile digits of 784 pixels each, with 0 as white and 1 as black."""
    squares = np.asarray(digits, dtype=np.float64).reshape(-1, 28, 28)
    columns = columns or len(squares)
    padded = np.pad(squares, [(0, -len(squares) % columns), (1, 1), (1, 1)], constant_values=np.nan)
    sheet = padded.reshape(-1, columns, 30, 30).swapaxes(1, 2).reshape(-1, 30 * columns)
    ax.imshow(sheet, cmap="Greys", vmin=0, vmax=1, interpolation="nearest")
    ax.set_axis_off()


def _inks(labels: Any) -> Any:
    return _PALETTE[labels % len(_PALETTE)]
