"""What a fit returns, and how it reports anything odd."""

import sys
import warnings
from dataclasses import dataclass, field, replace
from types import FrameType
from typing import Generic, TypeVar

from emlib._data.names import Names
from emlib._fitting.display import as_html
from emlib._fitting.model import with_names

M = TypeVar("M")


class FitWarning(UserWarning):
    """A fit survived something odd: a collapse, an empty component, or no convergence."""


@dataclass(frozen=True)
class Step(Generic[M]):
    """One entry in a fit's history: a `model` and its `objective`."""

    model: M
    objective: float


@dataclass(frozen=True, repr=False)
class Fit(Generic[M]):
    """The result of a fit.

    Attributes:
        history: `history[L]` is the `Step` after L cycles, so `history[0]` is the start.
        converged: Whether the objective stopped changing, without ever having got worse.
    """

    history: tuple[Step[M], ...]
    converged: bool
    _oddities: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def model(self) -> M:
        """The final model."""
        return self.history[-1].model

    @property
    def objective(self) -> float:
        """The final model's objective, such as a log likelihood, a bound or J."""
        return self.history[-1].objective

    def __repr__(self) -> str:
        cycles = len(self.history) - 1
        return (
            f"Fit of {type(self.model).__name__}: "
            f"{getattr(self.model, '_objective_name', 'objective')} {self.objective:.6g}, "
            f"{'converged' if self.converged else 'not converged'} "
            f"after {cycles} cycle{'s' * (cycles != 1)}"
        )

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.model, self._oddities)


def named(fit: Fit[M], columns: Names | None) -> Fit[M]:
    """Give the names of the data's columns to every model in a fit's history."""
    if columns is None:
        return fit
    steps = (replace(step, model=with_names(step.model, columns)) for step in fit.history)
    return replace(fit, history=tuple(steps))


def reported(fit: Fit[M]) -> Fit[M]:
    """Issue the warnings of the one run that the caller is about to receive."""
    for message in fit._oddities:
        warn(message)
    return fit


def warn(message: str) -> None:
    """Issue a FitWarning that points at the caller's own line, however deep inside we are."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("emlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)
