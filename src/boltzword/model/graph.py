"""Directed graphs as flat arrays: node v's edges are first[v] to first[v + 1]."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from boltzword.compiled import Array, ints, kernel


def offsets(lengths: Array | Sequence[int]) -> Array:
    """Where each of several runs starts when they are laid end to end, and where the last ends."""
    first = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=first[1:])
    return first


def grouped(source: Array, nodes: int) -> tuple[Array, Array]:
    """`first`, and the stable order that sorts edges by their source."""
    first, order = offsets(np.bincount(source, minlength=nodes)), np.empty(len(source), np.int64)
    _deal(ints(source), first.copy(), order)
    return first, order


@kernel
def _deal(source: Array, free: Array, order: Array) -> None:
    for edge in range(len(source)):
        order[free[source[edge]]] = edge
        free[source[edge]] += 1


def kinds_of(values: Array) -> tuple[Array, Array]:
    """One index for each of a few distinct values, and each entry's rank among those."""
    kind = np.searchsorted(distinct := np.unique(values), values)
    samples = np.empty(len(distinct), np.int64)
    samples[kind] = np.arange(len(values))
    return samples, kind


def flattened(rows: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """`first` and the entries, from one list a node."""
    return offsets([len(row) for row in rows]), ints(list(chain.from_iterable(rows)))


def sources(first: Array) -> Array:
    """The node that each edge leaves."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def gathered(first: Array, rows: Array) -> tuple[Array, Array]:
    """The edges of the given nodes: each one's position in `rows`, and its index."""
    starts = offsets(first[rows + 1] - first[rows])
    position = sources(starts)
    return position, first[rows][position] + np.arange(len(position)) - starts[position]


def reached(source: Array, target: Array, nodes: int, roots: Array | Sequence[int]) -> Array:
    """A mask of the nodes that some root leads to."""
    return np.asarray(components(source, target, nodes, roots)[0] >= 0)


def components_of(pairs: Sequence[tuple[int, int]], nodes: int) -> Array:
    """Each node's strongly connected component, from a list of edges."""
    source, target = ints(pairs).reshape(-1, 2).T
    return components(source, target, nodes)[0]


def components(
    source: Array, target: Array, nodes: int, roots: Array | Sequence[int] | None = None
) -> tuple[Array, Array]:
    """Each node's strongly connected component, and its rank in a depth-first postorder.

    An edge never leads to a component with a higher number. Nodes that no root reaches get -1.
    """
    first, order = grouped(source, nodes)
    component, rank, *scratch = (np.full(nodes, -1) for _ in range(7))
    starts = np.arange(nodes) if roots is None else ints(roots)
    _tarjan(first, ints(target[order]), starts, component, rank, *scratch)
    return component, rank


@kernel
def _tarjan(
    first: Array,
    target: Array,
    roots: Array,
    component: Array,
    rank: Array,
    index: Array,
    low: Array,
    cursor: Array,
    path: Array,
    waiting: Array,
) -> None:
    visited = finished = found = held = 0
    for root in roots:
        depth = 0 if index[root] < 0 else -1
        path[0] = root
        while depth >= 0:
            node = path[depth]
            if index[node] < 0:
                index[node] = low[node] = visited
                cursor[node] = first[node]
                waiting[held] = node
                visited += 1
                held += 1
            if cursor[node] < first[node + 1]:
                child = target[cursor[node]]
                if index[child] < 0:
                    depth += 1
                    path[depth] = child
                    continue
                if component[child] < 0 and low[child] < low[node]:
                    low[node] = low[child]
                cursor[node] += 1
                continue
            rank[node] = finished
            finished += 1
            depth -= 1
            if low[node] == index[node]:
                while component[node] < 0:
                    held -= 1
                    component[waiting[held]] = found
                found += 1
