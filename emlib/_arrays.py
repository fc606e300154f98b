"""Names for the kinds of array that pass through the package."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


def frozen(array: Floats) -> Floats:
    """A read-only copy, so that a model in a fit's history can never change."""
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy
