"""When to stop, by a rule that does not depend on the units of the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isfinite
from typing import Any

from emlib._data.validation import real_number, whole_number
from emlib._fitting.model import BuiltIn
from emlib._fitting.result import Step

TOL = 1e-12
MAX_ITER = 2000
_ROUNDING = 1e-8  # a loss smaller than this, measured as tol is, is put down to arithmetic


@dataclass(frozen=True)
class Stopping:
    """New units add a constant to a log likelihood and multiply a cost.

    So a gain in log likelihood is measured per data point, and a fall in cost as a fraction.
    """

    tol: float
    max_iter: int
    n_points: float
    earlier: tuple[Step[Any], ...] = ()  # if the run is being resumed, what came before its start

    def __post_init__(self) -> None:
        real_number(self.tol, "tol", may_be_zero=True)
        whole_number(self.max_iter, "max_iter", at_least=0)

    def gain(self, before: Step[Any], after: Step[Any]) -> float:
        if after.objective == before.objective:
            return 0.0
        if getattr(after.model, "minimises", False):
            size = max(abs(before.objective), abs(after.objective))
            return (before.objective - after.objective) / size
        return (after.objective - before.objective) / self.n_points

    def has_settled(self, history: Sequence[Step[Any]]) -> bool:
        history = [*self.earlier[-1:], *history[-2:]]
        if self.tol == 0 or len(history) < 2 or not isfinite(history[-1].objective):
            return False
        return self.gain(*history[-2:]) <= self.tol and not self._is_worse(*history[-2:])

    def _is_worse(self, before: Step[Any], after: Step[Any]) -> bool:
        """Whether the objective fell by more than the arithmetic of these two models explains."""
        if (loss := -self.gain(before, after)) <= _ROUNDING:
            return False
        models = (before.model, after.model)
        return loss > sum(model._rounding() for model in models if isinstance(model, BuiltIn))

    def is_over(self, history: Sequence[Step[Any]]) -> bool:
        return self.has_settled(history) or len(self.earlier) + len(history) > self.max_iter

    def complaints(self, history: Sequence[Step[Any]]) -> list[str]:
        for cycle, (before, after) in enumerate(pairwise([*self.earlier, *history]), start=1):
            if self._is_worse(before, after):
                return [
                    f"The objective got worse in cycle {cycle}, from {before.objective:.10g} to "
                    f"{after.objective:.10g}. Either a step is wrong, or the objective has lost "
                    "digits to rounding."
                ]
        if self.tol > 0 and not self.has_settled(history):
            return [
                f"The fit has not converged after max_iter={self.max_iter} cycles. "
                "Raise max_iter or tol, or try fewer components."
            ]
        return []
