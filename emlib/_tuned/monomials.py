"""The table 1, x_i, x_i x_j for a block of rows. It depends on the data and on no model."""

import numpy as np

from emlib._arrays import Floats
from emlib._data.rows import Block, Rows
from emlib._data.sample import selection
from emlib._data.validation import is_dask

_MOST_KEPT = 4_000_000  # numbers, or 32 MB


class Monomials:
    """Tables about the middle of the data. Small ones are kept from one cycle to the next."""

    def __init__(self, rows: Rows) -> None:
        self.centre = np.median(rows.once(selection)[0], axis=0)
        self._most_kept_per_row = 0 if is_dask(rows.array) else _MOST_KEPT / rows.n_rows
        self._kept: dict[tuple[int, int, bool], Floats] = {}

    def of(self, block: Block, squares_only: bool) -> Floats:
        key = block.start, len(block.X), squares_only
        table = self._kept.get(key)
        if table is None:
            table = _table(block.X, self.centre, squares_only)
            if len(table) <= self._most_kept_per_row:
                self._kept[key] = table
        return table


def _table(X: Floats, centre: Floats, squares_only: bool) -> Floats:
    """Rows 1, then x_i, then x_i x_j for i ≤ j, or for i = j alone."""
    n, d = X.shape
    height = 1 + d + (d if squares_only else d * (d + 1) // 2)
    is_wide = squares_only and d >= 16  # then it is quicker to keep the layout of X
    table = np.empty((height, n), order="F" if is_wide else "C")
    table[0] = 1
    x = np.subtract(X.T, centre[:, None], out=table[1 : 1 + d])
    if squares_only:
        np.square(x, out=table[1 + d :])
        return table
    row = 1 + d
    for i in range(d):
        np.multiply(x[i], x[i:], out=table[row : row + d - i])
        row += d - i
    return table
