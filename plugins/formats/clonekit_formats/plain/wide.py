"""Plain tables with a row per mutation, and columns for each sample."""

import re
from collections.abc import Iterable

import numpy as np

from clonekit import Fragment, InputError, Problem, ReadOptions, Source, Table
from clonekit.toolkit.text import header_key
from clonekit.toolkit.wording import listed
from clonekit_formats import verdicts
from clonekit_formats.layout import Layout
from clonekit_formats.plain.evidence import bulk_evidence, measure
from clonekit_formats.plain.long import annotations
from clonekit_formats.roles import (
    COUNTS,
    PLAIN,
    UNITS,
    Roles,
    describe,
    has_counts,
    identity,
    is_allelic_depth,
    is_numeric,
    mapped,
    names_of,
    naming_columns,
)
from clonekit_formats.samples import called_normal, choose_patient, label_if_unnamed

Columns = dict[str, dict[str, int]]
"""For each role, each sample's column."""

_PLACE = ("chromosome", "position", "start", "end", "ref_allele", "alt_allele")
_ABOUT_A_MUTATION = ("mutation", "patient", "gene", "cluster", "filter", "status", *_PLACE)
_NO_SAMPLE = re.compile(
    r"size|(n|num|no|numberof)?(of)?(mut|mutation|snv|variant|ssm)s?(count)?|count|parent(id)?"
    r"|qual(ity)?|score|[pq]val(ue)?|purity|ploidy|cellularity|multiplicity"
    r"|(gnomad|exac|1000g).*|esp|pop(ulation)?|max|.*(log2|logr).*"
)
"""The keys of columns of numbers that are about a mutation or a cluster as a whole."""
_TAKEN_AS_VAFS = "The table's values were taken as VAFs (see --unit)."
_GAP = re.compile(r"[\W_]+|(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)|(?<=[a-z])(?=[A-Z])")
TUMOUR = ("t", "tumor", "tumour")


def marked_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Columns called like R1_alt, alt.R1, R1Alt or `R1 VAF`."""
    spellings = _spellings((*UNITS, *COUNTS, "sd"), options)
    columns: Columns = {}
    for k, title in enumerate(table.header):
        if (found := _marking(title, spellings)) is None or not is_numeric(table, k):
            continue
        role, sample = found
        if _NO_SAMPLE.fullmatch(header_key(sample)):
            continue
        if k in roles.values() and sample.casefold() not in TUMOUR:  # tumor_vaf, beside met_vaf
            continue
        if columns.setdefault(role, {}).setdefault(sample, k) != k:
            table.find(title)  # refuses a true repeat; another spelling adds nothing
    alt = columns.get("alt", {})
    if "ref" not in columns and any(is_allelic_depth(table, k) for k in alt.values()):
        columns["ref"] = alt
    return columns if has_counts(columns) or columns.keys() & UNITS else {}


def _spellings(roles: Iterable[str], options: ReadOptions) -> dict[str, str]:
    return {header_key(name): role for role in roles for name in names_of(role, options)}


def _marking(title: str, spellings: dict[str, str]) -> tuple[str, str] | None:
    """The role and the sample that a header joins; the longest spelling of a role wins."""
    splits = []
    for gap in _GAP.finditer(title if len(title) <= 200 else ""):
        left, right = title[: gap.start()], title[gap.end() :]
        for key, sample in ((header_key(right), left), (header_key(left), right)):
            # AF1 or RD2 is more likely a sample's own name.
            if key in spellings and sample and (gap[0] or len(key) > 2):
                splits.append((len(key), spellings[key], sample.strip("()[] %")))
    return max(splits, key=lambda split: split[0])[1:] if splits else None


def bare_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Every column of numbers that plays no role is a sample."""
    taken = {roles[role] for role in _ABOUT_A_MUTATION if role in roles}
    if not identity(roles) or table.keys[0] in ("", "unnamed0"):
        taken.add(0)
    rest = [k for k in range(len(table.header)) if k not in taken]
    rest = [k for k in rest if not _NO_SAMPLE.fullmatch(table.keys[k])]
    numeric = [k for k in rest if is_numeric(table, k)]
    names = [tuple(row[k] for k in identity(roles) or [0] if k < len(row)) for row in table.preview]
    is_full = 2 * sum(len(row) > 1 for row in table.preview) > len(table.preview)
    is_other_kind = roles.keys() & {*COUNTS, "major", "minor", "total_cn"}
    if table.is_inner or not numeric or not is_full or is_other_kind:
        return {}
    is_all_numbers = not identity(roles) and table.header[0] and is_numeric(table, 0)
    if is_all_numbers or any(len(row) > len(table.header) for row in table.preview[:1]):
        return {}  # a title, not the header
    if len(numeric) < len(rest) and (len(set(names)) < len(names) or not identity(roles)):
        return {}  # a long table under names that we do not know
    if any(re.fullmatch(r"0|\d*[.,]\d+|", table.header[k]) for k in numeric[-1:]):
        return {}  # a row, not the header
    samples = {table.header[k]: k for k in numeric}
    if len(samples) < len(numeric):
        table.find(*(table.header[k] for k in numeric if samples[table.header[k]] != k))
    return {options.unit or "vaf": samples}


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
    describe(table, source, roles, PLAIN)
    table.describe({k: role for role, own in whole.items() for k in own})
    layout = Layout.by_name(table, source, naming_columns(table, roles), samples)
    evidence = bulk_evidence(layout, whole, kind, PLAIN)
    if kind != "reads":
        _report_other_numbers(table, source, roles, columns)
        if samples[0] in table.header and not source.options.unit:
            evidence["derivations"] = [_TAKEN_AS_VAFS]
    normals = called_normal(samples)
    return Fragment(
        Problem(**annotations(layout, roles), **evidence),
        rejected=verdicts.rejected(layout, roles),
        normals=normals,
        sample_label=label_if_unnamed(source, [s for s in samples if s not in normals]),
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
    return Fragment(problem, normals=called_normal(problem.samples))
