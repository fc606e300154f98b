"""What mixtures over discrete data share: their statistics are weighted tallies of each state."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emlib._arrays import Floats
from emlib._data.rows import Block, Rows
from emlib._data.sample import Sample
from emlib._fitting.warnings import empty_warnings
from emlib._starts.clusters import hard_labels
from emlib.mixture import Mixture, soft_labels, weighted


@dataclass(frozen=True)
class Tallies:
    """Those of two sets of rows add."""

    counts: Floats  # N_k, shape (K,)
    states: Floats  # Σ_n γ_nk [variable i is in state j], shape (K, D, M)

    def __add__(self, other: "Tallies") -> "Tallies":
        return Tallies(self.counts + other.counts, self.states + other.states)

    def frequencies(self) -> Floats:
        """Each state's share of its variable. A component with no points gets equal shares."""
        states = np.where(self.states.any(axis=2, keepdims=True), self.states, 1.0)
        return states / states.sum(axis=2, keepdims=True)


class DiscreteMixture(Mixture):
    @abstractmethod
    def _tally(self, X: Floats, gamma: Floats) -> Tallies:
        """From a block of rows and its responsibilities, shape (K, n)."""

    def e_step(self, X: ArrayLike | Rows) -> tuple[Tallies, float]:
        """Return the tallies under the responsibilities (9.56), and the objective."""

        def of_block(block: Block) -> tuple[Tallies, float]:
            gamma, log_likelihood = weighted(block, *self._posterior(block.X))
            return self._tally(block.X, gamma), log_likelihood

        tallies, log_likelihood = self._prepare(Rows.of(X)).sum(of_block, self._width)
        return tallies, log_likelihood + self.log_prior()

    def statistics(self, X: ArrayLike, q: ArrayLike) -> Tallies:
        """What `e_step` would give `m_step` if the responsibilities were q, of shape (N, K)."""
        rows = self._prepare(Rows(X))
        return self._tally(np.asarray(rows), soft_labels(q, rows.n_rows, len(self.weights)).T)

    def _oddities(self, rows: Rows, statistics: Tallies) -> list[str]:
        return empty_warnings(statistics.counts, "Component(s)")


class Start(NamedTuple):
    weights: Floats
    means: Floats


def first_clusters(indicators: Sample, k: int, rng: np.random.Generator, attempt: int) -> Start:
    """The weights and means of hard clusters, among rows of zeros and ones."""
    r = (hard_labels(indicators, k, rng, attempt) == np.arange(k)[:, None]) * indicators.weights
    counts = np.maximum(r.sum(axis=1), indicators.weights.min())
    return Start(counts / counts.sum(), r @ indicators.points / counts[:, None])
