"""Try a student's function against an exercise's oracle, and explain what went wrong."""

import sys
import traceback
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from emlib.exercises._catalogue import EXERCISES
from emlib.exercises._compare import fault_in
from emlib.exercises._example import example_of, listed
from emlib.exercises._exercise import Arguments, Exercise, fingerprint
from emlib.exercises._verdict import Verdict


def check(
    exercise: str, function: Callable[..., Any], *, quiet: bool = False, diagnose: bool = True
) -> Verdict:
    """Try `function` on several inputs, show the verdict, and return it.

    Args:
        exercise: The exercise's number as a string, such as "9.8" or "3a".
        function: Your function itself, without brackets.
        quiet: Return the verdict without showing it.
        diagnose: Look for the mistake in a wrong answer, which takes up to three seconds.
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
    if exercise.given and fingerprint(function) == exercise.given:
        return Verdict(number, "not attempted", f"Mend {exercise.function}, and run the cell.")
    for arguments, expected in exercise.answers:
        try:
            with np.errstate(all="ignore"):  # a NaN gets a verdict of its own
                result = function(*deepcopy(arguments))
        except NotImplementedError:
            return Verdict(number, "not attempted", f"Write {exercise.function}, and run the cell.")
        except (Exception, SystemExit) as error:
            return Verdict(
                number, "wrong", _crash(error), example_of(exercise, arguments, expected)
            )
        if fault := fault_in(exercise, result, expected):
            message = _diagnosis(exercise, result, expected, arguments) or fault
            example = f"{example_of(exercise, arguments, expected)}\nReturned\n"
            return Verdict(number, "wrong", message, example + listed(exercise, result))
    return Verdict(number, "passed", f"Right on all {len(exercise.answers)} inputs.")


def _diagnosis(exercise: Exercise, result: Any, expected: Any, arguments: Arguments) -> str | None:
    for _, diagnosis, slip in exercise.slips:
        with np.errstate(all="ignore"):
            slipped = slip(expected, *arguments)
        if slipped is not None and not fault_in(exercise, result, slipped):
            return diagnosis
    return None


def _crash(error: BaseException) -> str:
    theirs = traceback.extract_tb(error.__traceback__)[1:]
    if not theirs and isinstance(error, TypeError):
        return f"Your function could not be called: {error}. Keep the starter's arguments."
    where = f" at the line “{theirs[0].line}”" if theirs and theirs[0].line else ""
    hint = "Call it yourself on the input below to see the whole traceback."
    if isinstance(error, NameError):
        hint = "Check the spelling, and that you have run the cells above."
    elif isinstance(error, ValueError | IndexError):
        hint = "Print each array's shape: the check tries several sizes."
    return f"Your function raised {type(error).__name__}{where}: {str(error).rstrip('. ')}. {hint}"
