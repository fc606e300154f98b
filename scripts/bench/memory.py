"""Whole fits on a memory-mapped file, validation and starts included."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import emlib
from scripts.bench.speed import CYCLES, blobs, seconds

FITS: dict[str, Callable[..., object]] = {
    "Full EM": emlib.fit_gaussian_mixture,
    "K-means": emlib.fit_kmeans,
}


def report() -> Iterator[str]:
    yield "| Fit, D = 2, K = 5 | N | Peak memory | Time | Per million rows |\n|---|---|---|---|---|"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, fit in FITS.items():
            for millions in (1, 10):
                path = Path(folder) / f"{name} {millions}.npy"
                np.save(path, blobs(millions * 10**6, 2, 5))
                X = np.load(path, mmap_mode="r")
                work = partial(fit, X, 5, restarts=1, tol=0, max_iter=CYCLES)
                tracemalloc.start()  # NumPy reports every array that it allocates
                work()
                peak = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                time = min(seconds(work) for _ in range(3))
                measured = f"{peak:.0f} MB | {time:.2f} s | {time / millions:.2f} s"
                yield f"| {name} | {millions} million | {measured} |"
