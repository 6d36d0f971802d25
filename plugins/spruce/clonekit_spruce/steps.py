"""The paper's steps for callers who want them one by one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from clonekit import InputError, Problem, Run
from clonekit_spruce.frequencies import TOLERANCE, Floats
from clonekit_spruce.state_trees import StateTree

if TYPE_CHECKING:
    import networkx

Vertex = tuple[int, int]
"""(character, state)."""
ROOT: Vertex = (-1, 0)
"""The paper's (*, 0): every character in state 0."""
SUM_TOLERANCE = 1e-2
BATCH = 256


def compatibility_graph(
    problem: Problem, *, confidence: float = 0.99, polyclonal: bool = False
) -> networkx.Graph[tuple[str, StateTree]]:
    """Steps 1 and 2: a vertex per (character, state tree), and an edge where a tree holds both.

    Clusters are pooled. A vertex has `mutations`, its input names; `cumulative`, as states by
    samples by (lower, upper); and, given purity, `ccf`, as samples by (lower, upper).
    """
    import networkx

    from clonekit import pool
    from clonekit_spruce.algorithm import instance_of
    from clonekit_spruce.characters import characters
    from clonekit_spruce.compatibility import compatibility
    from clonekit_spruce.details import cancer_cell_fraction
    from clonekit_spruce.instance import unpacked

    run, (pooled, members) = Run(), pool(problem)
    found = characters(pooled, confidence, False, run)
    instance = instance_of(pooled, found, polyclonal)
    graph: networkx.Graph[tuple[str, StateTree]] = networkx.Graph()
    keys = [(found.searched[c.character].mutations[0], c.state_tree) for c in found.candidates]
    for key, candidate, usable in zip(keys, found.candidates, instance.usable, strict=True):
        if usable:
            cumulative = candidate.cumulative[:, ::2].transpose(0, 2, 1)
            graph.add_node(key, mutations=members[key[0]], cumulative=cumulative)
            if problem.purity is not None:
                graph.nodes[key]["ccf"] = cancer_cell_fraction(candidate, problem.purity)
    if keys:
        pairs = np.argwhere(unpacked(compatibility(instance, run), len(keys))).tolist()
        graph.add_edges_from((keys[k], keys[j]) for k, j in pairs)
    return graph


def maximal_cliques(
    graph: networkx.Graph[tuple[str, StateTree]],
) -> Iterator[dict[str, StateTree]]:
    """Step 3: each maximal clique, as the state tree that it gives each of its characters."""
    import networkx

    return map(dict, networkx.find_cliques(graph))


def ancestry_graph(
    frequencies: ArrayLike, state_trees: Sequence[Sequence[int]]
) -> networkx.DiGraph[Vertex]:
    """The cladistic multi-state ancestry graph (B.4), for the inputs of `enumerate_cladistic`."""
    import networkx

    cumulative = _cumulative(frequencies, state_trees)
    graph: networkx.DiGraph[Vertex] = networkx.DiGraph()
    graph.add_node(ROOT)
    graph.add_edges_from((ROOT, (c, i)) for c, i in cumulative if state_trees[c][i] == 0)
    for (c, i), (d, j) in permutations(cumulative, 2):
        msac = (cumulative[c, i] >= cumulative[d, j] - TOLERANCE).all()
        if state_trees[d][j] == i if c == d else msac:
            graph.add_edge((c, i), (d, j))
    return graph


def enumerate_cladistic(
    frequencies: ArrayLike, state_trees: Sequence[Sequence[int]]
) -> Iterator[tuple[dict[Vertex, Vertex], dict[Vertex, Floats]]]:
    """Step 4: every complete tree that generates exact frequencies, with its usages.

    `frequencies` is the paper's tensor: states by samples by characters. A state tree lists each
    state's parent, with -1 for state 0. A tree maps each (character, state) to its parent, where
    (-1, 0) is the root; its usages map each of those to a value per sample.
    """
    from clonekit_spruce.fitting import Fitter, Start
    from clonekit_spruce.found import new_found
    from clonekit_spruce.frequencies import Candidate
    from clonekit_spruce.insertion import search
    from clonekit_spruce.instance import lay_out, packed
    from clonekit_spruce.usages import usages

    cumulative = _cumulative(frequencies, state_trees)
    samples, vertices = np.shape(frequencies)[1], list(cumulative)
    candidates: list[Candidate] = []
    for c in dict.fromkeys(c for c, _ in vertices):
        order = [0, *(i for d, i in vertices if d == c)]
        parents = (-1, *(order.index(state_trees[c][i]) for i in order[1:]))
        values = np.array([[cumulative.get((c, i), np.ones(samples))] * 3 for i in order])
        tree = StateTree(tuple((i, 0, 0) for i in order), parents)
        candidates.append(Candidate(len(candidates), tree, values, values[0]))

    def trees() -> Iterator[tuple[dict[Vertex, Vertex], dict[Vertex, Floats]]]:
        instance, run = lay_out(candidates, [None] * len(candidates), samples), Run()
        fitter, start = (
            Fitter(instance, instance.compatible, run),
            Start(None, packed(instance.usable)),
        )
        plan, stack = fitter.begin(start, fitter.ordered(start, range(len(candidates))))
        found, over = new_found(stack.depth, BATCH), False
        while not over:
            arguments = (instance.vertices, instance.compatible, plan, stack, found)
            written, over = search(*arguments, 2**20, run.stop_flag)
            rows = found.rows[:written]
            for row, shares in zip(rows, usages(instance, rows)[0], strict=True):
                nodes = [ROOT, *(vertices[v] for v in row[:-1, 0])]
                parents = {nodes[node]: nodes[parent] for _, node, parent in row[:-1]}
                yield parents, dict(zip(nodes, shares, strict=True))

    return trees() if candidates else iter([({}, {ROOT: np.ones(samples)})])


def _cumulative(
    frequencies: ArrayLike, state_trees: Sequence[Sequence[int]]
) -> dict[Vertex, Floats]:
    """Each vertex's cumulative frequency: by character, and within one, parents first."""
    from clonekit.toolkit.trees import top_down

    tensor = np.asarray(frequencies, dtype=np.float64)
    if tensor.ndim != 3 or tensor.shape[2] != len(state_trees) or not tensor.shape[1]:
        raise InputError(
            f"The frequencies have shape {tensor.shape}. Give states by samples by characters, "
            f"with one character for each of the {len(state_trees)} state trees."
        )
    result: dict[Vertex, Floats] = {}
    for c, parents in enumerate(state_trees):
        states = len(parents)
        rooted = 0 < states <= len(tensor) and parents[0] == -1
        linked = rooted and all(0 <= parent < states for parent in parents[1:])
        if not linked or len(order := top_down(parents)) < states:
            raise InputError(
                f"State tree {c} is not a tree on at most {len(tensor)} states. "
                "List each state's parent, with -1 for state 0."
            )
        own = tensor[:states, :, c].copy()
        if not (own >= 0).all() or not np.allclose(own.sum(axis=0), 1, atol=SUM_TOLERANCE):
            raise InputError(
                f"The frequencies of character {c} are not a distribution over its {states} states "
                "in every sample. Give shares from 0 to 1 that sum to 1."
            )
        for i in reversed(order[1:]):
            own[parents[i]] += own[i]
        result |= {(c, i): own[i] for i in order[1:]}
    return result
