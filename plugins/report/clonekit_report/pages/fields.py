"""The mutation table's columns of evidence and findings, as whole numbers that pack well."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clonekit import Problem, derive, frames
from clonekit.cli import plain
from clonekit.summary import is_in_doubt
from clonekit_report.pages.findings import added_columns, spelled
from clonekit_report.tumour import Tumour

MAX_INTERVALS = 100_000  # more would take the room of further samples

Field = dict[str, Any]
"""A `title`, a `sample` or none, and `values`: figures with so many `decimals`, or indices into
`labels`. -1 is unknown. With `first`, it holds for the first tree alone."""


def table_fields(tumour: Tumour, max_samples: int, findings: bool) -> list[Field]:
    """With `findings`, they include mutations.tsv's calls for the first Solution."""
    problem = tumour.problem
    frame: Any = {}
    if findings and max_samples:
        frame = frames.mutations(tumour.summary.solution, problem)
    fields = []
    if tumour.protein_changes:
        fields.append(_words("Change", pd.Series(map(tumour.protein_changes.get, tumour.row))))
    if tumour.drivers:
        drivers = ("yes" if name in tumour.drivers else None for name in tumour.row)
        fields.append(_words("Driver", pd.Series(drivers)))
    if "cluster" in frame:
        fields.append(_words("Cluster", frame["cluster"]))
    if len(frame):
        fields += [field | {"first": True} for field in _calls(frame, tumour)]
    if problem and problem.cells:
        fields += _of_cells(problem)
    vaf = derive.vaf(problem) if problem and max_samples and tumour.observed is not None else None
    for s in tumour.order[:max_samples]:
        name, own = tumour.samples[s], []
        if f"ccf_{name}" in frame and not tumour.is_undetected[s]:
            own.append(_figures("CCF", frame[f"ccf_{name}"], 2))
            if f"ccf_lower_{name}" in frame and len(frame) * len(tumour.order) <= MAX_INTERVALS:
                own.append(_interval(frame[f"ccf_lower_{name}"], frame[f"ccf_upper_{name}"]))
        if f"clonality_{name}" in frame:
            own.append(_words("Clonality", frame[f"clonality_{name}"]) | {"first": True})
        if f"multiplicity_{name}" in frame:
            own.append(_figures("Multiplicity", frame[f"multiplicity_{name}"], 1))
        if (copies := tumour.copies(s)) is not None:
            own.append(_copy_number(copies))
        if vaf is not None:
            is_faint = 2 * (vaf[:, s] >= 0.02).sum() < (vaf[:, s] > 0).sum()  # as in plasma
            own.append(_figures("VAF", vaf[:, s], 4 if is_faint else 2))
        if problem and problem.reads:
            own.append(_figures("Depth", problem.reads.total[:, s], 0))
        fields += [field | {"sample": plain(name)} for field in own]
    return fields


def table_filters(tumour: Tumour, findings: bool) -> dict[str, list[int]]:
    """By title, rows that the table can be kept to."""
    solution, sets = tumour.summary.solution, {"Drivers": list(tumour.drivers)}
    if findings and solution.trees:
        nodes = solution.trees[0].nodes
        unsure = (node for node in nodes if is_in_doubt(node.support))
        sets["Truncal call in doubt"] = list(tumour.summary.doubtful)
        sets["Clone's parent in doubt"] = [name for node in unsure for name in node.mutations]
        sets["Outliers"] = [outlier.mutation for outlier in solution.outliers]
        sets["Lost in a clone"] = [name for node in nodes for name in node.lost]
    rows = {title: {tumour.row[m] for m in own if m in tumour.row} for title, own in sets.items()}
    return {title: sorted(own) for title, own in rows.items() if own}


def _calls(frame: pd.DataFrame, tumour: Tumour) -> Iterator[Field]:
    if frame["truncal"].notna().any():
        yield _words("Truncal", frame["truncal"])
    if "truncal_probability" in frame:
        yield _figures("P(truncal)", frame["truncal_probability"], 2)
    for name, title in {"lost_in": "Lost in", "outlier": "Outlier"}.items():
        if name in frame:
            yield _words(title, frame[name])
    added = added_columns("mutation", tumour.summary, [*tumour.summary.solution.findings])
    for heading, column in added.items():
        yield _words(str(heading).replace("_", " "), column)


def _of_cells(problem: Problem) -> Iterator[Field]:
    assert problem.cells
    calls, total = problem.cells.genotypes, problem.cells.total
    yield _figures("Mutated cells", (calls == 1).sum(axis=0), 0)
    yield _figures("Called cells", (calls >= 0).sum(axis=0), 0)
    if total is not None:
        yield _figures("Mean depth", np.maximum(total, 0).mean(axis=0), 0)


def _copy_number(copies: ArrayLike) -> Field:
    """As major+minor, in the order of their sum."""
    tenths = np.nan_to_num(np.rint(np.multiply(copies, 10)), nan=-1).astype(np.int64)
    base = tenths.max(initial=0) + 1
    keys = np.where(tenths[:, 0] < 0, -1, tenths.sum(axis=1) * base + tenths[:, 1])
    distinct = np.unique(keys[keys >= 0])
    labels = [
        f"{(t - minor) / 10:g}+{minor / 10:g}"
        for t, minor in zip(*divmod(distinct, base), strict=True)
    ]
    values = np.where(keys < 0, -1, np.searchsorted(distinct, keys))
    return {"title": "Copy number", "sample": "", "values": values.tolist(), "labels": labels}


def _interval(lower: Any, upper: Any) -> Field:
    """In the order of the lower ends."""
    ends = np.column_stack([_figures("", end, 2)["values"] for end in (lower, upper)])
    known = (ends >= 0).all(axis=1)
    values, base = np.full(len(ends), -1), ends.max(initial=0) + 1
    distinct, values[known] = np.unique(ends[known] @ [base, 1], return_inverse=True)
    labels = [f"{k // base / 100:.2f}\N{EN DASH}{k % base / 100:.2f}" for k in distinct]
    return {"title": "CCF interval", "sample": "", "values": values.tolist(), "labels": labels}


def _figures(title: str, values: Any, decimals: int) -> Field:
    if not isinstance(values, np.ndarray):
        values = values.to_numpy(float, na_value=np.nan)
    whole = np.nan_to_num(np.rint(values * 10**decimals), nan=-1).astype(np.int64)
    return {"title": title, "sample": "", "values": whole.tolist(), "decimals": decimals}


def _words(title: str, column: Any) -> Field:
    codes, labels = column.factorize(sort=True)
    return {
        "title": title,
        "sample": "",
        "values": codes.tolist(),
        "labels": [plain(spelled(label)) for label in labels],
    }
