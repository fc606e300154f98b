"""Compare what a function returned with what it should have."""

from typing import Any

import numpy as np

from emlib._arrays import Floats
from emlib.exercises._exercise import Exercise


def fault_in(exercise: Exercise, result: Any, expected: Any) -> str | None:
    """What is wrong with a result, in general terms, or None if it is right."""
    if result is None:
        return "Your function returned None. Is its return statement missing?"
    parts = parts_of(exercise, result)
    if parts is None:
        return f"Return {len(exercise.returns)} things, in order: {', '.join(exercise.returns)}."
    for name, part, right in zip(
        exercise.returns, parts, parts_of(exercise, expected) or (), strict=True
    ):
        if right is ...:
            continue
        got, wanted = as_numbers(part), np.asarray(right, dtype=np.float64)
        if got is None:
            return f"For {name}, return a real number or a rectangular array of them."
        if got.squeeze().shape != wanted.squeeze().shape:  # np.cov, for one, drops axes of length 1
            flipped = got.ndim > 1 and got.shape == wanted.shape[::-1]
            return f"For {name}, expected shape {wanted.shape} but got {got.shape}. " + (
                "It looks transposed."
                if flipped
                else "Check the axis of each sum. For a flat d, write np.outer(d, d), not d @ d.T."
            )
        got = got.reshape(wanted.shape)
        size = np.abs(wanted[np.isfinite(wanted)]).max(initial=0)
        slack = 0.1 * exercise.tolerance * min(size or 1.0, 1.0)
        if np.allclose(got, wanted, rtol=exercise.tolerance, atol=slack, equal_nan=True):
            continue
        if np.isnan(got).any() or (np.isinf(got) & np.isfinite(wanted)).any():
            return (
                f"There is NaN or infinity in {name}. Look for 0/0, for 0 × ln 0, or for an "
                "exponential that is too large or too small to store."
            )
        return f"The value of {name} is wrong. Work the example by hand."
    return None


def parts_of(exercise: Exercise, result: Any) -> tuple[Any, ...] | None:
    if len(exercise.returns) == 1:
        return (result,)
    is_several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) > 0
    return tuple(result) if is_several and len(result) == len(exercise.returns) else None


def as_numbers(value: Any) -> Floats | None:
    try:
        array = np.asarray(value)
        return None if array.dtype.kind in "cSU" or value is None else array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
