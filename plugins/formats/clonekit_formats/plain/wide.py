"""Plain tables with a row per mutation, and columns for each sample."""

import numpy as np

from clonekit import Fragment, InputError, Problem, Source, Table
from clonekit.toolkit.wording import listed
from clonekit_formats import caller_filters
from clonekit_formats.layout import Layout
from clonekit_formats.plain.evidence import bulk_evidence, measure
from clonekit_formats.plain.long import annotations
from clonekit_formats.plain.sample_columns import Columns
from clonekit_formats.roles import (
    COUNTS,
    PLAIN,
    Roles,
    describe,
    has_counts,
    mapped,
    naming_columns,
)
from clonekit_formats.samples import choose_patient, label_if_unnamed, normals_among, without_rna

_TAKEN_AS_VAFS = "The table's values were taken as VAFs (see --unit)."


def read_wide(table: Table, source: Source, roles: Roles, columns: Columns) -> Fragment:
    choose_patient(table, source, roles.get("patient"), None)
    table.may_skip_rows = True
    kind = measure(columns, mapped(source.options).keys() & columns, source.options)
    main = [columns[role] for role in (COUNTS if kind == "reads" else [kind]) if role in columns]
    samples = sorted(
        {sample for own in main for sample in own},
        key=lambda sample: min(own.get(sample, len(table.header)) for own in main),
    )
    whole = {
        role: [own[sample] for sample in samples]
        for role, own in columns.items()
        if own.keys() >= set(samples)
    }
    if kind == "reads" and not has_counts(whole):
        role = min((role for role in COUNTS if role in columns), key=lambda r: len(columns[r]))
        lacking = next(sample for sample in samples if sample not in columns[role])
        raise InputError(
            f"{table.name}, line {table.line}: sample {lacking!r} has no {role} column, as the "
            "others do. Add it, or spell the sample's name alike in its columns."
        )
    own = {k for each in columns.values() for k in each.values()}
    describe(table, source, {role: k for role, k in roles.items() if k not in own}, PLAIN)
    table.describe({k: role for role, own in whole.items() for k in own})
    layout = Layout.by_name(table, source, naming_columns(table, roles), samples)
    evidence = bulk_evidence(layout, whole, kind, PLAIN)
    if kind != "reads":
        _report_other_numbers(table, source, roles, columns)
        if samples[0] in table.header and not source.options.unit:
            evidence["derivations"] = [_TAKEN_AS_VAFS]
    problem = without_rna(Problem(**annotations(layout, roles), **evidence), source)
    normals = normals_among(problem.samples)
    return Fragment(
        problem,
        rejected=caller_filters.rejected(layout, roles),
        normals=normals,
        sample_label=label_if_unnamed(source, [s for s in problem.samples if s not in normals]),
    )


def _report_other_numbers(table: Table, source: Source, roles: Roles, columns: Columns) -> None:
    known = {0, *roles.values(), *(k for own in columns.values() for k in own.values())}
    if others := [title for k, title in enumerate(table.header) if title and k not in known]:
        source.warn(f"these columns were not taken for samples: {listed(others, 12)}.")


def read_transposed(table: Table, source: Source) -> Fragment:
    """A bare matrix with a row per sample."""
    layout = Layout.by_name(table, source, [0], table.header[1:])
    table.describe({0: "sample", **dict.fromkeys(range(1, len(table.header)), "vaf")})
    values = np.column_stack([table.numbers(k) for k in range(1, len(table.header))])
    given = layout.frequencies(values[..., None], source.options.unit or "vaf")
    problem = Problem(
        mutations=layout.samples,
        samples=layout.mutations,
        frequencies=given.replace(value=given.value.T),
        derivations=[] if source.options.unit else [_TAKEN_AS_VAFS],
    )
    return Fragment(problem, normals=normals_among(problem.samples))
