"""Draw the picture at the top of the README."""

from pathlib import Path

import numpy as np

import emlib
from emlib import plots

CYCLES = (0, 1, 5, 20)


def main() -> None:
    X = emlib.datasets.old_faithful(standardised=True)
    start = emlib.GaussianMixture([0.5, 0.5], [[-1.5, 1], [1.5, -1]], np.array([np.eye(2)] * 2))
    history = emlib.em(start, X, tol=0, max_iter=max(CYCLES)).history
    titles = [f"cycle {cycle}" for cycle in CYCLES]
    figure, axes = plots.panels(1, 4, size=(9, 2.4), titles=titles, aspect="equal")
    for ax, cycle in zip(axes, CYCLES, strict=True):
        plots.mixture(ax, X, history[cycle].model)
        ax.set(xlim=(-2.7, 2.7), ylim=(-2.4, 2.4), xticks=[], yticks=[])
    figure.set_layout_engine("constrained")
    figure.savefig(Path(__file__).parents[1] / "book" / "_static" / "em.png", dpi=110)


if __name__ == "__main__":
    main()
