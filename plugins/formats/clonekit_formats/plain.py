"""A plain table of reads or frequencies, long or wide, under the names that people use."""

import re
from functools import partial

import numpy as np

from clonekit import Fragment, InputError, Problem, Reader, ReadOptions, Source, Table
from clonekit_formats.cells import is_named_matrix
from clonekit_formats.layout import Layout
from clonekit_formats.long import annotations, bulk_evidence, failed, read_long
from clonekit_formats.roles import (
    COUNTS,
    UNITS,
    Roles,
    find_roles,
    has_counts,
    identity,
    is_numeric,
    mapped,
    names_of,
)
from clonekit_formats.samples import called_normal, choose_patient

Columns = dict[str, dict[str, int]]
"""For each role, each sample's column."""

_PLACE = ("chromosome", "position", "start", "end", "ref_allele", "alt_allele")
_ABOUT_A_MUTATION = ("mutation", "patient", "gene", "cluster", "filter", *_PLACE)


class PlainTable(Reader):
    name = "table"
    summary = "A long or wide table of reads, VAFs or cell fractions."
    rank = 42

    def recognises(self, source: Source) -> bool:
        return _find(source, bare=False) is not None

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        found = _find(source, bare=False) or _find(source, bare=True)
        if found is None:
            for table in filter(partial(_is_meant, options=options), source.tables):
                for header in mapped(options).values():
                    table.need(header)
            raise InputError(
                f"{source.name} has no header that names the mutations and their reads or "
                "frequencies. Map its columns, as in --column mutation=ID,ref=NR,alt=NV."
            )
        table, roles, columns = found
        for role, header in mapped(options).items():
            if role not in roles and role not in columns and not source.companions:
                table.need(header)
        if not identity(roles):
            roles["mutation"] = 0
        if columns:
            return _read_wide(table, source, roles, columns)
        return read_long(table, source, roles)


class FrequencyMatrix(PlainTable):
    """Asked after the formats with a header of their own, since it would take almost any."""

    name = "frequencies"
    summary = "A matrix of VAFs or cell fractions: a row per mutation, a column per sample."
    rank = 80

    def recognises(self, source: Source) -> bool:
        is_meant = any(_is_meant(table, source.options) for table in source.tables)
        return is_meant or _find(source, bare=True) is not None


def _is_meant(table: Table, options: ReadOptions) -> bool:
    """Whether --column is about this table."""
    return any(map(table.has, mapped(options).values()))


def _find(source: Source, *, bare: bool) -> tuple[Table, Roles, Columns] | None:
    """The table, its roles, and its samples' columns if it is wide."""
    options = source.options
    for table in source.tables:
        if table.keys[0].startswith("cell") and is_named_matrix(table):
            return None
        roles = find_roles(table, options)
        if not identity(roles) and (0 in roles.values() or len(table.header) < 2):
            continue
        find_columns = _bare_columns if bare else _marked_columns
        columns = {} if "sample" in roles else find_columns(table, roles, options)
        if not bare and _is_long(roles, columns):
            return table, roles, {}
        if columns:
            return table, roles, columns
    return None


def _is_long(roles: Roles, columns: Columns) -> bool:
    """Counts go before frequencies; of one kind, columns per sample go before a single one."""
    if has_counts(columns) or has_counts(roles):
        return not has_counts(columns)
    return bool(roles.keys() & UNITS) and not columns


def _marked_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Columns called like R1_alt, alt.R1 or `R1 VAF`."""
    spellings = {
        re.sub(r"[\W_]+", "", name.casefold()): role
        for role in (*UNITS, *COUNTS)
        for name in names_of(role, options)
    }
    columns: Columns = {}
    for k, title in enumerate(table.header):
        if k in roles.values() or len(title) > 200:
            continue
        splits = []
        for gap in re.finditer(r"[\W_]+", title):
            left, right = title[: gap.start()], title[gap.end() :]
            for word, sample in ((right, left), (left, right)):
                key = re.sub(r"[\W_]+", "", word.casefold())
                if key in spellings and sample:
                    splits.append((len(key), spellings[key], sample.strip("()[] %")))
        if splits and is_numeric(table, k):
            _, role, sample = max(splits, key=lambda split: split[0])
            if columns.setdefault(role, {}).setdefault(sample, k) != k:
                table.find(title)  # refuses a true repeat; another spelling adds nothing
    if has_counts(columns):
        return {role: columns[role] for role in COUNTS if role in columns}
    unit = next((unit for unit in UNITS if unit in columns), None)
    return {role: columns[role] for role in (unit, "depth") if role in columns} if unit else {}


def _bare_columns(table: Table, roles: Roles, options: ReadOptions) -> Columns:
    """Every column of numbers that plays no role is a sample."""
    taken = {roles[role] for role in _ABOUT_A_MUTATION if role in roles}
    if not identity(roles) or table.keys[0] in ("", "unnamed0"):
        taken.add(0)
    rest = [k for k in range(len(table.header)) if k not in taken]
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


def _read_wide(table: Table, source: Source, roles: Roles, columns: Columns) -> Fragment:
    choose_patient(table, source, roles.get("patient"), None)
    samples = sorted(
        {sample for listed in columns.values() for sample in listed},
        key=lambda sample: min(
            listed.get(sample, len(table.header)) for listed in columns.values()
        ),
    )
    whole = {role: listed for role, listed in columns.items() if len(listed) == len(samples)}
    if not (has_counts(whole) or whole.keys() & UNITS):
        role, listed = min(columns.items(), key=lambda item: len(item[1]))
        lacking = next(sample for sample in samples if sample not in listed)
        raise InputError(
            f"{table.name}, line {table.line}: sample {lacking!r} has no {role} column, as the "
            "others do. Add it, or spell the sample's name alike in its columns."
        )
    layout = Layout.by_name(table, source, identity(roles), samples)
    evidence = bulk_evidence(
        layout, whole, lambda read, role: np.column_stack([read(whole[role][s]) for s in samples])
    )
    if not has_counts(whole):
        used = {*roles.values(), *(k for listed in whole.values() for k in listed.values())}
        unused = [title for k, title in enumerate(table.header) if k and title and k not in used]
        if unused:
            source.warn(f"these columns were not taken for samples: {', '.join(unused[:12])}.")
        if samples[0] in table.header and not source.options.unit:
            evidence["derivations"] = ["The table's values were taken as VAFs (see --unit)."]
    problem = Problem(**annotations(layout, roles), **evidence)
    return Fragment(problem, rejected=failed(layout, roles), normals=called_normal(samples))
