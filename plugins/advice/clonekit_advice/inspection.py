"""The `inspect` command."""

from collections import Counter
from typing import Any

import numpy as np

from clonekit import MISSING, Fragment, Problem, ReadOptions, Solution, Source, derive
from clonekit.cli import AsJson, Inputs, print_json, read_parts, show, show_table, warn
from clonekit.toolkit.wording import counted, listed

MAX_ROWS = 40
MAX_REASONS = 12
MAX_COLUMNS = 20

_SAMPLE_COLUMNS = {
    "measured": ("Measured", "{:,}"),
    "present": ("Present", "{:,}"),
    "median_depth": ("Median depth", "{:,.0f}"),
    "median_vaf": ("Median VAF", "{:.3f}"),
    "median_cell_fraction": ("Median cell fraction", "{:.3f}"),
    "site": ("Site", "{}"),
    "time": ("Time", "{:g}"),
    "purity": ("Purity", "{:.3g}"),
    "with_copy_number": ("With copy number", "{:,}"),
}


def inspect(inputs: Inputs, reading: ReadOptions, as_json: AsJson = False) -> None:
    """Show how the files were understood, and what looks wrong."""
    parts, problem = read_parts(inputs, reading)
    files = [
        {
            "name": p.name,
            "format": p.format,
            "holds": _holds(p.fragment, p.tree),
            "columns": p.columns,
            "unused_columns": p.unused_columns,
        }
        for p in parts
    ]
    report = {**_report(problem), "files": files}
    if as_json:
        print_json(report)
    else:
        _show(report)
    warn(*problem.warnings)


def _holds(fragment: Fragment, result: Solution | None) -> str:
    held = []
    if result is not None:
        placed = len(result.trees[0].mutations) if result.trees else 0
        held.append(f"{counted(len(result.trees), 'tree')} of {counted(placed, 'mutation')}")
    if problem := fragment.problem:
        held.append(counted(len(problem.mutations), "mutation"))
        if problem.samples:
            held.append(f"{counted(len(problem.samples), 'sample')} ({listed(problem.samples)})")
        if problem.cells:
            held.append(counted(len(problem.cells.names), "cell"))
    if fragment.segments:
        segments = counted(sum(len(s.start) for s in fragment.segments.values()), "segment")
        held.append(f"{segments} of {listed(fragment.segments)}")
    if fragment.purity:
        held.append("purity " + listed([f"{s} {p:.4g}" for s, p in fragment.purity.items()]))
    held += sorted(set(fragment.sex.values()))
    sizes = {
        "mutation name": len(fragment.mutation_names),
        "sample name": len(fragment.sample_names),
        "clustered mutation": len(fragment.clusters.mutations) if fragment.clusters else 0,
        "described sample": len(fragment.specimens),
        "constraint": len(fragment.constraints),
        "copy-number event": sum(map(len, fragment.linked_events)),
    }
    return ", ".join([*held, *(counted(size, noun) for noun, size in sizes.items() if size)])


def _report(problem: Problem) -> dict[str, Any]:
    calls = problem.cells.genotypes if problem.cells else None
    return {
        "mutations": len(problem.mutations),
        "samples": len(problem.samples),
        "cells": 0 if calls is None else len(calls),
        "clusters": len(problem.clusters.names) if problem.clusters else 0,
        "constraints": len(problem.constraints),
        "evidence": problem.evidence,
        "patient": problem.patient,
        "primary": problem.primary,
        "sex": problem.sex,
        "sample_names": problem.samples,
        "by_sample": _by_sample(problem),
        "calls": None
        if calls is None
        else {
            name: int((calls == value).sum())
            for name, value in (("present", 1), ("absent", 0), ("missing", MISSING))
        },
        "multiplicity": _multiplicity(problem),
        "left_out": problem.left_out,
        "derivations": problem.derivations,
        "warnings": problem.warnings,
    }


def _by_sample(problem: Problem) -> dict[str, dict[str, Any]]:
    """Figures per sample. Frequencies are medians over the mutations present there."""

    def medians(values: Any, among: Any) -> list[float | None]:
        columns = (v[a & ~np.isnan(v)] for v, a in zip(values.T, among.T, strict=True))
        return [float(np.median(column)) if len(column) else None for column in columns]

    measured = derive.measured(problem)
    figures: dict[str, Any] = {"measured": measured.sum(axis=0).tolist()}
    if problem.reads or problem.frequencies:
        vaf = derive.vaf(problem)
        figures["present"] = (vaf > 0).sum(axis=0).tolist()
        if problem.reads:
            figures["median_depth"] = medians(problem.reads.total, measured)
        figures["median_vaf"] = medians(vaf, vaf > 0)
        figures["median_cell_fraction"] = medians(derive.cell_fractions(problem), vaf > 0)
    elif problem.presence is not None:
        figures["present"] = (problem.presence == 1).sum(axis=0).tolist()
    specimens = {specimen.sample: specimen for specimen in problem.specimens}
    for field in ("site", "time"):
        if any(getattr(specimen, field) is not None for specimen in problem.specimens):
            figures[field] = [getattr(specimens.get(s), field, None) for s in problem.samples]
    if problem.purity is not None:
        figures["purity"] = problem.purity.tolist()
    if problem.copy_number:
        figures["with_copy_number"] = (problem.copy_number.index != MISSING).sum(axis=0).tolist()
    return {
        sample: {name: values[s] for name, values in figures.items()}
        for s, sample in enumerate(problem.samples)
    }


def _multiplicity(problem: Problem) -> dict[str, list[int]] | None:
    """Per sample, for each mutation that is estimated to lie on more than one copy in any."""
    is_used = True if problem.var_read_prob is None else np.isnan(problem.var_read_prob)
    if problem.copy_number is None or not np.any(is_used):
        return None
    copies = derive.multiplicity(problem)
    rows = np.flatnonzero(((copies > 1) & is_used).any(axis=1))
    return {problem.mutations[i]: copies[i].tolist() for i in rows}


def _show(report: dict[str, Any]) -> None:
    files = [[file[key] for key in ("name", "format", "holds")] for file in report["files"]]
    show_table(["File", "Format", "Holds"], files, left=range(3))
    _show_columns(report["files"])
    if not report["evidence"]:
        return
    sizes = ("mutations", "samples", "cells", "clusters", "constraints")
    totals = [counted(report[key], key[:-1]) for key in sizes if report[key] or key == "mutations"]
    show(f"\n{', '.join(totals)}", "bold")
    show(f"Evidence: {', '.join(report['evidence']).replace('_', ' ')}")
    for key, title in (("patient", "Patient"), ("primary", "Primary site")):
        if report[key]:
            show(f"{title}: {report[key]}")
    if report["by_sample"]:
        _show_samples(report["by_sample"])
    if calls := report["calls"]:
        show("Single-cell calls: " + ", ".join(f"{n:,} {name}" for name, n in calls.items()))
    if (gained := report["multiplicity"]) is not None:
        more = (
            f"above 1 for {counted(len(gained), 'mutation')}: {listed(gained)} (--json lists them)"
        )
        show(f"Multiplicity is estimated {more if gained else 'as 1 throughout'}.")
    for sentence in report["derivations"]:
        show(sentence, "dim")
    if report["left_out"]:
        _show_left_out(report["left_out"])


def _show_columns(files: list[dict[str, Any]]) -> None:
    """Each column by its role. Files with the same columns are shown once."""
    alike: dict[tuple[tuple[str, str | None], ...], list[str]] = {}
    for file in (file for file in files if file["columns"]):
        alike.setdefault(tuple(file["columns"].items()), []).append(file["name"])
    for columns, names in alike.items():
        titles: dict[str | None, list[str]] = {}
        for title, role in sorted(columns, key=lambda c: (c[1] is None, c[1] == Source.HARMLESS)):
            titles.setdefault(role, []).append(title)
        show(f"\nColumns of {listed(names)}", "bold")
        width = max(len(role or "not used") for role in titles)
        for role, own in titles.items():
            show(f"  {role or 'not used':<{width}}  {listed(own, MAX_COLUMNS)}")


def _show_samples(by_sample: dict[str, dict[str, Any]]) -> None:
    keys = list(next(iter(by_sample.values())))
    rows = [
        [name, *("" if v is None else _SAMPLE_COLUMNS[k][1].format(v) for k, v in row.items())]
        for name, row in by_sample.items()
    ]
    show()
    show_table(["Sample", *(_SAMPLE_COLUMNS[key][0] for key in keys)], rows[:MAX_ROWS])
    if rows[MAX_ROWS:]:
        show(f"... and {counted(len(rows) - MAX_ROWS, 'more sample')} (see --json).", "dim")
    show()


def _show_left_out(left_out: Any) -> None:
    show(f"\nLeft out: {counted(len(left_out), 'mutation')} (--json lists them)", "bold")
    reasons = Counter(gone.reason for gone in left_out).most_common()
    for reason, times in reasons[:MAX_REASONS]:
        names = [gone.mutation for gone in left_out if gone.reason == reason]
        show(f"  {times:,}: {reason}")
        show(f"    {listed(names)}", "dim")
    if rest := sum(times for _, times in reasons[MAX_REASONS:]):
        show(f"  {rest:,}: for other reasons")
