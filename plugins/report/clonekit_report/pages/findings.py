"""What a page shows of a finding, whichever analysis or method made it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from clonekit import frames
from clonekit.summary import Summary
from clonekit_report.clones import Clone
from clonekit_report.figures.findings import finding_figures
from clonekit_report.marks import Figure
from clonekit_report.tumour import Tumour

MAX_ROWS = 100

_Axis = Literal["mutation", "clone", "cell"]
_SHOWN_WITH_FINDING: tuple[_Axis, ...] = ("clone", "cell")


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of the file that has all of it."""
    titles: list[str]
    rows: list[list[str]]
    length: int

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Sequence[Any]]) -> Self:
        rows = [list(map(spelled, row)) for row in islice(zip_longest(*columns.values()), MAX_ROWS)]
        titles = [str(title).replace("_", " ") for title in columns]
        return cls(name, titles, rows, max(map(len, columns.values()), default=0))


@dataclass(frozen=True)
class Section:
    title: str
    sentences: list[str]
    figures: list[Figure]
    tables: list[Table]


def sections(clones: Sequence[Clone], tumour: Tumour) -> Iterator[Section]:
    summary = tumour.summary
    for name, finding in summary.solution.findings.items():
        tables = [Table.of(*each) for each in summary.tables.get(name, {}).items()]
        for axis in _SHOWN_WITH_FINDING if clones else ():
            if (added := added_columns(axis, summary, [name])).size:
                columns: dict[Any, Any] = {axis: added.index, **dict(added.items())}
                tables.append(Table.of(f"{axis}s", columns))
        figures = list(finding_figures(name, clones, tumour))
        if (sentences := summary.findings.get(name, [])) or figures or tables:
            title = finding.heading or re.sub("[-_]", " ", name).capitalize()
            yield Section(title, sentences, figures, tables)


def added_columns(axis: _Axis, summary: Summary, names: Sequence[str]) -> pd.DataFrame:
    """The columns that these findings add to the table of mutations, clones or cells."""
    solution = summary.solution
    findings = {name: own for name in names if (own := solution.findings[name]).along(axis)[1]}
    if not findings:
        return pd.DataFrame()
    make = {"mutation": frames.mutations, "clone": frames.clones, "cell": frames.cells}[axis]
    whole, bare = (
        make(solution.model_copy(update={"findings": kept}), summary.problem)
        for kept in (findings, {})
    )
    return whole.drop(columns=bare.columns)


def spelled(value: Any) -> str:
    """A table's cell. What is unknown is empty."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return (
            ""
            if math.isnan(value)
            else f"{value:.0f}"
            if math.fabs(value) >= 1e4
            else f"{value:.4g}"
        )
    if isinstance(value, tuple | list):
        return ", ".join(map(spelled, value))
    return "" if value is None or value is pd.NA else str(value)
