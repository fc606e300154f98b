"""Run the loop from several starts and keep the best run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emlib._data.rows import Rows
from emlib._data.validation import Seed, generator, whole_number
from emlib._fitting.result import Fit, named, reported
from emlib._fitting.stopping import Stopping
from emlib.loop import M, run

# Runs closer than this have found one optimum. The first stays, so rounding never picks the winner.
_TIE = 1e-9


def best_run(
    make_start: Callable[[np.random.Generator, int], M],
    rows: Rows,
    restarts: int,
    seed: Seed,
    tol: float,
    max_iter: int,
    progress: bool,
) -> Fit[M]:
    """`make_start(rng, attempt)` gives each start. Only the winner's warnings are issued."""
    whole_number(restarts, "restarts", at_least=1)
    stopping = Stopping(tol, max_iter, rows.total_weight)
    rng = generator(seed)

    def attempt(number: int) -> Fit[M]:
        label = f"Start {number + 1} of {restarts}" if progress else None
        return run(make_start(rng, number), rows, stopping, label)

    best = attempt(0)
    for number in range(1, restarts):
        fit = attempt(number)
        if _beats(fit, best, stopping):
            best = fit
    return reported(named(best, rows.columns))


def _beats(fit: Fit[Any], best: Fit[Any], stopping: Stopping) -> bool:
    if fit.model._collapses() != best.model._collapses():
        return fit.model._collapses() < best.model._collapses()
    return stopping.gain(best.history[-1], fit.history[-1]) > _TIE
