"""Where a mixture starts: from hard clusters."""

from dataclasses import replace

import numpy as np

from emlib._arrays import Floats, Integers
from emlib._data.rows import Block, Rows
from emlib._data.sample import Sample, sample_for, spreads
from emlib._fitting.stopping import Stopping
from emlib._gaussian.moments import Moments, deviations_from
from emlib._starts.seeding import spread_out
from emlib.kmeans import KMeans
from emlib.loop import run


def column_moments(sample: Sample) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation, gaps aside. A constant column's is taken as 1."""
    seen = ~np.isnan(sample.points)
    if not seen.any(axis=0).all():
        raise ValueError(f"Column {seen.any(axis=0).argmin()} of X has no values. Drop it.")
    weights = seen * sample.weights[:, None]
    origin = np.nanmin(sample.points, axis=0)
    offsets = np.where(seen, sample.points - origin, 0)
    mean = np.average(offsets, axis=0, weights=weights)
    sd = np.sqrt(np.average((offsets - mean) ** 2, axis=0, weights=weights))
    return origin + mean, np.where(sd > 0, sd, 1.0)


def hard_labels(sample: Sample, k: int, rng: np.random.Generator, attempt: int) -> Integers:
    """Even attempts run K-means. Odd ones stop at its seeds, which differ more from run to run."""
    clusters = KMeans(spread_out(sample, k, rng))
    if attempt % 2 == 0:
        stopping = Stopping(tol=1e-4, max_iter=30, n_points=len(sample.points))
        clusters = run(clusters, Rows(*sample, threads=1), stopping).model
    return clusters.predict(sample.points)


def hard_moments(
    rows: Rows,
    k: int,
    rng: np.random.Generator,
    attempt: int,
    *,
    is_diagonal: bool = False,
    is_round: bool = False,
) -> Moments:
    """The moments of k clusters of the standardised data, for an M step to make a model of."""
    sample = sample_for(rows, k)
    centre, sd = column_moments(sample)
    points = np.where(np.isnan(sample.points), centre, sample.points)
    standard = (points - centre) / (1.0 if is_round else sd)
    labels = hard_labels(Sample(standard, sample.weights), k, rng, attempt)
    origins = points[(labels == np.arange(k)[:, None]).argmax(axis=1)]  # a member of each
    weights = sample.weights * (rows.total_weight / sample.weights.sum())

    def of_block(block: Block) -> Moments:
        span = slice(block.start, block.start + len(block.X))
        r = (labels[span] == np.arange(k)[:, None]) * weights[span]
        return Moments.of(deviations_from(origins, block.X), r, origins, is_diagonal)

    moments = Rows(points, threads=rows.threads).sum(of_block, origins.size)
    return replace(moments, spreads=rows.once(spreads))
