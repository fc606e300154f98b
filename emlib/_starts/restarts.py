"""Run the loop from several starts, drop those that cannot win, and keep the best run."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np

from emlib._data.rows import Rows
from emlib._data.sample import SAMPLE_ROWS
from emlib._data.validation import Seed, generator, whole_number
from emlib._fitting.acceleration import PATIENCE, accelerated, unwrapped
from emlib._fitting.progress import showing
from emlib._fitting.result import Fit, Step, named, reported
from emlib._fitting.stopping import Stopping
from emlib._starts.stand_ins import merged, sampled
from emlib.loop import M, run

# Runs closer than this have found one optimum. The first stays, so rounding never picks the winner.
_TIE = 1e-9
_SAME_PATH = 1e-7  # unfinished runs this close are bound for one optimum, and go on as one

_FEWEST_TO_RACE = 2_000  # rows. With fewer, finishing every start is cheap
# A heat runs until a cycle gains no more than the first number. Then any run that is further
# behind than the second drops out. A likelihood can idle near a saddle, so it gets more rope.
_LIKELIHOOD_HEATS = [(pace, 1000 * pace) for pace in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)]
_COST_HEATS = [(1e-4, 0.02), (1e-6, 0.001)]
_SAMPLE_COST_HEATS = [(1e-3, 0.03), (1e-4, 0.02)]
_REHEARSED_COST_MARGIN = 0.004

_FEWEST_TO_SAMPLE = 50_000  # rows
_SAMPLE_CYCLES = 200
_FEWEST_MEMBERS = 100  # rows of the sample, from which a component can be learnt


class _Runner:
    """A run that can be stopped at a loose tolerance, and taken up again."""

    def __init__(
        self, start: Any, label: str, stopping: Stopping, jumps: bool, patience: int = PATIENCE
    ) -> None:
        self.start, self.label, self.stopping = start, label, stopping
        self.steps = accelerated(start, stopping, patience) if jumps else start
        self.fit = Fit[Any]((), converged=False)

    def until(self, tol: float, rows: Rows) -> "_Runner":
        earlier = self.fit.history[:-1]
        leg = run(self.steps, rows, replace(self.stopping, tol=tol, earlier=earlier), self.label)
        self.steps = leg.model
        self.fit = unwrapped(replace(leg, history=earlier + leg.history))
        return self

    @property
    def last(self) -> Step[Any]:
        return self.fit.history[-1]


def best_run(
    make_start: Callable[[np.random.Generator, int], M],
    rows: Rows,
    restarts: int,
    seed: Seed,
    tol: float,
    max_iter: int,
    progress: bool | None,
    accelerate: bool = True,
    rehearse: bool = False,
) -> Fit[M]:
    """`make_start(rng, attempt)` gives each start. Only the winner's warnings are issued.

    `rehearse` lets a start on large data be fitted to a sample first. That does not suit a model
    with probabilities: one that the sample drives to zero could never recover.
    """
    whole_number(restarts, "restarts", at_least=1)
    stopping = Stopping(tol, max_iter, rows.total_weight)
    rng = generator(seed)
    hurry = accelerate and tol > 0
    starts = ((make_start(rng, n), f"Start {n + 1} of {restarts}") for n in range(restarts))
    with showing(progress):
        data = merged(rows) if hurry else rows
        runners: Iterable[_Runner] = (_Runner(*start, stopping, hurry) for start in starts)
        if hurry and rehearse and data.n_rows >= _FEWEST_TO_SAMPLE:
            runners = _rehearsed(starts, data, sampled(rows), stopping)
        if hurry and data.n_rows >= _FEWEST_TO_RACE:
            runners = list(runners)
            heats = _COST_HEATS if runners[0].start.minimises else _LIKELIHOOD_HEATS
            runners = _finalists(runners, data, heats)
        best = _leader(runner.until(tol, data) for runner in runners)
    return reported(named(best.fit, rows.columns))


def _rehearsed(
    starts: Iterable[tuple[Any, str]], rows: Rows, few: Rows, stopping: Stopping
) -> list[_Runner]:
    """Move each start to its optimum on a sample. Those that meet there go on as one.

    A start stays where it was if the sample holds too few rows of one of its components.
    """
    least_count = _FEWEST_MEMBERS / SAMPLE_ROWS * rows.total_weight
    brief = replace(stopping, max_iter=min(stopping.max_iter, _SAMPLE_CYCLES))
    trials = [_Runner(start, label, brief, jumps=True) for start, label in starts]
    tol, is_cost = max(stopping.tol, _TIE), trials[0].start.minimises
    if is_cost:
        tol = max(tol, _SAMPLE_COST_HEATS[-1][0])
        trials = _finalists(trials, few, _SAMPLE_COST_HEATS)
    moved: list[_Runner] = []
    unmoved: list[_Runner] = []
    ends: list[Step[Any]] = []
    for trial in trials:
        end = trial.until(tol, few).last
        if end.model._collapses() or end.model.e_step(few)[0].counts.min() < least_count:
            unmoved.append(_Runner(trial.start, trial.label, stopping, jumps=True))
        elif _is_new(end, ends, stopping):
            ends.append(end)
            moved.append(_Runner(end.model, trial.label, stopping, jumps=True, patience=0))
    if is_cost and len(ends) > 1:  # one look at all the rows ranks costs well
        costs = np.array([end.model.e_step(end.model._prepare(rows))[1] for end in ends])
        moved = list(compress(moved, costs <= (1 + _REHEARSED_COST_MARGIN) * costs.min()))
    return moved + unmoved


def _finalists(
    runners: list[_Runner], rows: Rows, heats: list[tuple[float, float]]
) -> list[_Runner]:
    stopping = runners[0].stopping
    for pace, margin in heats:
        if len(runners) == 1 or pace <= stopping.tol:
            break
        leader = _leader(runner.until(pace, rows) for runner in runners)
        hopeful = [r for r in runners if stopping.gain(r.last, leader.last) <= margin]
        runners = []
        for runner in hopeful:
            if _is_new(runner.last, [other.last for other in runners], stopping):
                runners.append(runner)
    return runners


def _is_new(end: Step[Any], others: list[Step[Any]], stopping: Stopping) -> bool:
    return all(abs(stopping.gain(other, end)) > _SAME_PATH for other in others)


def _leader(runners: Iterable[_Runner]) -> _Runner:
    def better(best: _Runner, other: _Runner) -> _Runner:
        ours, theirs = best.last.model._collapses(), other.last.model._collapses()
        if ours != theirs:
            return other if theirs < ours else best
        return other if best.stopping.gain(best.last, other.last) > _TIE else best

    return reduce(better, runners)
