"""What the loop asks of a model."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats
from emlib._data.names import Names
from emlib._data.rows import FINITE, Rows, Rule

Class = TypeVar("Class", bound=type)


class Model(Protocol):
    """Anything with these two methods can be run by `em`."""

    def e_step(self, X: Any) -> tuple[Any, float]:
        """Return the statistics that the M step needs, and this model's objective on X."""

    def m_step(self, statistics: Any) -> Self:
        """Return a new model. The old one stays as it is, because the history holds it."""


class Chart(NamedTuple):
    """Where the next step leads, as a vector, so that acceleration can blend it with others."""

    position: Floats
    scale: Floats  # a change in a coordinate, times this, is free of the data's units
    model_at: Callable[[Floats], Any]  # it raises ValueError where there is no model
    unblended: Callable[[], Any]  # the model at `position`, whose objective is never lower


class BuiltIn:
    """The extra things that the models of this package tell the loop."""

    #: True for a cost such as J, which should fall. A log likelihood should rise.
    minimises: ClassVar[bool] = False

    #: The names of the columns that the model was fitted to, or None if they had none. They are
    #: put on the finished models of a fit, so no constructor or equation has to know of them.
    columns: Names | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        """Let the names survive an M step that a caller takes by hand."""
        super().__init_subclass__(**options)
        if m_step := vars(cls).get("m_step"):

            @wraps(m_step)
            def keeping_names(self: BuiltIn, *args: Any, **kwargs: Any) -> Any:
                return with_names(m_step(self, *args, **kwargs), self.columns)

            cls.m_step = keeping_names  # type: ignore[attr-defined]

    def named(self, columns: Iterable[str] | None) -> Self:
        """A copy whose columns have these names, by which it will match a table's columns."""
        if columns is None:
            return with_names(self, None)
        names = (columns,) if isinstance(columns, str) else tuple(map(str, columns))
        if len(names) != self._n_columns:
            raise ValueError(f"The model has {self._n_columns} column(s), not {len(names)}.")
        return with_names(self, names)

    @property
    def _n_columns(self: Any) -> int:
        return self.means.shape[1]

    @property
    def _objective_name(self) -> str:
        return "J" if self.minimises else "objective"

    @property
    def _rule(self) -> Rule:
        """What every value of the data must be."""
        return FINITE

    def _rows(
        self, X: ArrayLike, sample_weight: ArrayLike | None = None, threads: int | None = None
    ) -> Rows:
        """A caller's data as the equations want it: numbers, with columns in the model's order."""
        return Rows(X, sample_weight, threads).under(self.columns)

    def _checked(self, X: ArrayLike | Rows) -> Rows:
        rows = X.under(self.columns) if isinstance(X, Rows) else self._rows(X)
        return rows.require(self._rule, self._n_columns)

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

    def _rounding(self) -> float:
        """How far arithmetic alone may move this model's objective, for each data point."""
        return 0.0

    def _chart(self: Any, statistics: Any) -> Chart | None:
        """Jumping in the statistics leaves priors, floors and constraints to the M step.

        With None, EM stays plain.
        """
        if not hasattr(statistics, "coordinates"):
            return None
        position, scale = statistics.coordinates()
        return Chart(
            position,
            scale,
            lambda elsewhere: self.m_step(statistics.at(elsewhere)),
            lambda: self.m_step(statistics),
        )


def with_names(model: Any, columns: Names | None) -> Any:
    """The same parameters under these names. A caller's own kind of model is left alone."""
    if not isinstance(model, BuiltIn) or model.columns == columns:
        return model
    model = copy(model)
    vars(model)["columns"] = columns
    return model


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
