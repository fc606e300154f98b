"""What the loop asks of a model."""

from copy import copy
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from emlib._data.rows import FINITE, Rows, Rule

Class = TypeVar("Class", bound=type)


class Model(Protocol):
    """Anything with these two methods can be run by `em`."""

    def e_step(self, X: Any) -> tuple[Any, float]:
        """Return the statistics that the M step needs, and this model's objective on X."""

    def m_step(self, statistics: Any) -> Self:
        """Return a new model. The old one stays as it is, because the history holds it."""


class BuiltIn:
    """The extra things that the models of this package tell the loop."""

    #: True for a cost such as J, which should fall. A log likelihood should rise.
    minimises: ClassVar[bool] = False

    @property
    def _objective_name(self) -> str:
        return "J" if self.minimises else "objective"

    @property
    def _rule(self) -> Rule:
        """What every value of the data must be."""
        return FINITE

    def _checked(self: Any, X: ArrayLike | Rows) -> Rows:
        return Rows.of(X).require(self._rule, self.means.shape[1])

    def _prepare(self, rows: Rows) -> Any:
        """Check the data, and return what `e_step` is to be given in every cycle of one run."""
        return self._checked(rows)

    def _oddities(self, rows: Rows, statistics: Any) -> list[str]:
        """Warnings about this model as the end of a fit."""
        noun = "Cluster(s)" if self.minimises else "Component(s)"
        if not (empty := np.flatnonzero(statistics.counts == 0).tolist()):
            return []
        return [f"{noun} {empty} ended empty, with no points. Try a smaller k or another start."]

    def _collapses(self) -> int:
        """How degenerate the model is. Among restarts, a lower count beats any objective."""
        return 0


def immutable(cls: Class) -> Class:
    """Make a frozen dataclass whose own `__init__` may set each field, once."""
    frozen: Any = dataclass(frozen=True, eq=False, init=False)(cls)
    names, refuse = {field.name for field in fields(frozen)}, frozen.__setattr__

    def set_once(self: object, name: str, value: object) -> None:
        is_first = name in names and name not in vars(self)
        (object.__setattr__ if is_first else refuse)(self, name, value)

    frozen.__setattr__ = set_once
    return frozen


def in_subclass(old: Any, new: Any) -> Any:
    """The new parameters in the old model's class, which is a caller's and takes what it likes."""
    model = copy(old)
    vars(model).update(vars(new))
    return model
