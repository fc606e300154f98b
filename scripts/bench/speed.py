"""emlib beside scikit-learn: the same data, start, number of cycles and cores."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import sklearn.cluster
import sklearn.mixture
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

import emlib
from emlib._arrays import Floats

CYCLES = 20
REPEATS = 5
Race = tuple[Callable[[], Any], Callable[[], Any]]


def blobs(n: int, d: int, k: int, spread: float = 2) -> Floats:
    """Gaussian clusters with unit variance, which by default overlap."""
    rng = np.random.default_rng(0)
    centres = rng.normal(0, spread, (k, d))
    return centres[rng.integers(k, size=n)] + rng.standard_normal((n, d))


def some_rows(X: Floats, k: int) -> Floats:
    return X[np.random.default_rng(1).choice(len(X), k, replace=False)]


class StartedMixture(sklearn.mixture.GaussianMixture):
    """Skips the M step that scikit-learn spends on a start of its own, even when given one."""

    def _initialize_parameters(self, X: Floats, random_state: Any, **options: Any) -> None:
        self._initialize(X, None)


def mixture_race(n: int, d: int, k: int, covariance: str, are_far_apart: bool = False) -> Race:
    X = blobs(n, d, k, 500 if are_far_apart else 2)
    weights, means, identities = np.full(k, 1 / k), some_rows(X, k), np.array([np.eye(d)] * k)
    if are_far_apart:  # random rows would leave a cluster without a component
        means = emlib.fit_kmeans(X, k).model.means + 1
    start = emlib.GaussianMixture(weights, means, identities, covariance)
    peer = StartedMixture(
        k,
        covariance_type=covariance,
        weights_init=weights,
        means_init=means,
        precisions_init=identities if covariance == "full" else np.ones((k, d)),
        reg_covar=0,
        tol=0,
        max_iter=CYCLES,
    )
    ours, theirs = partial(emlib.em, start, X, tol=0, max_iter=CYCLES), partial(peer.fit, X)
    fit = ours()
    assert_allclose(fit.model.means, theirs().means_, atol=1e-8)
    assert_allclose(fit.objective, n * peer.score(X), rtol=1e-10)
    return ours, theirs


def kmeans_race(X: Floats, k: int) -> Race:
    means = some_rows(X, k)
    peer = sklearn.cluster.KMeans(k, init=means, n_init=1, tol=0, max_iter=2000)
    ours, theirs = partial(emlib.em, emlib.KMeans(means), X, tol=1e-15), partial(peer.fit, X)
    fit = ours()
    assert_allclose(fit.model.means, theirs().cluster_centers_, atol=1e-8)
    assert_allclose(fit.objective, peer.inertia_, rtol=1e-10)
    # Both stop when no label changes, and count that last look differently.
    assert fit.converged and abs(len(fit.history) - 1 - peer.n_iter_) <= 1
    return ours, theirs


def pixels() -> Floats:
    # Whole-number colours tie exactly, and the two libraries break ties differently.
    colours = emlib.datasets.photograph("coffee", full_size=True).reshape(-1, 3)
    return colours + np.random.default_rng(0).uniform(-1e-3, 1e-3, colours.shape)


RACES: list[tuple[str, float, Callable[[], Race]]] = [
    ("Full EM, N = 200,000, D = 2, K = 5", 15, lambda: mixture_race(200_000, 2, 5, "full")),
    ("Full EM, N = 100,000, D = 16, K = 16", 5, lambda: mixture_race(100_000, 16, 16, "full")),
    ("The same, well separated", 5, lambda: mixture_race(100_000, 16, 16, "full", True)),
    ("Diagonal EM, N = 100,000, D = 64, K = 16", 4, lambda: mixture_race(100_000, 64, 16, "diag")),
    ("K-means, 240,000 pixels, K = 10", 2, lambda: kmeans_race(pixels(), 10)),
    ("K-means, N = 200,000, D = 16, K = 16", 2, lambda: kmeans_race(blobs(200_000, 16, 16), 16)),
]


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    time.sleep(0.3)  # the other library's idle threads spin for a moment before they sleep
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def seconds(work: Callable[[], Any]) -> float:
    return timed(work)[0]


def report() -> Iterator[str]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    yield "| Work | emlib | scikit-learn | Ratio | Target |\n|---|---|---|---|---|"
    for name, target, prepare in RACES:
        ours, theirs = prepare()
        times = [(seconds(ours), seconds(theirs)) for _ in range(REPEATS)]
        our_time, their_time = map(median, zip(*times, strict=True))
        ratio = their_time / our_time
        verdict = "" if ratio >= target else " (missed)"
        measured = f"{our_time:.3f} s | {their_time:.3f} s | {ratio:.1f}"
        yield f"| {name} | {measured} | {target}{verdict} |"
