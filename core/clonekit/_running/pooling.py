"""Clusters in, mutations out: a method sees one row per cluster, the user never does."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._model.axes import Axes, Names, mapped
from clonekit._model.evidence import MISSING, Clusters
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.run import Run

Members = dict[str, Names]


def pool(problem: Problem, run: Run | None = None) -> tuple[Problem, Members]:
    """Make one row of each cluster.

    Read counts are summed, frequencies averaged, and calls go by majority. Copy number and loci
    stay where a cluster's members agree on them. A cluster of one keeps its mutation's name. A
    cluster is split where a `cell` constraint holds only some of its members.

    Parameters
    ----------
    problem : Problem
        Without clusters, it is returned as it is.
    run : Run, optional
        Where to record what was assumed.

    Returns
    -------
    pooled : Problem
        It has no clusters. Its rows are in the order of their first mutations.
    members : dict of str to tuple of str
        The mutations behind each row's name.

    Examples
    --------
    >>> import clonekit
    >>> pair = clonekit.Clusters(names=["trunk"], index=[0, 0])
    >>> problem = Problem.from_arrays(variant=[[40], [44]], total=[[90], [110]], clusters=pair)
    >>> pooled, members = clonekit.pool(problem)
    >>> members, pooled.reads.variant.tolist(), pooled.reads.total.tolist()
    ({'trunk': ('m1', 'm2')}, [[84]], [[200]])
    """
    if problem.clusters is None:
        return problem, {name: (name,) for name in problem.mutations}
    members = _members(problem, problem.clusters, run)
    place = {name: k for k, names in enumerate(members.values()) for name in names}
    rows, row_names = _Rows([place[name] for name in problem.mutations]), tuple(members)

    def rename(names: Names) -> Names:
        return tuple(dict.fromkeys(row_names[place[name]] for name in names))

    fields = mapped(problem.model_copy(update={"clusters": None}), rows.pooled, rename)
    fields |= {"mutations": row_names, "left_out": ()}
    fields["var_read_prob"] = _var_read_prob(problem, rows, run)
    if (copies := problem.copy_number) and copies.normal_copies is not None:  # it has no blank
        normal_copies = copies.normal_copies[rows.first]
        fields["copy_number"] = fields["copy_number"].replace(normal_copies=normal_copies)
    return Problem(**fields), members


class _Rows:
    """The row that each mutation goes into. Matrices have the mutations down their first axis."""

    def __init__(self, row: list[int]) -> None:
        self.row = np.array(row, dtype=np.intp)
        self.first = np.unique(self.row, return_index=True)[1]

    def pooled(self, axes: Axes, value: Any) -> Any:
        """A field of evidence, pooled as it declares."""
        if "mutation" not in axes.names:
            return value
        is_text, axis = isinstance(value, tuple), axes.names.index("mutation")
        given = np.moveaxis(np.asarray(value, dtype=object if is_text else None), axis, 0)
        rule = getattr(self, axes.pooled)
        pooled = rule(given[:, None])[:, 0] if given.ndim == 1 else rule(given)
        return tuple(pooled) if is_text else np.moveaxis(pooled, 0, axis)

    def agreed(self, values: NDArray[Any]) -> NDArray[Any]:
        blank: Any = {"O": "", "f": np.nan}.get(values.dtype.kind, MISSING)
        return np.where(self.differ(values), blank, values[self.first])

    def sum(self, counts: NDArray[np.int64]) -> NDArray[Any]:
        return np.where(self.total(counts != MISSING), self.total(np.maximum(counts, 0)), MISSING)

    def mean(self, values: NDArray[Any], weights: NDArray[Any] | None = None) -> NDArray[Any]:
        weights = ~np.isnan(values) if weights is None else weights
        with np.errstate(invalid="ignore"):
            return self.total(np.nan_to_num(values) * weights) / self.total(weights)

    def majority(self, calls: NDArray[np.int8]) -> NDArray[Any]:
        share = self.mean(calls, calls != MISSING)
        return np.where(np.isnan(share), MISSING, share >= 0.5)

    def differ(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        return self.total(values != values[self.first][self.row]) > 0

    def total(self, values: NDArray[Any]) -> NDArray[np.float64]:
        sums = np.zeros((len(self.first), values.shape[1]))
        for k, column in enumerate(values.T):
            sums[:, k] = np.bincount(self.row, column, len(self.first))
        return sums


def _var_read_prob(problem: Problem, rows: _Rows, run: Run | None) -> NDArray[Any] | None:
    """Weighted as the VAFs are, which keeps each row's expected VAF."""
    given, copies = problem.frequencies, problem.copy_number
    if (factor := problem.clusters.var_read_prob if problem.clusters else None) is None:
        # Members that only repeat their cluster's row leave the correction to the method.
        if problem.var_read_prob is None and (
            copies is None
            or (
                problem.reads is None
                and given is not None
                and not rows.differ(copies.index).any()
                and not rows.differ(np.nan_to_num(given.value, nan=MISSING)).any()
            )
        ):
            return None
        factor = derive.var_read_prob(problem, run)
    measured = ~np.isnan(given.value) if given else None
    weighted = rows.mean(factor, problem.reads.depth if problem.reads else measured)
    return np.where(np.isnan(weighted), rows.mean(factor), weighted)


def _members(problem: Problem, clusters: Clusters, run: Run | None) -> Members:
    """The mutations of each row, by the row's name."""
    cells = [set(c.mutations) for c in problem.constraints if c.kind == "cell"]
    cluster_of = dict(zip(problem.mutations, clusters.index.tolist(), strict=True))
    taken, members, split = set(problem.mutations), {}, []
    for group in problem.groups():
        parts = [group]
        for cell in cells:  # it has these mutations and no others
            sides = (tuple(m for m in p if (m in cell) == s) for p in parts for s in (True, False))
            parts = list(filter(None, sides))
        if len(parts) > 1:
            split.append(clusters.names[cluster_of[group[0]]])
        for part in parts:
            name = part[0]
            if len(part) > 1:
                name = clusters.names[cluster_of[name]]
                while name in taken or name.isdigit():
                    name = f"cluster {name}"
                taken.add(name)
            members[name] = part
    if not split:
        return members
    if run is not None:
        run.derived(
            "Clusters were split where a cell constraint holds only some of their mutations: "
            f"{listed(split)}."
        )
    order = {name: i for i, name in enumerate(problem.mutations)}
    return dict(sorted(members.items(), key=lambda row: order[row[1][0]]))


def members_by_cluster(problem: Problem) -> Members:
    """The mutations of each of the input's clusters, but for a name that a mutation has too."""
    members: dict[str, list[str]] = {}
    if clusters := problem.clusters:
        for name, k in zip(problem.mutations, clusters.index.tolist(), strict=True):
            if k != MISSING:
                members.setdefault(clusters.names[k], []).append(name)
    taken = set(problem.mutations)
    return {name: tuple(own) for name, own in members.items() if name not in taken}


def cluster_names(problem: Problem, members: Mapping[str, Names]) -> dict[str, str]:
    """The user's own name for each row that comes from one of the input's clusters."""
    if (clusters := problem.clusters) is None:
        return {}
    index = dict(zip(problem.mutations, clusters.index.tolist(), strict=True))
    numbers = {row: index[names[0]] for row, names in members.items()}
    return {row: clusters.names[k] for row, k in numbers.items() if k != MISSING}
