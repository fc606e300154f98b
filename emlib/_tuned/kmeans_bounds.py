"""K-means' E step without the distances that cannot matter (after Hamerly, 2010).

A point's lead is the distance to its second-nearest mean less the distance to its nearest. By the
triangle inequality, one cycle shrinks the lead by at most the move of the point's own mean plus
the largest move of another. Until those moves add up to the lead, the label cannot change.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._data.rows import Rows
from emlib._data.threads import in_order, keep_freed_memory, one_blas_thread
from emlib._data.validation import is_dask
from emlib._tuned.nearest_means import nearest_and_lead

_FEWEST_ROWS = 5_000  # with fewer, the bookkeeping costs more than it saves
_MOST_ROWS = 12_000_000  # we keep five bytes for each row
_TASK_ROWS = 2**17
_BLOCK_NUMBERS = 2**18
_SAFETY = 1 - 1e-6  # covers the rounding of a lead to float32


def is_worthwhile(rows: Rows) -> bool:
    return _FEWEST_ROWS <= rows.n_rows <= _MOST_ROWS and not is_dask(rows.array)


class BoundedRows:
    """What one run remembers between cycles. It belongs to the run, never to a model.

    `sums_of(X, weights, labels, means)` is the plain route's way of summing over clusters.
    """

    def __init__(self, rows: Rows, k: int, sums_of: Callable[..., Any]) -> None:
        keep_freed_memory()
        self.rows, self.sums_of = rows, sums_of
        self.labels = np.zeros(rows.n_rows, np.min_scalar_type(k - 1))
        self.expiry = np.zeros(rows.n_rows, np.float32)  # the drift at which a lead runs out
        self.drift = np.zeros(k)  # the moves so far, for a member of each cluster
        self.unit = 1.0  # the length in which both are measured, so that float32 can hold them
        self.means: Floats | None = None

    def cluster_sums(self, means: Floats) -> Any:
        if self.means is None:
            self._start_afresh(means)
        else:
            self._follow(means, means - self.means)
        self.means = means
        return self.sums

    def _start_afresh(self, means: Floats) -> None:
        self.drift[:] = 0
        self.nothing = self.sums_of(means[:0], None, self.labels[:0], means)
        self.unit = float(np.ptp(means, axis=0).max()) or 1.0
        self.sums = self._revisit(means, self.nothing, afresh=True)
        self.peaks = np.array([self.sums.counts, self.sums.costs])

    def _follow(self, means: Floats, shifts: Floats) -> None:
        moves = np.linalg.norm(shifts / self.unit, axis=1)
        self.drift += moves + np.where(np.eye(len(moves), dtype=bool), 0, moves).max(axis=1)
        self.sums = self._revisit(means, _moved(self.sums, shifts), afresh=False)
        sizes = np.array([self.sums.counts, self.sums.costs])
        self.peaks = np.maximum(self.peaks, sizes)
        # A running sum that has shrunk a thousandfold has lost three digits to cancellation.
        if (sizes < 1e-3 * self.peaks).any():
            self._start_afresh(means)

    def _revisit(self, means: Floats, sums: Any, afresh: bool) -> Any:
        """Add the changes that come from relabelling every point whose lead has run out."""
        block_rows = max(_BLOCK_NUMBERS // max(means.shape), 1)
        drift = self.drift.astype(np.float32)
        n_rows = self.rows.n_rows
        n_tasks = 1 if n_rows < _TASK_ROWS // 2 else 2 * -(-n_rows // (2 * _TASK_ROWS))

        def task(number: int) -> Any:
            span = slice(n_rows * number // n_tasks, n_rows * (number + 1) // n_tasks)
            if afresh:
                due = np.arange(span.start, span.stop)
            else:  # "clip" spares a check of every label
                is_due = self.expiry[span] <= drift.take(self.labels[span], mode="clip")
                due = span.start + np.flatnonzero(is_due)
            blocks = (due[first : first + block_rows] for first in range(0, len(due), block_rows))
            return sum((self._relabel(block, means, afresh) for block in blocks), self.nothing)

        with one_blas_thread():
            return sum(in_order(task, range(n_tasks), self.rows.threads), sums)

    def _relabel(self, indices: Integers, means: Floats, afresh: bool) -> Any:
        X = self.rows.take(indices)
        old = self.labels.take(indices)
        new, lead = nearest_and_lead(X, means)
        lead *= _SAFETY / self.unit
        lead += (_SAFETY * self.drift).take(new)
        self.expiry[indices] = np.minimum(lead, 1e30, out=lead).astype(np.float32)

        def weights_of(some: Integers) -> Floats:
            return np.ones(len(some)) if self.rows.weights is None else self.rows.weights.take(some)

        if afresh:
            self.labels[indices] = new
            return self.sums_of(X, weights_of(indices), new, means)
        # A point that changes cluster joins the new one with weight w and the old one with −w.
        moved = np.flatnonzero(old != new)
        self.labels[indices[moved]] = new[moved]
        weights = weights_of(indices[moved])
        return self.sums_of(
            X.take(np.concatenate([moved, moved]), axis=0),
            np.concatenate([weights, -weights]),
            np.concatenate([new[moved], old[moved]]),
            means,
        )


def _moved(sums: Any, shifts: Floats) -> Any:
    """The same members' sums, measured from means that have moved by `shifts`."""
    offsets = sums.offsets - sums.counts[:, None] * shifts
    costs = sums.costs - np.sum(shifts * (sums.offsets + offsets), axis=1)
    return replace(sums, offsets=offsets, costs=costs)
