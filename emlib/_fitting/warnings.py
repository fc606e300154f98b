"""Name the cause when a fit survives something odd."""

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._data.rows import Block, Rows
from emlib._data.sample import spreads


def empty_warnings(counts: Floats, noun: str) -> list[str]:
    empty = np.flatnonzero(counts == 0).tolist()
    if not empty:
        return []
    return [f"{noun} {empty} ended empty, with no points. Try a smaller k or another start."]


def shape_warnings(rows: Rows) -> list[str]:
    """Data from which no Gaussian can learn its covariance, whatever the start."""
    causes = []
    if constant := rows.once(_constant_columns):
        causes.append(
            f"Column(s) {constant} of X are constant, so they have no variance to fit and they "
            "distort the objective. Drop them."
        )
    if rows.n_columns >= rows.n_rows:
        causes.append(
            f"X has {rows.n_columns} columns but only {rows.n_rows} rows, too few to learn how "
            "the columns vary together. Use fewer columns."
        )
    return causes


def collapse_warnings(rows: Rows, held_up: Integers) -> list[str]:
    """For components that rest on the floor in more directions than the data's shape explains."""
    collapsed = np.flatnonzero(held_up > len(rows.once(_constant_columns))).tolist()
    if not collapsed or rows.n_columns >= rows.n_rows:
        return []
    return [
        f"Component(s) {collapsed} collapsed onto the variance floor. Look for a lone outlier, "
        "repeated values, or a column that is computed from others. Or try a smaller k, or a prior."
    ]


def _constant_columns(rows: Rows) -> list[int]:
    if rows.once(spreads).all():  # even the sample varies, so there is no need to read the rest
        return []
    ranges = np.array(rows.sum(_column_range, rows.n_columns))
    return np.flatnonzero(ranges[:, 0].min(axis=0) == ranges[:, 1].max(axis=0)).tolist()


def _column_range(block: Block) -> list[Floats]:
    X = block.X if block.weights is None else block.X[block.weights > 0]
    return [np.array([np.fmin.reduce(X, initial=np.inf), np.fmax.reduce(X, initial=-np.inf)])]
