"""The frames of a tree's clones and cells, and its graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from clonekit import (
    InputError,
    Node,
    Problem,
    Solution,
    Tree,
)
from clonekit.toolkit.trees import subtree_ranges
from clonekit_views.frames.columns import (
    DECIMALS,
    completed,
    first_nodes,
    if_measured,
    parent,
    rounded,
)
from clonekit_views.summary import Summary

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


def clones(solution: Solution, problem: Problem | None = None) -> pd.DataFrame:
    """A row per clone, the normal cell first.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved.

    Returns
    -------
    pandas.DataFrame
        Indexed by clone, with the columns of clones.tsv. `proportion_S` is the share of sample S
        that is this clone; `prevalence_S` adds its descendants; `ccf_S` is that over the purity.

    Raises
    ------
    InputError
        If the Solution has no tree.

    Examples
    --------
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]], usage=[[0.5], [0.25]])
    >>> clones(Solution(trees=[tree], samples=["R1"]))["prevalence_R1"].to_dict()
    {'normal': 1.0, '1': 0.75, '2': 0.25}
    """
    import pandas as pd

    tree = _first_tree(solution)
    nodes, summary = tree.nodes, Summary(solution, problem)
    columns: dict[str, Any] = {
        "parent": list(map(parent, nodes)),
        "mutations": [len(node.mutations) for node in nodes],
    }
    optional: dict[str, list[Any]] = {
        "support": [node.support and round(node.support, DECIMALS) for node in nodes],
        "given": [node.given or None for node in nodes],
        "events": [_events(node) or None for node in nodes],
        "lost": [", ".join(node.lost) or None for node in nodes],
        "copy_changes": [", ".join(summary.copy_changes(node)) or None for node in nodes],
        "clusters": [", ".join(node.clusters) or None for node in nodes],
        "note": [node.note or None for node in nodes],
    }
    columns |= {title: v for title, v in optional.items() if any(x is not None for x in v)}
    if any(node.cells for node in nodes):
        columns["cells"] = [len(node.cells or ()) for node in nodes]
    if (prevalence := tree.prevalence()) is not None:
        proportion = np.array([node.proportions for node in nodes])
        matrices = {"proportion": proportion, "prevalence": prevalence, "ccf": summary.ccf}
        for title, shares in matrices.items():
            for sample, values in zip(
                solution.samples, () if shares is None else shares.T, strict=False
            ):
                columns[f"{title}_{sample}"] = rounded(values)
    for sample, values in summary.cell_shares.items() if len(summary.cell_shares) > 1 else ():
        columns[f"cell_proportion_{sample}"] = if_measured(values, sample, summary)
    for end in ("ccf_lower", "ccf_upper"):
        for s, sample in enumerate(solution.samples if any(getattr(n, end) for n in nodes) else ()):
            ends = [np.nan if (own := getattr(node, end)) is None else own[s] for node in nodes]
            columns[f"{end}_{sample}"] = rounded(np.array(ends))
    for s, sample in enumerate(solution.samples if summary.present is not None else ()):
        columns[f"present_{sample}"] = np.asarray(summary.present)[:, s]
    index = pd.Index([node.id for node in nodes], name="clone")
    return completed(pd.DataFrame(columns, index=index), "clone", summary)


def cells(solution: Solution, problem: Problem | None = None) -> pd.DataFrame:
    """A row per single cell, with its clone. A likely doublet has none.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved.

    Returns
    -------
    pandas.DataFrame
        Indexed by cell, with the columns of cells.tsv. Empty if the Solution places no cells.

    Examples
    --------
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]], cells=[["c1"], ["c2", "c3"]])
    >>> cells(Solution(trees=[tree]))["clone"].to_dict()
    {'c1': '1', 'c2': '2', 'c3': '2'}
    """
    import pandas as pd

    home = {cell: node.id for node in first_nodes(solution) for cell in node.cells or ()}
    assigned, given = solution.cell_assignments, problem.cells if problem and home else None
    names = dict.fromkeys(
        [*(given.names if given else ()), *(assigned.cells if assigned else ()), *home]
    )
    frame = pd.DataFrame({"clone": list(map(home.get, names))}, pd.Index(list(names), name="cell"))
    if given and given.sample:
        frame["sample"] = pd.Series(given.sample, given.names)
    if assigned:
        frame["probability"] = pd.Series(assigned.probability, assigned.cells)
        frame["doublet_probability"] = pd.Series(assigned.doublet, assigned.cells)
    return completed(frame, "cell", Summary(solution, problem))


def genotypes(solution: Solution, problem: Problem | None = None) -> pd.DataFrame:
    """Cells by mutations: the conflict-free matrix of 0 and 1 that the tree implies.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved.

    Returns
    -------
    pandas.DataFrame
        It has no column for a mutation that is excluded, or lost on some edge.

    Raises
    ------
    InputError
        If the Solution has no tree, or places no cells.

    Examples
    --------
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]], cells=[["c1"], ["c2"]])
    >>> genotypes(Solution(trees=[tree])).loc["c1"].to_dict()
    {'TP53': 1, 'KRAS': 0}
    """
    import pandas as pd

    tree = _first_tree(solution)
    lost = {name for node in tree.nodes for name in node.lost}
    home = {cell: k for k, node in enumerate(tree.nodes) for cell in node.cells or ()}
    origin = {m: k for k, node in enumerate(tree.nodes) for m in node.mutations if m not in lost}
    if not home:
        raise InputError("This Solution places no single cells. Use a single-cell method.")
    if problem is not None and problem.cells is not None:
        home = {cell: home[cell] for cell in problem.cells.names if cell in home}
        origin = {name: origin[name] for name in problem.mutations if name in origin}

    start, end = subtree_ranges(tree.parents())
    gains, place = list(origin.values()), start[list(home.values()), None]
    return pd.DataFrame(
        ((start[gains] <= place) & (place < end[gains])).view(np.int8),
        index=pd.Index(list(home), name="cell"),
        columns=list(origin),
    )


def graph(tree: Tree | Solution) -> nx.DiGraph[str]:
    """A tree with its edges from parent to child.

    Returns
    -------
    networkx.DiGraph
        A node is a clone's id, with the Node's fields as attributes.

    Raises
    ------
    InputError
        If the Solution has no tree.

    Examples
    --------
    >>> list(graph(Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]])).edges)
    [('normal', '1'), ('1', '2')]
    """
    import networkx as nx

    nodes = (tree if isinstance(tree, Tree) else _first_tree(tree)).nodes
    result: nx.DiGraph[str] = nx.DiGraph()
    for node in nodes:
        result.add_node(node.id, **node.model_dump(exclude={"id", "parent"}, exclude_none=True))
    result.add_edges_from((node.parent, node.id) for node in nodes if node.parent is not None)
    return result


def _first_tree(solution: Solution) -> Tree:
    if not solution.trees:
        raise InputError("This Solution has no tree. Its notes say why; solve again.")
    return solution.trees[0]


def _events(node: Node) -> str:
    return "; ".join(dict.fromkeys(e.description or f"{e.mutation} {e.state}" for e in node.events))
