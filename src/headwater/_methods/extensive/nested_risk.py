"""Nested mean-CVaR over a tree, as columns and rows added to its LP."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_array, csc_array, diags_array, eye_array

from headwater._base.arrays import Floats
from headwater._methods.extensive.tree_lp import Level, Vectors


def with_nested_risk(
    matrix: csc_array, plain: Vectors, levels: Sequence[Level]
) -> tuple[csc_array, Vectors]:
    """Return the LP that minimises the root's value, from one whose costs are not weighted.

        value[n] = cost[n] + (1 - weight) mean(value[children])
                   + weight (threshold[n] + mean(excess[children]) / share)
        excess[n] >= value[n] - threshold[parent],  excess[n] >= 0

    This is the form of Rockafellar and Uryasev (2000), applied at every node with the share and
    weight of its children's level.

    The rows that define the values follow the tree's own rows, one a node. Their duals are the
    nodes' risk-adjusted probabilities.
    """
    starts = np.cumsum([0, *map(len, levels)])
    nodes, branching = int(starts[-1]), int(starts[-2])
    parents = np.concatenate([starts[at] + level.parents for at, level in enumerate(levels[1:])])
    chances = np.concatenate([level.probabilities for level in levels[1:]])
    later = np.arange(nodes - 1)
    counts = [len(level) for level in levels]
    weights = np.array([level.tail_weight for level in levels[1:]])
    shares = np.array([level.risk[0] for level in levels[1:]])

    def mean(factors: Floats) -> csc_array:
        entries = np.repeat(factors, counts[1:]) * chances
        return csc_array((entries, (parents, later)), (nodes, nodes - 1))

    parent = csc_array((np.ones(nodes - 1), (later, parents)), (nodes - 1, branching))
    child = eye_array(nodes - 1, nodes, k=1)
    values = eye_array(nodes) - mean(1 - weights) @ child
    thresholds = diags_array(-np.repeat(weights, counts[:-1]), shape=(nodes, branching))
    blocks = [
        [matrix, None, None, None],
        [-_node_costs(plain.cost, levels), values, thresholds, mean(-weights / shares)],
        [None, -child, parent, eye_array(nodes - 1)],
    ]
    return block_array(blocks, format="csc"), _extended(plain, nodes, branching)


def _node_costs(cost: Floats, levels: Sequence[Level]) -> csc_array:
    """Return [node, column]: each node's own costs."""
    widths = np.concatenate([np.full(len(level), level.lp.size.size) for level in levels])
    owner, priced = np.repeat(np.arange(len(widths)), widths), np.flatnonzero(cost)
    return csc_array((cost[priced], (owner[priced], priced)), (len(widths), len(cost)))


def _extended(plain: Vectors, nodes: int, branching: int) -> Vectors:
    free, excess = np.full(nodes + branching, np.inf), np.full(nodes - 1, np.inf)
    added = np.zeros(len(free) + len(excess))
    cost = np.zeros(len(plain.cost) + len(added))
    cost[len(plain.cost)] = 1.0
    return Vectors(
        cost=cost,
        constants=np.zeros(1),
        lower=np.concatenate([plain.lower, -free, np.zeros(nodes - 1)]),
        upper=np.concatenate([plain.upper, free, excess]),
        row_lower=np.concatenate([plain.row_lower, plain.constants, np.zeros(nodes - 1)]),
        row_upper=np.concatenate([plain.row_upper, plain.constants, excess]),
        integer=np.concatenate([plain.integer, added.astype(bool)]),
        preference=np.concatenate([plain.preference, added]),
    )
