"""The one EM loop. Every model in the package, and any of your own, runs here."""

from math import isnan
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from emlib._data.rows import Rows
from emlib._fitting.acceleration import accelerated, unwrapped
from emlib._fitting.model import BuiltIn, Model
from emlib._fitting.progress import progress_bar, showing
from emlib._fitting.result import Fit, Step, named, reported
from emlib._fitting.stopping import MAX_ITER, TOL, Stopping

__all__ = ["em"]

M = TypeVar("M", bound=Model)


def run(model: M, X: Any, stopping: Stopping, label: str | None = None) -> Fit[M]:
    """Alternate E and M steps from one start."""
    data = model._prepare(X) if isinstance(model, BuiltIn) else X
    history: list[Step[M]] = []
    with progress_bar(label, stopping.max_iter) as show:
        while True:
            statistics, objective = model.e_step(data)
            if isnan(objective):
                raise ValueError(f"e_step gave NaN after {len(history)} cycles.")
            history.append(Step(model, float(objective)))
            show(objective)
            if stopping.is_over(history):
                break
            model = model.m_step(statistics)

    oddities = stopping.complaints(history)
    converged = stopping.has_settled(history) and not oddities
    if isinstance(model, BuiltIn):
        oddities += model._oddities(X, statistics)
    return Fit(tuple(history), converged, _oddities=tuple(oddities))


def em(
    start: M,
    X: Any,
    *,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    sample_weight: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    accelerate: bool = False,
) -> Fit[M]:
    """Run EM on any model, from a given start.

    Args:
        start: A model of this package, or your own. Your own needs `e_step(X)`, which returns
            `(statistics, objective)`, and `m_step(statistics)`, which returns a new model. If
            its objective should fall, give it the attribute `minimises = True`.
        X: The data, of shape (N, D): an array, a list, a DataFrame, a memory map or a Dask array.
            A flat array is N points in one dimension. Your own model gets X as you passed it.
            The fitted models remember the names of its columns, and match later data by them.
        tol: Stop when a cycle gains no more than this: per data point for a log likelihood,
            and as a fraction for a cost. With `tol=0`, exactly `max_iter` cycles run.
        max_iter: The most cycles to run.
        sample_weight: How many times each row counts, shape (N,).
        threads: How many threads share the rows; one to a core by default. The result is the
            same for any number.
        progress: Whether to show a progress bar. With None, one appears after two seconds, if a
            person is watching in a notebook or a terminal.
        accelerate: Whether to jump ahead once EM is crawling. A step of the history is then a
            plain cycle or a jump, and still never falls. It does nothing with `tol=0`, or to
            K-means and K-medoids, and is not available for a model of your own.
    """
    for step in ("e_step", "m_step"):
        if isinstance(start, type) or not callable(getattr(start, step, None)):
            raise ValueError(f"start must be a model with an {step} method, not {start!r}.")
    if isinstance(start, BuiltIn):
        X = start._rows(X, sample_weight, threads)
    elif sample_weight is not None:
        raise ValueError("sample_weight is for emlib's models. Weight rows in your own e_step.")
    elif accelerate:
        raise ValueError(
            "accelerate is for emlib's models. Chapter 11 shows how to write your own."
        )
    n_points = X.total_weight if isinstance(X, Rows) else max(len(X), 1)
    stopping = Stopping(tol, max_iter, n_points)
    with showing(progress):
        fit = unwrapped(
            run(accelerated(start, stopping) if accelerate else start, X, stopping, "EM")
        )
    if isinstance(start, BuiltIn) and X.columns:
        fit = named(fit, X.columns[: start._n_columns])  # regression has t in one more column
    return reported(fit)
