"""What the frames share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from clonekit import (
    Node,
    Solution,
)
from clonekit_views.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray

DECIMALS = 4


def completed(
    frame: pd.DataFrame, axis: Literal["mutation", "clone", "cell"], summary: Summary
) -> pd.DataFrame:
    """With the findings' fields that run along this axis, and the patient."""
    import pandas as pd

    solution, problem = summary.solution, summary.problem
    given = {
        **(problem.axes if problem else {}),
        "clone": [node.id for node in first_nodes(solution)],
    }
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


def first_nodes(solution: Solution) -> tuple[Node, ...]:
    return solution.trees[0].nodes if solution.trees else ()


def parent(node: Node) -> str | None:
    return "?" if node.parent_unknown else node.parent


def rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Small shares keep more decimals: plasma holds little tumour."""
    small = np.abs(values) < 10.0 ** (2 - DECIMALS)
    return np.where(small, values.round(2 * DECIMALS - 1), values.round(DECIMALS))


def if_measured(shares: NDArray[np.float64], sample: str, summary: Summary) -> NDArray[np.float64]:
    return np.where(summary.unmeasured.get(sample, False), np.nan, rounded(shares))
