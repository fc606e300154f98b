from itertools import combinations

import numpy as np
import pytest

import emlib

# Pavlu's six items, as the lower triangle by rows.
S = np.zeros((6, 6))
S[np.tril_indices(6, -1)] = np.array([6, 6, 9, 9, 7, 7, 9, 6, 6, 9, 5, 5, 5, 9, 5]) / 10
S += S.T
EVERYONE = [(0, 1, 2, 3, 4, 5)]


@pytest.mark.parametrize(
    ("rule", "threshold", "clusters"),
    [
        ("single", 0.65, EVERYONE),
        ("complete", 0.65, [(0, 3, 4), (1, 2, 3), (3, 5)]),
        ("star", 0.65, EVERYONE),
        ("average", 0.65, [(0, 3, 4), (1, 2), (5,)]),
        ("single", 0.9, [(0, 3, 4, 5), (1, 2)]),
        ("star", 0.9, [(0, 3, 4, 5), (1, 2)]),
        ("average", 0.9, [(0, 3, 4), (1, 2), (5,)]),
    ],
)
def test_six_items(rule, threshold, clusters):
    assert emlib.cluster_graph(S, threshold, rule) == clusters


@pytest.mark.parametrize("seed", range(10))
def test_cliques_by_brute_force(seed):
    half = np.triu(np.random.default_rng(seed).random((7, 7)), 1)
    similarity = half + half.T
    subsets = (items for size in range(1, 8) for items in combinations(range(7), size))
    cliques = [c for c in subsets if all(similarity[pair] >= 0.3 for pair in combinations(c, 2))]
    maximal = sorted(c for c in cliques if not any(set(c) < set(other) for other in cliques))
    assert emlib.cluster_graph(similarity, 0.3, "complete") == maximal


@pytest.mark.parametrize("rule", ["single", "complete", "star", "average"])
def test_extremes(rule):
    assert emlib.cluster_graph([[1]], 0.5, rule) == [(0,)]
    assert emlib.cluster_graph(S, 2, rule) == [(i,) for i in range(6)]
    assert emlib.cluster_graph(np.ones((500, 500)), 0.5, rule) == [tuple(range(500))]


@pytest.mark.parametrize("n", [60, 900])
def test_too_many_cliques(n):
    trio = np.arange(n) // 3
    with pytest.raises(ValueError, match="too long to list"):
        emlib.cluster_graph(trio[:, None] != trio, 0.5, "complete")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((S[:5], 0.5), "square"),
        ((np.tril(S), 0.5), "symmetric, but row 0, column 1"),
        ((S * np.nan, 0.5), "finite"),
        ((S, np.nan), "threshold"),
        ((S, 0.5, "ward"), "rule must"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        emlib.cluster_graph(*arguments)


def test_average_link_counts_every_pair_equally():
    # The last item's mean similarity to the other three is 0.3, but 0.4 if {0, 1} counts once.
    similarity = [[1, 1, 0.9, 0.1], [1, 1, 0.9, 0.1], [0.9, 0.9, 1, 0.7], [0.1, 0.1, 0.7, 1]]
    assert emlib.cluster_graph(similarity, 0.35, "average") == [(0, 1, 2), (3,)]
    assert emlib.cluster_graph(similarity, 0.29, "average") == [(0, 1, 2, 3)]
