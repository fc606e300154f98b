"""The names of columns: finding them in a caller's data, and matching them to a model's."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

Names = tuple[str, ...]


def names_of(X: Any) -> Names | None:
    """The headings of a data frame or a table, or the name of a series. An array has none."""
    if (headings := getattr(X, "column_names", getattr(X, "columns", None))) is not None:
        return tuple(map(str, headings))
    name = getattr(X, "name", None) if hasattr(X, "to_frame") else None
    return (name,) if name and isinstance(name, str) else None


def order_of(given: Names | None, wanted: Names | None, name: str = "X") -> list[int] | None:
    """Where each wanted column is among those given. None means that they go by position."""
    if given is None or wanted is None or given == wanted:
        return None
    if sorted(given) == sorted(wanted):
        if repeated := [heading for heading, n in Counter(given).items() if n > 1]:
            raise ValueError(
                f"The columns of {name} are in a new order, and cannot be matched by name because "
                f"more than one is called {listed(repeated)}."
            )
        places = {heading: place for place, heading in enumerate(given)}
        return [places[heading] for heading in wanted]
    if are_only_numbered(given) or are_only_numbered(wanted):
        return None
    faults = [
        f"{verb} {listed(headings)}"
        for verb, headings in [
            ("lacks", Counter(wanted) - Counter(given)),
            ("has the extra", Counter(given) - Counter(wanted)),
        ]
        if headings
    ]
    raise ValueError(
        f"The model's columns are {listed(wanted)}, but {name} {' and '.join(faults)}. "
        f"Select or rename the columns, or pass np.asarray({name}) to match them by position."
    )


def one_point(x: Any, wanted: Names | None) -> Any:
    """A single point's values in the wanted order. A row of a data frame has names, as keys."""
    if not hasattr(x, "keys"):
        return x
    values = [value for _, value in x.items()]
    order = order_of(tuple(map(str, x.keys())), wanted, "x")
    return values if order is None else [values[place] for place in order]


def are_only_numbered(names: Names) -> bool:
    """Whether these are what pandas, polars or `read_table` calls columns that have no names."""
    return any(
        all(name == pattern.format(place) for place, name in enumerate(names, first))
        for pattern, first in [("{}", 0), ("column_{}", 0), ("column_{}", 1), ("column {}", 1)]
    )


def listed(names: Iterable[object], most: int = 20) -> str:
    shown = list(map(repr, names))
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)
