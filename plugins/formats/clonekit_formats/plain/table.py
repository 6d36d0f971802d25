"""A plain table of reads or frequencies, long or wide, under the names that people use."""

from collections.abc import Iterator
from functools import partial

from clonekit import Fragment, InputError, Reader, ReadOptions, Source, Table
from clonekit_formats.cells.matrix import is_named_matrix
from clonekit_formats.plain.long import read_long
from clonekit_formats.plain.lookalikes import is_nameless_column, refuse_lookalike
from clonekit_formats.plain.sample_columns import Columns, bare_columns, long_or_wide
from clonekit_formats.plain.wide import read_transposed, read_wide
from clonekit_formats.roles import (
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
    """The table, its roles, and its samples' columns if it is wide.

    With `bare`, any column of numbers is a sample; without, a header must say what it holds.
    """
    options = source.options
    for table, roles in _candidates(source):
        if bare:
            columns = {} if "sample" in roles else bare_columns(table, roles, options)
            shape = (roles, columns) if columns else None
        elif table.header[0].lower().startswith("#chr") and called_normal(table.header[3:]):
            break  # MIPUP's, whatever its samples are called
        else:
            shape = long_or_wide(table, roles, options)
        if shape:
            return table, *shape
    return None


def _candidates(source: Source) -> Iterator[tuple[Table, Roles]]:
    """Each way to see the file as a table in which something names the rows."""
    for table in source.tables:
        if table.keys[0].startswith("cell") and is_named_matrix(table):
            return
        roles = find_roles(table, source.options)
        if _has_a_row_per_cluster(table, roles):
            roles["mutation"] = roles["cluster"]
        if identity(roles) or (0 not in roles.values() and len(table.header) > 1):
            yield table, roles


def _has_a_row_per_cluster(table: Table, roles: Roles) -> bool:
    """Whether nothing but the cluster names the rows, not even the first column."""
    if identity(roles) or "cluster" not in roles:
        return False
    if 0 in roles.values() or not table.header[0]:
        return True
    clusters = [tuple(row[roles["cluster"] :][:1]) for row in table.preview]
    return is_numeric(table, 0) and len(set(clusters)) == len(clusters)
