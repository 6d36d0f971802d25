"""Problems and Solutions as pandas DataFrames and networkx graphs.

A function that takes a Solution describes its first tree. Given the Problem too, it keeps the
input's order and adds what the input knows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from clonekit import (
    MISSING,
    InputError,
    MutationCalls,
    Node,
    Outlier,
    Problem,
    Solution,
    Tree,
    derive,
    draws,
)
from clonekit.toolkit.trees import subtree_ranges, subtree_sums
from clonekit_views.summary import Summary

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from numpy.typing import NDArray

__all__ = ["cells", "clones", "genotypes", "graph", "mutations", "sites"]

_DECIMALS = 4


def mutations(solution: Solution, problem: Problem | None = None) -> pd.DataFrame:
    """A row per input mutation: its clone or why it has none, and its share of each sample.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved.

    Returns
    -------
    pandas.DataFrame
        Indexed by mutation, with the columns of mutations.tsv.

    Examples
    --------
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS", "MYC"]])
    >>> mutations(Solution(trees=[tree])).loc["KRAS", ["clone", "parent", "truncal"]].tolist()
    ['2', '1', np.False_]
    """
    import pandas as pd

    summary, nodes = Summary(solution, problem), _nodes(solution)
    home = {name: k for k, node in enumerate(nodes) for name in node.mutations}
    reason = {gone.mutation: gone.reason for gone in solution.excluded}
    given = problem.mutations if problem else ()
    names = list(dict.fromkeys([*given, *home, *reason]))
    index = pd.Index(names, name="mutation", dtype=object)
    place = np.fromiter((home.get(name, MISSING) for name in names), np.int64, len(names))
    row = np.where(np.arange(len(names)) < len(given), np.arange(len(names)), MISSING)
    is_uncalled = (place == MISSING) | summary._is_unordered

    columns: dict[str, Any] = {
        "clone": _at(_texts([node.id for node in nodes]), place),
        "reason": _texts(list(map(reason.get, names))),
        "parent": _at(_texts(list(map(_parent, nodes))), place),
        "truncal": pd.arrays.BooleanArray(index.isin(summary.trunk), is_uncalled),
    }
    calls = solution.calls
    called = pd.Index(calls.mutations, dtype=object).get_indexer(index) if calls else place
    if calls:
        columns["truncal_probability"] = _at(calls.truncal, called)
    elif solution.draws:
        columns["truncal_probability"] = draws.truncal(solution.draws, names).round(3)
    lost_in: dict[str, list[str]] = {}
    for node in nodes:
        for name in node.lost:
            lost_in.setdefault(name, []).append(node.id)
    remarks = {
        "lost_in": {name: ", ".join(ids) for name, ids in lost_in.items()},
        "outlier": {each.mutation: _outlying(each) for each in solution.outliers},
    }
    columns |= {k: _texts(list(map(said.get, names))) for k, said in remarks.items() if said}
    if problem is not None:
        columns |= {title: _at(values, row) for title, values in _annotations(problem).items()}

    matrices: dict[str, tuple[NDArray[Any] | None, NDArray[Any]]] = {
        "cell_fraction": (solution.trees[0].prevalence() if nodes else None, place)
    }
    if calls:
        titles = {"ccf": "ccf", "ccf_lower": "lower", "ccf_upper": "upper"}
        titles |= {"clonality": "clonality", "multiplicity": "multiplicity"}
        matrices |= {title: (getattr(calls, field), called) for title, field in titles.items()}
        if summary.calls:
            matrices["clonality"] = (summary.calls.of_mutations(solution), called)
    elif problem is not None:
        if summary.purity is not None and (problem.reads or problem.frequencies):
            ccf = np.minimum(derive.cell_fractions(problem) / summary.purity, 1)
            tumour_free = [each.sample for each in solution.purity if not each.detected]
            matrices["ccf"] = (np.where(np.isin(problem.samples, tumour_free), np.nan, ccf), row)
        matrices["clonality"] = (summary.clonality, place)
        if problem.copy_number is not None and problem.var_read_prob is None:
            matrices["multiplicity"] = (derive.multiplicity(problem), row)
    samples = solution.samples or (problem.samples if problem else ())
    for title, (matrix, at) in matrices.items():
        for sample, values in zip(samples, () if matrix is None else matrix.T, strict=False):
            if title == "clonality":
                codes = np.append(values, MISSING)[at]
                column = pd.Categorical.from_codes(codes, pd.Index(MutationCalls.CLONALITY))
            else:
                column = _at(_counts(values) if values.dtype.kind == "i" else _rounded(values), at)
            columns[f"{title}_{sample}"] = column
    for sample, shares in summary.cell_shares.items() if not solution.samples else ():
        carriers = subtree_sums(solution.trees[0].parents(), shares)
        columns[f"cell_fraction_{sample}"] = _at(_if_measured(carriers, sample, summary), place)
    return _completed(pd.DataFrame(columns, index=index, copy=False), "mutation", summary)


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
        "parent": list(map(_parent, nodes)),
        "mutations": [len(node.mutations) for node in nodes],
    }
    optional: dict[str, list[Any]] = {
        "support": [node.support and round(node.support, _DECIMALS) for node in nodes],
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
                columns[f"{title}_{sample}"] = _rounded(values)
    for sample, values in summary.cell_shares.items() if len(summary.cell_shares) > 1 else ():
        columns[f"cell_proportion_{sample}"] = _if_measured(values, sample, summary)
    for end in ("ccf_lower", "ccf_upper"):
        for s, sample in enumerate(solution.samples if any(getattr(n, end) for n in nodes) else ()):
            ends = [np.nan if (own := getattr(node, end)) is None else own[s] for node in nodes]
            columns[f"{end}_{sample}"] = _rounded(np.array(ends))
    for s, sample in enumerate(solution.samples if summary.present is not None else ()):
        columns[f"present_{sample}"] = np.asarray(summary.present)[:, s]
    index = pd.Index([node.id for node in nodes], name="clone")
    return _completed(pd.DataFrame(columns, index=index), "clone", summary)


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

    home = {cell: node.id for node in _nodes(solution) for cell in node.cells or ()}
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
    return _completed(frame, "cell", Summary(solution, problem))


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


def sites(problem: Problem) -> pd.DataFrame:
    """The bulk evidence, a row per mutation and sample. What was not measured is NA.

    Returns
    -------
    pandas.DataFrame
        The columns of a plain long table, which `read` takes back.

    Examples
    --------
    >>> sites(Problem.from_arrays(variant=[[3]], total=[[10]])).loc[0].to_dict()
    {'mutation': 'm1', 'sample': 's1', 'ref_counts': 7, 'alt_counts': 3}
    """
    import pandas as pd

    n, m = len(problem.mutations), len(problem.samples)
    row, column = np.repeat(np.arange(n), m), np.tile(np.arange(m), n)
    columns: dict[str, Any] = {
        "mutation": _texts(problem.mutations)[row],
        "sample": _texts(problem.samples)[column],
    }
    if reads := problem.reads:
        gap = reads.total == MISSING
        columns["ref_counts"] = _counts(np.where(gap, MISSING, reads.total - reads.variant))
        columns["alt_counts"] = _counts(np.where(gap, MISSING, reads.variant))
    elif given := problem.frequencies:
        ends = {given.unit: given.value, "lower": given.lower, "upper": given.upper}
        ends["sd"] = given.sd
        columns |= {title: v.ravel() for title, v in ends.items() if v is not None}
    elif problem.presence is not None:
        columns["present"] = _counts(problem.presence)
    columns |= {title: values[row] for title, values in _annotations(problem).items()}
    if problem.var_read_prob is not None:
        columns["var_read_prob"] = problem.var_read_prob.ravel()
    if problem.purity is not None:
        columns["purity"] = problem.purity[column]
    return pd.DataFrame(columns, copy=False)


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


def _completed(
    frame: pd.DataFrame, axis: Literal["mutation", "clone", "cell"], summary: Summary
) -> pd.DataFrame:
    """With the findings' fields that run along this axis, and the patient."""
    import pandas as pd

    solution, problem = summary.solution, summary.problem
    given = {**(problem.axes if problem else {}), "clone": [node.id for node in _nodes(solution)]}
    across = {"sample": solution.samples, "cell sample": solution.cell_samples}
    columns: dict[str, Any] = {}
    for name, finding in solution.findings.items():
        own, fields = finding.along(axis)
        names = list(given.get(axis, ()) if own is None else own)
        for field, (values, rest) in fields.items():
            if values is not None and len(values) == len(names) and set(rest) <= across.keys():
                title = f"{name}_{field}" if field in {*frame, *columns} else field
                titles = [f"{title}_{s}" for s in across[rest[0]]] if rest else [title]
                table = pd.DataFrame(values if rest else {title: values}, names, titles)
                columns |= dict(table.convert_dtypes().reindex(frame.index))
    if solution.patient:
        columns["patient"] = solution.patient
    return pd.concat([frame, pd.DataFrame(columns, frame.index)], axis=1) if columns else frame


def _nodes(solution: Solution) -> tuple[Node, ...]:
    return solution.trees[0].nodes if solution.trees else ()


def _first_tree(solution: Solution) -> Tree:
    if not solution.trees:
        raise InputError("This Solution has no tree. Its notes say why; solve again.")
    return solution.trees[0]


def _annotations(problem: Problem) -> dict[str, Any]:
    """A column for each thing that is known of some mutation."""
    import pandas as pd

    columns: dict[str, Any] = {}
    if loci := problem.loci:
        titles = {"reference": "ref", "alternate": "alt"}
        for field, values in loci:
            if field in ("in_population", "normal_variant", "normal_total"):  # for priors only
                continue
            if field == "driver" and values is not None:
                columns[field] = pd.arrays.BooleanArray(values == 1, values == MISSING)
            elif isinstance(values, tuple) and any(values):
                columns[titles.get(field, field)] = _texts([text or None for text in values])
            elif isinstance(values, np.ndarray) and (values >= 0).any():
                columns[field] = values if values.dtype.kind == "f" else _counts(values)
    if clusters := problem.clusters:
        columns["cluster"] = _texts([*clusters.names, None])[clusters.index]
    return columns


def _parent(node: Node) -> str | None:
    return "?" if node.parent_unknown else node.parent


def _events(node: Node) -> str:
    return "; ".join(dict.fromkeys(e.description or f"{e.mutation} {e.state}" for e in node.events))


def _outlying(outlier: Outlier) -> str:
    where = f"in {outlier.sample}" if outlier.sample else ""
    return ": ".join(filter(None, (where, outlier.reason))) or "fits its clone poorly"


def _at(values: Any, index: NDArray[Any]) -> Any:
    """The values at `index`; NA where that is MISSING."""
    from pandas.api.extensions import take

    return take(values, index, allow_fill=True)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Small shares keep more decimals: plasma holds little tumour."""
    small = np.abs(values) < 10.0 ** (2 - _DECIMALS)
    return np.where(small, values.round(2 * _DECIMALS - 1), values.round(_DECIMALS))


def _if_measured(shares: NDArray[np.float64], sample: str, summary: Summary) -> NDArray[np.float64]:
    return np.where(summary.unmeasured.get(sample, False), np.nan, _rounded(shares))


def _texts(values: Any) -> NDArray[np.object_]:
    return np.array(values, dtype=object)


def _counts(values: NDArray[Any]) -> pd.arrays.IntegerArray:
    import pandas as pd

    flat = values.ravel()
    return pd.arrays.IntegerArray(flat.astype(np.int64), flat == MISSING)
