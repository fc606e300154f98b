"""Run independent tasks on one thread to a core."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_blas_thread() -> AbstractContextManager[object]:
    """Our threads fill the cores already, and the matrix library's own would fight them."""
    return _blas().limit(limits=1)


def in_order(
    function: Callable[[Task], Result], tasks: Sequence[Task], threads: int
) -> Iterator[Result]:
    """Results in the order of the tasks, so that their sum is rounded the same way every time.

    An error, or Ctrl-C, cancels the tasks that have not begun.
    """
    if threads == 1 or len(tasks) == 1:
        return map(function, tasks)
    return _pool(threads).map(function, tasks)


@cache
def keep_freed_memory() -> None:
    """Stop Linux's allocator from handing each block's arrays back, only to ask for them again.

    It holds on to twice the largest allocation that it has seen freed, so we free a large one.
    """
    np.empty(2**21)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="emlib")


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but not its threads, and would wait for them for ever.
    os.register_at_fork(after_in_child=_pool.cache_clear)
