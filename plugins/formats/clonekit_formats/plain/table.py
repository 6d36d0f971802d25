"""A plain table of reads or frequencies, long or wide, under the names that people use."""

from functools import partial

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit_formats.cells.matrix import is_named_matrix
from clonekit_formats.plain.long import read_long
from clonekit_formats.plain.lookalikes import is_nameless_column, refuse_lookalike
from clonekit_formats.plain.wide import (
    TUMOUR,
    Columns,
    bare_columns,
    marked_columns,
    read_transposed,
    read_wide,
)
from clonekit_formats.roles import (
    UNITS,
    Roles,
    find_roles,
    has_counts,
    identity,
    is_numeric,
    mapped,
)
from clonekit_formats.samples import called_normal


class PlainTable(Reader):
    name = "table"
    summary = "A long or wide table of reads, VAFs or cell fractions."
    rank = 42

    def recognises(self, source: Source) -> bool:
        return _find(source, bare=False) is not None

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        if is_nameless_column(source):
            raise InputError(
                f"{source.name} seems to hold frequencies, but no names. Add a column that names "
                "each mutation or cluster, and a header such as: cluster,ccf."
            )
        found = _find(source, bare=False)
        if found is None and (transposed := _transposed(source)) is not None:
            return read_transposed(transposed, source)
        found = found or _find(source, bare=True)
        if found is None:
            for table in filter(partial(_is_meant, options=options), source.tables):
                for header in mapped(options).values():
                    table.need(header)
            raise InputError(
                f"{source.name} has no header that names the mutations and their reads or "
                "frequencies. Map its columns, as in --column mutation=ID,depth=NR,alt=NV."
            )
        table, roles, columns = found
        for role, header in mapped(options).items():
            if role not in columns and not source.companions:
                table.need(header)
        if not identity(roles):
            roles["mutation"] = 0
        if not has_counts(columns):
            bare = [k for own in columns.values() for s, k in own.items() if s == table.header[k]]
            refuse_lookalike(table, source, roles, bare)
        if columns:
            return read_wide(table, source, roles, columns)
        return read_long(table, source, roles)


class FrequencyMatrix(PlainTable):
    """Asked after the formats with a header of their own, since it would take almost any."""

    name = "frequencies"
    summary = "A matrix of VAFs or cell fractions: a row per mutation, a column per sample."
    rank = 80

    def recognises(self, source: Source) -> bool:
        is_meant = any(_is_meant(table, source.options) for table in source.tables)
        return (
            is_meant
            or is_nameless_column(source)
            or _transposed(source) is not None
            or _find(source, bare=True) is not None
        )


def _is_meant(table: Table, options: ReadOptions) -> bool:
    """Whether --column is about this table."""
    return any(map(table.has, mapped(options).values()))


def _transposed(source: Source) -> Table | None:
    """Under --transpose, a matrix of samples by mutations; unless the flag is meant for cells."""
    if not source.options.transpose or source.companions & {"phiscs", "scite", "anndata"}:
        return None
    return next(
        (t for t in source.tables if bare_columns(t, {"mutation": 0}, source.options)), None
    )


def _find(source: Source, *, bare: bool) -> tuple[Table, Roles, Columns] | None:
    """The table, its roles, and its samples' columns if it is wide."""
    options = source.options
    for table in source.tables:
        if table.keys[0].startswith("cell") and is_named_matrix(table):
            return None
        roles = find_roles(table, options)
        if _has_a_row_per_cluster(table, roles):
            roles["mutation"] = roles["cluster"]
        if not identity(roles) and (0 in roles.values() or len(table.header) < 2):
            continue
        if bare:
            columns = {} if "sample" in roles else bare_columns(table, roles, options)
        elif table.header[0].lower().startswith("#chr") and called_normal(table.header[3:]):
            return None  # MIPUP's, whatever its samples are called
        else:
            roles, columns = _per_sample_or_not(roles, marked_columns(table, roles, options))
        if not bare and _is_long(roles, columns):
            return table, roles, {}
        if columns:
            return table, roles, columns
    return None


def _has_a_row_per_cluster(table: Table, roles: Roles) -> bool:
    """Whether nothing but the cluster names the rows, not even the first column."""
    if identity(roles) or "cluster" not in roles:
        return False
    if 0 in roles.values() or not table.header[0]:
        return True
    clusters = [tuple(row[roles["cluster"] :][:1]) for row in table.preview]
    return is_numeric(table, 0) and len(set(clusters)) == len(clusters)


def _per_sample_or_not(roles: Roles, columns: Columns) -> tuple[Roles, Columns]:
    """A long table may have columns such as normal_vaf and tumor_depth, which are no samples."""
    samples = list({sample for listed in columns.values() for sample in listed})
    if has_counts(roles) and {sample.lower() for sample in samples} <= {"t", "n"}:
        return roles, {}  # a MAF's t_ref_count and n_ref_count, in any letter case
    tumours = set(samples) - set(called_normal(samples))
    if "sample" not in roles:
        is_long = tumours <= {"t"} and (has_counts(roles) or roles.keys() & UNITS)
        if not is_long:
            return roles, columns
    if len(tumours) == 1 and not has_counts(roles):
        (tumour,) = tumours
        own = {role: listed[tumour] for role, listed in columns.items() if tumour in listed}
        if tumour.casefold() in TUMOUR:
            roles = own | roles
    return roles, {}


def _is_long(roles: Roles, columns: Columns) -> bool:
    """Counts go before frequencies; of one kind, columns per sample go before a single one."""
    if has_counts(columns) or has_counts(roles):
        return not has_counts(columns)
    return bool(roles.keys() & UNITS) and not columns
