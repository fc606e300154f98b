"""What the loop asks of a model."""

from typing import Any, ClassVar, Protocol, Self

from emlib._data.rows import Rows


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

    def _prepare(self, rows: Rows) -> Any:
        """Check the data, and return what `e_step` is to be given in every cycle of one run."""
        raise NotImplementedError

    def _oddities(self, rows: Rows, statistics: Any) -> list[str]:
        """Warnings about this model as the end of a fit."""
        return []

    def _collapses(self) -> int:
        """How degenerate the model is. Among restarts, a lower count beats any objective."""
        return 0
