"""Default call against default call: how long a user waits, and how good the answer is."""

import warnings
from collections.abc import Callable, Iterator
from itertools import product
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.linear_model import ARDRegression
from sklearn.mixture import GaussianMixture
from stepmix.stepmix import StepMix

import emlib
from emlib._arrays import Floats
from scripts.bench.problems import answers, clusters, overlapping, photograph, sinc
from scripts.bench.speed import timed

SEEDS = (0, 1, 2)


class Problem(NamedTuple):
    """`ours` and `theirs` take a seed. Their results are scored afterwards, off the clock."""

    objective: str
    ours: Callable[[int], Any]
    theirs: Callable[[int], Any]
    their_score: Callable[[Any], float]
    our_score: Callable[[Any], float] = lambda fit: fit.objective


def mixture(X: Floats, k: int) -> Problem:
    return Problem(
        "ln p",
        lambda seed: emlib.fit_gaussian_mixture(X, k, seed=seed),
        lambda seed: GaussianMixture(k, random_state=seed).fit(X),
        lambda peer: peer.score(X) * len(X),
    )


def kmeans(X: Floats, k: int) -> Problem:
    return Problem(
        "J",
        lambda seed: emlib.fit_kmeans(X, k, seed=seed),
        lambda seed: KMeans(k, random_state=seed).fit(X),
        lambda peer: peer.inertia_,
    )


def latent_classes(X: Floats, k: int) -> Problem:
    options = {"n_components": k, "measurement": "categorical", "progress_bar": 0}
    return Problem(
        "ln p",
        lambda seed: emlib.fit_categorical_mixture(X, k, seed=seed),
        lambda seed: StepMix(random_state=seed, **options).fit(X),
        lambda peer: peer.score(X) * len(X),
    )


def choosing_k(X: Floats) -> Problem:
    def least_bic(seed: int) -> float:
        models = product(range(1, 6), ["full", "tied", "diag", "spherical"])
        peers = (GaussianMixture(k, covariance_type=kind, random_state=seed) for k, kind in models)
        return min(peer.fit(X).bic(X) for peer in peers)

    return Problem(
        "BIC",
        lambda seed: emlib.compare_gaussian_mixtures(X, seed=seed),
        least_bic,
        float,
        lambda ranked: ranked[0].bic,
    )


def relevance_vectors(Phi: Floats, t: Floats) -> Problem:
    def log_evidence(peer: Any) -> float:
        kept = peer.lambda_ < peer.threshold_lambda
        signal = Phi[:, kept] / peer.lambda_[kept] @ Phi[:, kept].T
        return float(multivariate_normal(cov=signal + np.eye(len(t)) / peer.alpha_).logpdf(t))

    return Problem(
        "ln p",
        lambda seed: emlib.fit_rvm(Phi, t),
        lambda seed: ARDRegression(fit_intercept=False).fit(Phi, t),
        log_evidence,
    )


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "Small: Old Faithful, K = 2": lambda: mixture(emlib.datasets.old_faithful(), 2),
    "Overlapping: N = 150,000, D = 2, K = 3": lambda: mixture(overlapping(), 3),
    "Separated: N = 200,000, D = 3, K = 5": lambda: mixture(clusters([40_000] * 5, 3, 100), 5),
    "Wide: N = 30,000, D = 30, K = 6": lambda: mixture(clusters([5000] * 6, 30, 0.5), 6),
    "Too many: N = 9,000, 3 clusters, K = 6": lambda: mixture(clusters([3000] * 3, 2, 4), 6),
    "Choosing among 20 models: N = 3,000": lambda: choosing_k(clusters([1000] * 3, 2, 2)),
    "Latent classes: N = 20,000, D = 8, K = 4": lambda: latent_classes(answers(20_000, 8, 4, 4), 4),
    "K-means: a photograph, K = 16": lambda: kmeans(photograph(), 16),
    "K-means: N = 80,000, D = 16, K = 16": lambda: kmeans(clusters([5000] * 16, 16, 1), 16),
    "Relevance vectors: N = 200": lambda: relevance_vectors(*sinc(200)),
}


def row(name: str, problem: Problem) -> str:
    runs = []
    for seed in SEEDS:
        (our_time, fit), (their_time, peer) = timed(problem.ours, seed), timed(problem.theirs, seed)
        runs.append((our_time, their_time, problem.our_score(fit), problem.their_score(peer)))
    our_time, their_time, *scores = map(median, zip(*runs, strict=True))
    ours, theirs = (
        f"{x:,.{0 if problem.objective == 'J' else 2}f}".replace("-", "−") for x in scores
    )
    times = f"{our_time:.3f} | {their_time:.3f} | {our_time / their_time:.1f}"
    return f"| {name} | {times} | {problem.objective} | {ours} | {theirs} |"


def report() -> Iterator[str]:
    yield "| Problem | emlib (s) | Peer (s) | Ours ÷ peer's | Objective | emlib's | Peer's |"
    yield "|---|---|---|---|---|---|---|"
    with warnings.catch_warnings(action="ignore"):
        for name, prepare in PROBLEMS.items():
            yield row(name, prepare())
