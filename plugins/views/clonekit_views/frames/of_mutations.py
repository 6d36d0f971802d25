"""The frames that run along the mutations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from clonekit import (
    MISSING,
    MutationCalls,
    Outlier,
    Problem,
    Solution,
    derive,
    draws,
)
from clonekit.toolkit.trees import subtree_sums
from clonekit_views.frames.columns import (
    completed,
    first_nodes,
    if_measured,
    parent,
    rounded,
)
from clonekit_views.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray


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
    >>> from clonekit import Tree
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS", "MYC"]])
    >>> mutations(Solution(trees=[tree])).loc["KRAS", ["clone", "parent", "truncal"]].tolist()
    ['2', '1', np.False_]
    """
    import pandas as pd

    summary, nodes = Summary(solution, problem), first_nodes(solution)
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
        "parent": _at(_texts(list(map(parent, nodes))), place),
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
                column = _at(_counts(values) if values.dtype.kind == "i" else rounded(values), at)
            columns[f"{title}_{sample}"] = column
    for sample, shares in summary.cell_shares.items() if not solution.samples else ():
        carriers = subtree_sums(solution.trees[0].parents(), shares)
        columns[f"cell_fraction_{sample}"] = _at(if_measured(carriers, sample, summary), place)
    return completed(pd.DataFrame(columns, index=index, copy=False), "mutation", summary)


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


def _outlying(outlier: Outlier) -> str:
    where = f"in {outlier.sample}" if outlier.sample else ""
    return ": ".join(filter(None, (where, outlier.reason))) or "fits its clone poorly"


def _at(values: Any, index: NDArray[Any]) -> Any:
    """The values at `index`; NA where that is MISSING."""
    from pandas.api.extensions import take

    return take(values, index, allow_fill=True)


def _texts(values: Any) -> NDArray[np.object_]:
    return np.array(values, dtype=object)


def _counts(values: NDArray[Any]) -> pd.arrays.IntegerArray:
    import pandas as pd

    flat = values.ravel()
    return pd.arrays.IntegerArray(flat.astype(np.int64), flat == MISSING)
