"""The paper's steps for callers who want them one by one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from clonekit import InputError, Problem, Run, pool
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import subtree_sums, top_down
from clonekit_spruce.model.frequencies import TOLERANCE, Candidate
from clonekit_spruce.model.state_trees import StateTree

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

    Parameters
    ----------
    problem : Problem
        With reads or frequencies. Each of its clusters is one character.
    confidence : float
        The level of the intervals made from read counts.
    polyclonal : bool
        If true, the purity fixes no trunk.

    Returns
    -------
    networkx.Graph
        A vertex is a character's name and a `StateTree`. It has `mutations`, the input's names;
        `cumulative`, the frequencies as states by samples by (lower, upper); and, given purity,
        `ccf`, as samples by (lower, upper).

    Raises
    ------
    UnsuitableInputError
        If there are no reads or frequencies, or more than 10,000 vertices.

    Examples
    --------
    >>> graph = compatibility_graph(Problem.from_arrays(frequencies=[[0.4, 0.1], [0.2, 0.3]]))
    >>> len(graph), graph.number_of_edges()
    (2, 0)
    """
    import networkx

    from clonekit.toolkit.bits import unpack
    from clonekit_spruce.model.characters import find_characters
    from clonekit_spruce.model.instance import instance_of
    from clonekit_spruce.search.compatibility import compatibility
    from clonekit_spruce.solution.details import cancer_cell_fraction

    run, (pooled, members) = Run(), pool(problem)
    characters = find_characters(pooled, confidence, False, run)
    instance = instance_of(pooled, characters, polyclonal)
    graph: networkx.Graph[tuple[str, StateTree]] = networkx.Graph()
    keys = [
        (characters.searched[c.character].mutations[0], c.state_tree) for c in instance.candidates
    ]
    for key, candidate, usable in zip(keys, instance.candidates, instance.usable, strict=True):
        if usable:
            cumulative = candidate.cumulative[:, ::2].transpose(0, 2, 1)
            graph.add_node(key, mutations=members[key[0]], cumulative=cumulative)
            if problem.purity is not None:
                graph.nodes[key]["ccf"] = cancer_cell_fraction(candidate, problem.purity)
    if keys:
        pairs = np.argwhere(unpack(compatibility(instance, run), len(keys))).tolist()
        graph.add_edges_from((keys[k], keys[j]) for k, j in pairs)
    return graph


def maximal_cliques(
    graph: networkx.Graph[tuple[str, StateTree]],
) -> Iterator[dict[str, StateTree]]:
    """Step 3: each maximal clique, as the state tree that it gives each of its characters.

    Parameters
    ----------
    graph : networkx.Graph
        From `compatibility_graph`.

    Yields
    ------
    dict of str to StateTree
        Every two of these fit in one tree. All of them together may not.

    Examples
    --------
    >>> graph = compatibility_graph(Problem.from_arrays(frequencies=[[0.4], [0.2]]))
    >>> [sorted(clique) for clique in maximal_cliques(graph)]
    [['m1', 'm2']]
    """
    import networkx

    return map(dict, networkx.find_cliques(graph))


def ancestry_graph(
    frequencies: ArrayLike, state_trees: Sequence[Sequence[int]]
) -> networkx.DiGraph[Vertex]:
    """The cladistic multi-state ancestry graph (supplement B.4).

    Parameters
    ----------
    frequencies, state_trees
        As for `enumerate_cladistic`.

    Returns
    -------
    networkx.DiGraph
        Its vertices are (character, state), with (-1, 0) for the root. Within a character its
        edges are the state tree's. Between two, an edge says that the cumulative frequency does
        not rise in any sample.

    Raises
    ------
    InputError
        As for `enumerate_cladistic`.

    Examples
    --------
    >>> sorted(ancestry_graph([[[0.2, 0.7]], [[0.8, 0.3]]], [[-1, 0], [-1, 0]]).edges)
    [((-1, 0), (0, 1)), ((-1, 0), (1, 1)), ((0, 1), (1, 1))]
    """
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

    Parameters
    ----------
    frequencies : array of float
        The paper's tensor, states by samples by characters: the share of cells in each state.
    state_trees : sequence of sequence of int
        Per character, each state's parent, with -1 for state 0.

    Yields
    ------
    parents : dict
        Each (character, state)'s parent, where (-1, 0) is the root.
    usages : dict
        For each of those and the root, its share of the cells in each sample.

    Raises
    ------
    InputError
        If a state tree is no tree, or a character's frequencies do not sum to 1.

    Examples
    --------
    >>> ((parents, usages),) = enumerate_cladistic([[[0.2, 0.7]], [[0.8, 0.3]]], [[-1, 0], [-1, 0]])
    >>> parents
    {(0, 1): (-1, 0), (1, 1): (0, 1)}
    >>> usages[0, 1].round(2).tolist()
    [0.5]
    """
    from clonekit_spruce.model.instance import lay_out
    from clonekit_spruce.search.buffer import new_buffer
    from clonekit_spruce.search.feasibility import TreeFinder
    from clonekit_spruce.search.insertion import search
    from clonekit_spruce.solution.usages import usages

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
        finder = TreeFinder(instance, instance.compatible, run)
        order = finder.ordered(finder.polyclonal, range(len(candidates)))
        plan, stack = finder.begin(finder.polyclonal, order)
        buffer, over = new_buffer(stack.capacity, BATCH), False
        while not over:
            arguments = (instance.vertices, instance.compatible, plan, stack, buffer)
            written, over = search(*arguments, 2**20, run.stop_flag)
            rows = buffer.rows[:written]
            for row, shares in zip(rows, usages(instance, rows)[0], strict=True):
                nodes = [*(vertices[v] for v in row["vertex"][:-1]), ROOT]
                parents = {nodes[node]: nodes[parent] for _, node, parent in row[:-1].tolist()}
                yield parents, {ROOT: shares[-1]} | dict(zip(nodes, shares, strict=True))

    return trees() if candidates else iter([({}, {ROOT: np.ones(samples)})])


def _cumulative(
    frequencies: ArrayLike, state_trees: Sequence[Sequence[int]]
) -> dict[Vertex, Floats]:
    """Each vertex's cumulative frequency: by character, and within one, parents first."""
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
        own = tensor[:states, :, c]
        if not (own >= 0).all() or not np.allclose(own.sum(axis=0), 1, atol=SUM_TOLERANCE):
            raise InputError(
                f"The frequencies of character {c} are not a distribution over its {states} states "
                "in every sample. Give shares from 0 to 1 that sum to 1."
            )
        cumulative = subtree_sums(parents, own)
        result |= {(c, i): cumulative[i] for i in order[1:]}
    return result
