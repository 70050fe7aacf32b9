"""The links of a gas network that tie pressures, and where their gas can come from."""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from headwater._base.arrays import Flags, Ints
from headwater._case.case import Case
from headwater._case.pipes import PipeKinds
from headwater._case.table import Table


@dataclass(frozen=True, eq=False)
class Network:
    """Parallel pipes share one drop in pressure, so they make one link.

    A link's two ways are 0, from its first end to its second, and 1, back.
    """

    pipes: Ints  # [member]: the pipelines that tie pressures
    link: Ints  # [member]
    reversed: Ints  # [member]: 1 if the pipe points from its link's second end to the first
    ends: Ints  # [2, link]
    kinds: PipeKinds  # [link]
    is_free: Flags  # [link]: a one-way compressor with a drop of its own, and no limit on its ratio
    sources: Flags  # [way, link, node]: whose gas can get to the link's inlet
    sinks: Flags  # [way, link, node]: who can get gas from its outlet
    circulates: Flags  # [link]: gas may be pumped round a loop through it


def network_of(case: Case) -> Network:
    """Return the links, with the routes that are open in any stage."""
    table, nodes = case.tables["pipelines"], len(case.tables["gas_nodes"])
    kinds = PipeKinds.of(table)
    pipes = np.flatnonzero(kinds.tied)
    start, end = table.references["from"][pipes], table.references["to"][pipes]
    is_plain = kinds.has_drop & ~kinds.compressor & ~kinds.regulator
    is_free = kinds.has_drop & kinds.compressor & kinds.forward_only
    is_free &= np.isnan(table.numbers["max_ratio"]).all(axis=(0, 1, 2))
    flipped = (start > end) & is_plain[pipes]
    group = np.where(is_plain, 0, np.where(is_free, 1, 2 + np.arange(len(table))))[pipes]
    keys = [np.where(flipped, end, start), np.where(flipped, start, end), group]
    links, first, link = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    arcs, passive = _arcs(table, kinds)
    pairs = links[:2].T
    ways = (pairs, pairs[:, ::-1])
    sources = np.array([[_reach(arcs[::-1], a, b, nodes) for a, b in way] for way in ways])
    sinks = np.array([[_reach(arcs, b, a, nodes) for a, b in way] for way in ways])
    circulates = _circulating(arcs, passive, pairs, nodes)
    own = PipeKinds(*(flags[pipes[first]] for flags in astuple(kinds)))
    return Network(
        pipes, link.ravel(), flipped * 1, links[:2], own, links[2] == 1, sources, sinks, circulates
    )


def _arcs(table: Table, kinds: PipeKinds) -> tuple[Ints, Flags]:
    """Return the ways that gas may go as [2, arc], and whether it needs a drop in pressure."""
    ends = np.array([table.references["from"], table.references["to"]])
    back = (table.numbers["min_dam3_per_day"] < 0).any(axis=(0, 1, 2))
    passive = kinds.tied & ~kinds.compressor
    return np.hstack([ends, ends[::-1, back]]), np.concatenate([passive, passive[back]])


def _graph(arcs: Ints, nodes: int) -> csr_array:
    return csr_array((np.ones(arcs.shape[1]), tuple(arcs.astype(np.int32))), (nodes, nodes))


def _reach(arcs: Ints, start: int, avoided: int, nodes: int) -> Flags:
    graph = _graph(arcs[:, arcs[1] != avoided], nodes)
    return np.isin(np.arange(nodes), breadth_first_order(graph, start, return_predecessors=False))


def _circulating(arcs: Ints, passive: Flags, pairs: Ints, nodes: int) -> Flags:
    """Tell which links lie on a loop, in a part of the network where a loop can be driven."""
    _, part = connected_components(_graph(arcs, nodes), connection="strong")
    driven = part[arcs[0, ~passive & (part[arcs[0]] == part[arcs[1]])]]
    flags = (part[pairs[:, 0]] == part[pairs[:, 1]]) & np.isin(part[pairs[:, 0]], driven)
    for link in np.flatnonzero(flags):
        others = arcs[:, ~(passive & np.isin(arcs, pairs[link]).all(axis=0))]
        _, joined = connected_components(_graph(others, nodes), directed=False)
        flags[link] = np.ptp(joined[pairs[link]]) == 0
    return np.asarray(flags)
