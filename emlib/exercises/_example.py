"""Write out the input on which an answer went wrong."""

import inspect
from typing import Any

import numpy as np

from emlib.exercises._compare import as_numbers, parts_of
from emlib.exercises._exercise import Arguments, Exercise


def example_of(exercise: Exercise, arguments: Arguments, expected: Any) -> str:
    names = inspect.signature(exercise.oracle).parameters
    given = "\n".join(map(_line, names, arguments))
    return f"Input\n{given}\nExpected\n{listed(exercise, expected)}"


def listed(exercise: Exercise, result: Any) -> str:
    parts = parts_of(exercise, result)
    return (
        _line("result", result) if parts is None else "\n".join(map(_line, exercise.returns, parts))
    )


def _line(name: str, value: Any) -> str:
    """Written as Python, so that a student can paste it into a cell."""
    array = as_numbers(value)
    if array is None:
        return f"{name} = {value!r:.300}"
    if array.ndim == 0:
        return f"{name} = {_number(value, array.item())}"
    opening = f"{name} = np.array("
    text = np.array2string(
        array,
        separator=", ",
        prefix=opening,
        threshold=100,
        formatter={"all": lambda number: _number(value, number)},
    )
    return f"{opening}{text}{', np.uint8' * (np.asarray(value).dtype == np.uint8)})"


def _number(within: Any, number: Any) -> str:
    if np.asarray(within).dtype.kind in "biu":
        return str(int(number))
    return repr(float(f"{number:.6g}") + 0) if np.isfinite(number) else f"float('{number}')"
