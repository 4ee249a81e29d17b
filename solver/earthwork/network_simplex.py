"""The transportation problem, by the network simplex method."""

from typing import NamedTuple

import numpy as np

from gradeline.solver import tolerances as tol
from gradeline.solver.compiled.kernels import kernel
from gradeline.solver.model.arrays import Floats, Ints

_NONE = -1
_MOST_PIVOTS = 200  # for each node; a few are usual


class _Tree(NamedTuple):
    """A spanning tree of the sources and then the sinks. The arrays are by node, and the last node is the root."""

    parent: Ints
    flow: Floats  # between the node and its parent
    dual: Floats
    depth: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints


@kernel
def transport(costs: Floats, supply: Floats, demand: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The cheapest flows: their sources, sinks and amounts, and the duals of all sources and then all sinks.

    The last source and the last sink are unlimited, whatever their entries say, and have a finite cost to everything.
    """
    m, n = costs.shape
    root, links = m + n - 1, np.empty((5, m + n), np.int64)
    tree = _Tree(links[0], np.zeros(m + n), np.zeros(m + n), links[1], links[2], links[3], links[4])
    for node in range(m + n):
        tree.first_child[node], tree.depth[node] = _NONE, 0
    # The tree starts with nothing but the arcs of the unlimited.
    for node in range(root):
        _attach(tree, node, root if node < m else m - 1)
        tree.flow[node] = supply[node] if node < m else demand[node - m]
    tree.parent[root], tree.flow[m - 1] = root, np.inf
    for i in range(m):
        _renew_below(costs, tree, i)

    # Each source in turn brings in its best arc, until none has one that pays.
    source, idle, pivots = 0, 0, 0
    while idle < m and pivots < _MOST_PIVOTS * (m + n):
        source = (source + 1) % m
        sink = _best_sink(costs[source], tree.dual[m:], tol.SIMPLEX_GAIN - tree.dual[source])
        if sink == _NONE:
            idle += 1
        else:
            _renew_below(costs, tree, _pivot(tree, source, m + sink, m))
            idle, pivots = 0, pivots + 1
    sources, sinks = np.empty(root, np.int64), np.empty(root, np.int64)
    for node in range(root):
        sources[node], sinks[node] = min(node, tree.parent[node]), max(node, tree.parent[node]) - m
    return sources, sinks, tree.flow[:root], tree.dual


@kernel
def _best_sink(costs: Floats, duals: Floats, least: float) -> int:
    """The sink whose dual is most over its cost, if that is by more than `least`."""
    best = _NONE
    for j in range(len(costs)):
        if duals[j] - costs[j] > least:
            least, best = duals[j] - costs[j], j
    return best


@kernel
def _pivot(tree: _Tree, source: int, sink: int, m: int) -> int:
    """Send as much as will go round the cycle that this arc closes, and drop an arc that empties.

    Returns the top of the branch that now hangs from the new arc.
    """
    parent, flow, depth = tree.parent, tree.flow, tree.depth
    amount, leaving, on_source_side = np.inf, _NONE, True
    for sending in (False, True):
        a, b = source, sink
        while a != b:
            mine = depth[a] >= depth[b]
            node = a if mine else b
            shrinks = (node < m) == mine
            if sending:
                flow[node] += -amount if shrinks else amount
            # Of arcs that tie, the last round the cycle leaves, which rules out cycling.
            elif shrinks and (flow[node] < amount or (flow[node] == amount and not mine)):
                amount, leaving, on_source_side = flow[node], node, mine
            a, b = (parent[a], b) if mine else (a, parent[b])
    top, above = (source, sink) if on_source_side else (sink, source)
    node = top
    while True:
        old_parent, old_flow = parent[node], flow[node]
        _detach(tree, node)
        _attach(tree, node, above)
        flow[node] = amount
        if node == leaving:
            return top
        node, above, amount = old_parent, node, old_flow


@kernel
def _attach(tree: _Tree, node: int, parent: int) -> None:
    sibling = tree.first_child[parent]
    tree.parent[node], tree.next_sibling[node], tree.previous_sibling[node] = parent, sibling, _NONE
    tree.first_child[parent] = node
    if sibling != _NONE:
        tree.previous_sibling[sibling] = node


@kernel
def _detach(tree: _Tree, node: int) -> None:
    before, after = tree.previous_sibling[node], tree.next_sibling[node]
    if before == _NONE:
        tree.first_child[tree.parent[node]] = after
    else:
        tree.next_sibling[before] = after
    if after != _NONE:
        tree.previous_sibling[after] = before


@kernel
def _renew_below(costs: Floats, tree: _Tree, top: int) -> None:
    """Work out the depths and the duals of this node and of all that hang from it."""
    node = top
    while True:
        above = tree.parent[node]
        tree.depth[node] = tree.depth[above] + 1
        tree.dual[node] = costs[min(node, above), max(node, above) - len(costs)] - tree.dual[above]
        if tree.first_child[node] != _NONE:
            node = tree.first_child[node]
            continue
        while node != top and tree.next_sibling[node] == _NONE:
            node = tree.parent[node]
        if node == top:
            return
        node = tree.next_sibling[node]
