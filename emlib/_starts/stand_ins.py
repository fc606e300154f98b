"""Fewer rows that stand for all of the data: a sample, or each repeated row once."""

from collections.abc import Callable

import numpy as np

from emlib._arrays import Floats
from emlib._data.rows import Result, Rows
from emlib._data.sample import sample, spreads
from emlib._data.validation import is_dask

_FEWEST_ROWS = 500
_MOST_NUMBERS = 3_000_000  # merging holds a few arrays with an entry for each row
_MOST_ROWS = 1_000_000
_MOST_DISTINCT = 0.7  # with a larger share, weights cost about as much as they save


class _StandIn(Rows):
    """Weighted rows with the original's names, and its spreads, which set the variance floor."""

    def __init__(self, original: Rows, X: Floats, weights: Floats) -> None:
        super().__init__(X, weights, original.threads)
        self.original, self.columns = original, original.columns

    def once(self, summary: Callable[[Rows], Result]) -> Result:
        return self.original.once(summary) if summary is spreads else super().once(summary)


def sampled(rows: Rows) -> Rows:
    """The sample, weighing as much as the whole, so that a prior has the same say."""
    points, weights = rows.once(sample)
    return _StandIn(rows, points, weights * (rows.total_weight / weights.sum()))


def merged(rows: Rows) -> Rows:
    """Each distinct row once, with its total weight, if that leaves many fewer."""
    most_rows = min(_MOST_ROWS, _MOST_NUMBERS // rows.n_columns)
    if is_dask(rows.array) or not _FEWEST_ROWS <= rows.n_rows <= most_rows:
        return rows
    # Sorting one number for each row is many times quicker than sorting the rows.
    keys = rows.apply(_fingerprints, rows.n_columns)
    in_order = np.sort(keys)
    is_first = np.append(True, in_order[1:] != in_order[:-1])
    firsts = np.flatnonzero(is_first)
    if not rows.n_columns < len(firsts) <= _MOST_DISTINCT * rows.n_rows:
        return rows
    order = np.argsort(keys)
    bits = _bits(rows.take(order))
    if ((bits[1:] != bits[:-1]) & ~is_first[1:, None]).any():  # two rows share a fingerprint
        return rows
    weights = np.ones(rows.n_rows) if rows.weights is None else rows.weights[order]
    return _StandIn(rows, bits[firsts].view(np.float64), np.add.reduceat(weights, firsts))


def _bits(X: Floats) -> np.ndarray:
    """Unlike the numbers, these are equal for two gaps. Adding zero turns −0 into 0."""
    return (X + 0.0).view(np.uint64)


def _fingerprints(X: Floats) -> np.ndarray:
    """Equal rows get equal whole numbers, and other rows almost never do."""
    keys = np.zeros(len(X), np.uint64)
    for column in _bits(X).T:
        keys += column
        keys ^= keys >> 32
        keys *= 0x9E3779B97F4A7C15
    return keys
