"""Draw a directed graphical model."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, Rectangle

from emlib.plots._figure import INK

_RADIUS = 0.28
_DOT = 0.04


def graphical_model(
    ax: Axes,
    nodes: Mapping[str, tuple[float, float]],
    edges: Sequence[tuple[str, str]],
    *,
    observed: Collection[str] = (),
    parameters: Collection[str] = (),
    plate: Collection[str] = (),
) -> None:
    """`nodes` maps a TeX label to its place. Observed nodes are shaded and parameters are dots.

    The nodes in `plate` are boxed, to say that there are N copies of them.
    """
    places = {name: np.array(place, dtype=np.float64) for name, place in nodes.items()}
    radii = {name: _DOT if name in parameters else _RADIUS for name in nodes}
    for name, (x, y) in nodes.items():
        fill = INK if name in parameters else "#BBD9EC" if name in observed else "white"
        ax.add_patch(Circle((x, y), radii[name], facecolor=fill, edgecolor=INK, lw=1.5))
        ax.text(x, y + 0.2 * (name in parameters), f"${name}$", ha="center", va="center", size=14)
    for parent, child in edges:
        direction = places[child] - places[parent]
        direction /= np.linalg.norm(direction)
        tail, head = places[parent] + radii[parent] * direction, places[child] - _RADIUS * direction
        arrow = FancyArrowPatch(tuple(tail), tuple(head), arrowstyle="-|>", shrinkA=0, shrinkB=0)
        arrow.set(mutation_scale=15, color=INK)
        ax.add_patch(arrow)
    if plate:
        inside = np.array([places[name] for name in plate])
        (left, bottom), (width, height) = inside.min(axis=0) - 0.52, np.ptp(inside, axis=0) + 1.04
        ax.add_patch(Rectangle((left, bottom), width, height, fill=False, edgecolor=INK))
        ax.text(left + width - 0.05, bottom + 0.05, "$N$", ha="right", va="bottom", size=12)
    every = np.array(list(places.values()))
    low, high = every.min(axis=0) - 0.6, every.max(axis=0) + 0.6
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
