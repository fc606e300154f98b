"""Try a student's function against an exercise's oracle, and explain what went wrong."""

import inspect
import sys
import traceback
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from emlib._arrays import Floats
from emlib.exercises._catalogue import EXERCISES
from emlib.exercises._exercise import Arguments, Exercise
from emlib.exercises._verdict import Verdict


def check(exercise: str, function: Callable[..., Any], *, quiet: bool = False) -> Verdict:
    """Try `function` on several inputs, show the verdict, and return it.

    Args:
        exercise: The exercise's number as a string, such as "9.8" or "3a".
        function: Your function itself, without brackets.
        quiet: Return the verdict without showing it.
    """
    if not isinstance(exercise, str) or exercise not in EXERCISES:
        raise ValueError(
            f"There is no exercise {exercise!r}. Give one of these, in quotes: "
            f"{', '.join(EXERCISES)}."
        )
    verdict = _judge(EXERCISES[exercise], function)
    if not quiet:
        _show(verdict)
    return verdict


def _show(verdict: Verdict) -> None:
    ipython = sys.modules.get("IPython")
    if ipython and ipython.get_ipython():
        from IPython.display import display

        display({"text/plain": repr(verdict), "text/html": verdict._html()}, raw=True)
    else:
        print(verdict)


def _judge(exercise: Exercise, function: Callable[..., Any]) -> Verdict:
    number = exercise.number
    if not callable(function):
        return Verdict(number, "wrong", f"Pass the function {exercise.function}, not its result.")
    for arguments, expected in exercise.answers:
        try:
            with np.errstate(all="ignore"):  # a NaN gets a verdict of its own
                result = function(*deepcopy(arguments))
        except NotImplementedError:
            return Verdict(number, "not attempted", f"Write {exercise.function}, and run the cell.")
        except (Exception, SystemExit) as error:
            return Verdict(number, "wrong", _crash(error), _example(exercise, arguments, expected))
        if fault := _fault(exercise, result, expected):
            message = _diagnosis(exercise, result, expected, arguments) or fault
            example = f"{_example(exercise, arguments, expected)}\nReturned\n"
            return Verdict(number, "wrong", message, example + _listed(exercise, result))
    return Verdict(number, "passed", f"Right on all {len(exercise.answers)} inputs.")


def _fault(exercise: Exercise, result: Any, expected: Any) -> str | None:
    """What is wrong with a result, in general terms, or None if it is right."""
    if result is None:
        return "Your function returned None. Is its return statement missing?"
    parts = _parts(exercise, result)
    if parts is None:
        return f"Return {len(exercise.returns)} things, in order: {', '.join(exercise.returns)}."
    for name, part, right in zip(
        exercise.returns, parts, _parts(exercise, expected) or (), strict=True
    ):
        if right is ...:
            continue
        got, wanted = _numbers(part), np.asarray(right, dtype=np.float64)
        if got is None:
            return f"For {name}, return a real number or a rectangular array of them."
        if got.shape != wanted.shape and not got.size == wanted.size == 1:
            flipped = got.ndim > 1 and got.shape == wanted.shape[::-1]
            return f"For {name}, expected shape {wanted.shape} but got {got.shape}. " + (
                "It looks transposed." if flipped else "Check which axis each sum runs over."
            )
        size = np.abs(wanted[np.isfinite(wanted)]).max(initial=0)
        slack = 0.1 * exercise.tolerance * min(size or 1.0, 1.0)
        if np.allclose(got, wanted, rtol=exercise.tolerance, atol=slack, equal_nan=True):
            continue
        if np.isnan(got).any() or (np.isinf(got) & np.isfinite(wanted)).any():
            return (
                f"There is NaN or infinity in {name}. Look for 0/0, for 0 × ln 0, or for an "
                "exponential that is too large or too small to store."
            )
        return f"The shape of {name} is right, but not the value. Work the example by hand."
    return None


def _diagnosis(exercise: Exercise, result: Any, expected: Any, arguments: Arguments) -> str | None:
    for diagnosis, slip in exercise.slips:
        with np.errstate(all="ignore"):
            slipped = slip(expected, *arguments)
        if slipped is not None and not _fault(exercise, result, slipped):
            return diagnosis
    return None


def _parts(exercise: Exercise, result: Any) -> tuple[Any, ...] | None:
    if len(exercise.returns) == 1:
        return (result,)
    is_several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) > 0
    return tuple(result) if is_several and len(result) == len(exercise.returns) else None


def _numbers(value: Any) -> Floats | None:
    try:
        array = np.asarray(value)
        return None if array.dtype.kind in "cSU" or value is None else array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None


def _crash(error: BaseException) -> str:
    theirs = traceback.extract_tb(error.__traceback__)[1:]
    if not theirs and isinstance(error, TypeError):
        return f"Your function could not be called: {error}. Keep the starter's arguments."
    where = f" at `{theirs[0].line}`" if theirs and theirs[0].line else ""
    hint = "Call it yourself on the input below to see the whole traceback."
    if isinstance(error, NameError):
        hint = "Check the spelling, and that you have run the cells above."
    elif isinstance(error, ValueError | IndexError):
        hint = "Print each array's shape: the check tries several sizes."
    return f"Your function raised {type(error).__name__}{where}: {str(error).rstrip('. ')}. {hint}"


def _example(exercise: Exercise, arguments: Arguments, expected: Any) -> str:
    names = inspect.signature(exercise.oracle).parameters
    given = "\n".join(map(_line, names, arguments))
    return f"Input\n{given}\nExpected\n{_listed(exercise, expected)}"


def _listed(exercise: Exercise, result: Any) -> str:
    parts = _parts(exercise, result)
    return (
        _line("result", result) if parts is None else "\n".join(map(_line, exercise.returns, parts))
    )


def _line(name: str, value: Any) -> str:
    prefix, array = f"  {name} = ", _numbers(value)
    if array is None:
        return f"{prefix}{value!r:.300}"
    text = np.array2string(
        array, separator=", ", prefix=prefix, threshold=60, formatter={"all": "{:.6g}".format}
    )
    return prefix + text
