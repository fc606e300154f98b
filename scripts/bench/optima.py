"""Do acceleration and racing cost anything? Default fits beside those of release 0.1.0.

That release ran every start to the end by plain EM. `optima.json` is what this file prints when
it is run as a script with that release's `emlib`.
"""

import json
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import emlib
from emlib import datasets
from emlib import fit_bernoulli_mixture as bernoulli
from emlib import fit_categorical_mixture as categorical
from emlib import fit_gaussian_mixture as gaussian
from emlib import fit_kmeans as kmeans
from emlib import fit_variational_mixture as variational
from scripts.bench.problems import answers, clusters, overlapping, photograph, sinc, with_gaps

FAITHFUL = datasets.old_faithful()
WEAK = emlib.GaussianPrior.weak(FAITHFUL, 5)
PROBLEMS: dict[str, dict[str, Callable[[], Any]]] = {
    "The right K": {
        "Old Faithful": lambda: gaussian(FAITHFUL, 2),
        "overlapping": lambda: gaussian(overlapping(2000), 3),
        "eight clusters": lambda: gaussian(clusters([500] * 8, 2, 5), 8),
        "wide": lambda: gaussian(clusters([600] * 6, 20, 0.7), 6),
        "diagonal": lambda: gaussian(clusters([800] * 10, 8, 1.5), 10, "diag"),
        "tied": lambda: gaussian(clusters([1000] * 5, 3, 2), 5, "tied"),
        "spherical": lambda: gaussian(clusters([700] * 7, 2, 4, 1), 7, "spherical"),
        "gaps": lambda: gaussian(with_gaps(clusters([200] * 3, 2, 2)), 3, missing="at_random"),
        "large": lambda: gaussian(clusters([15_000] * 6, 3, 3, 2), 6),
    },
    "Rare clusters": {
        "10 in 1,000": lambda: gaussian(clusters([500, 490, 10], 2, 6), 3),
        "20 in 5,000": lambda: gaussian(clusters([3000, 1980, 20], 3, 4, 1), 3),
        "two in 10,000": lambda: gaussian(clusters([6000, 3900, 70, 30], 2, 6, 2), 4),
        "40 in 80,000": lambda: gaussian(clusters([50_000, 29_960, 40], 2, 12, 3), 3),
        "200 in 100,000": lambda: gaussian(clusters([60_000, 39_800, 200], 4, 4, 4), 3),
        "K-means, 100 in 100,000": lambda: kmeans(clusters([33_300] * 3 + [100], 3, 30, 5), 4),
        "variational": lambda: variational(clusters([2000, 1000, 25], 2, 6, 6), 5),
    },
    "Too many components": {
        "Old Faithful, 3": lambda: gaussian(FAITHFUL, 3),
        "Old Faithful, 6": lambda: gaussian(FAITHFUL, 6),
        "Old Faithful, prior": lambda: gaussian(FAITHFUL, 5, prior=WEAK),
        "one as 3": lambda: gaussian(clusters([1000], 1, 1), 3),
        "three as 6": lambda: gaussian(clusters([1000] * 3, 2, 4), 6),
        "four as 8, diagonal": lambda: gaussian(clusters([700] * 4, 5, 3), 8, "diag"),
        "two as 4, tied": lambda: gaussian(clusters([1500] * 2, 3, 3), 4, "tied"),
        "two as 3, large": lambda: gaussian(clusters([32_000] * 2, 2, 4, 7), 3),
        "variational": lambda: variational(clusters([800] * 3, 2, 4, 8), 8),
    },
    "Latent classes": {
        "binary": lambda: bernoulli(answers(5000, 10, 2, 4), 4),
        "binary, too many": lambda: bernoulli(answers(3000, 8, 2, 2, 1), 4),
        "binary, wide": lambda: bernoulli(answers(2500, 60, 2, 8, 2), 8, prior=emlib.BetaPrior()),
        "survey": lambda: categorical(answers(4000, 6, 4, 3), 3),
        "survey, too many": lambda: categorical(answers(1000, 5, 3, 2, 1), 4),
    },
    "K-means": {
        "photograph, 16": lambda: kmeans(photograph(), 16),
        "flower, 8": lambda: kmeans(photograph("flower.jpg"), 8),
        "thirty clusters": lambda: kmeans(clusters([300] * 30, 2, 12), 30),
        "no clusters": lambda: kmeans(clusters([10_000], 5, 1), 12),
        "large and wide": lambda: kmeans(clusters([5000] * 16, 16, 1), 16),
    },
    "Relevance vectors": {
        "50 points": lambda: emlib.fit_rvm(*sinc(50, 1)),
        "100 points": lambda: emlib.fit_rvm(*sinc(100, 2)),
        "200 points": lambda: emlib.fit_rvm(*sinc(200)),
    },
}


def objectives(family: str) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=emlib.FitWarning):
        return {name: fit().objective for name, fit in PROBLEMS[family].items()}


def report() -> Iterator[str]:
    released = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
    yield "| Problems | Better | The same | Worse | Largest gain | Largest loss |"
    yield "|---|---|---|---|---|---|"
    for family in PROBLEMS:
        log_gains, percentages = [], []
        for name, ours in objectives(family).items():
            theirs = released[family][name]
            if "K-means" in family + name:
                percentages.append(100 * (theirs - ours) / theirs)
            else:
                log_gains.append(ours - theirs)
        gains = [(gain, "") for gain in log_gains] + [(gain, "%") for gain in percentages]
        better = [(gain, unit) for gain, unit in gains if gain > 0.01]
        worse = [(-gain, unit) for gain, unit in gains if gain < -0.01]
        counts = f"{len(better)} | {len(gains) - len(better) - len(worse)} | {len(worse)}"
        largest = ("{:.2f}{}".format(*max(some)) if some else "" for some in (better, worse))
        yield f"| {family} | {counts} | {' | '.join(largest)} |"


if __name__ == "__main__":
    print(json.dumps({family: objectives(family) for family in PROBLEMS}, indent=2))
