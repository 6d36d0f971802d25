"""Tables with a row per mutation and sample."""

from typing import Any, ClassVar

import numpy as np

from clonekit import MISSING, CopyNumber, Fragment, Loci, Problem, Reads, Source, Table
from clonekit_formats import annotation, caller_filters
from clonekit_formats.copy_number import states
from clonekit_formats.layout import Layout
from clonekit_formats.plain.evidence import bulk_evidence, measure
from clonekit_formats.plain.sample_table import specimens_beside_mutations
from clonekit_formats.roles import (
    PLAIN,
    Dialect,
    Roles,
    asked_for,
    describe,
    find_roles,
    identity,
    naming_columns,
)
from clonekit_formats.samples import choose_patient, normals_among, sample_label, sexes, without_rna
from clonekit_formats.tabular import TableReader

_MAY_BE_SAMPLES = ("tumor", "tumour", "specimen", "lesion", "tissue", "site", "time", "day")
"""They name the samples only where nothing else does, and mutations recur."""
_IN_NORMAL = {
    "alt": "n_alt_count normal_alt_count normal_alt_reads normal_var_reads normal_alt n_alt "
    "normal_reads2",
    "ref": "n_ref_count normal_ref_count normal_ref_reads normal_ref n_ref normal_reads1",
    "depth": "n_depth normal_depth",
}


class LongReader(TableReader):
    """A long table in one tool's dialect."""

    rank = 35
    dialect: ClassVar[Dialect]

    def __init_subclass__(cls) -> None:
        cls.columns = tuple(cls.dialect.marks.split())

    def find_roles(self, table: Table, source: Source) -> Roles:
        return find_roles(table, source.options, self.dialect)

    def read_table(self, table: Table, source: Source) -> Fragment:
        return read_long(table, source, self.find_roles(table, source), self.dialect)


def read_long(table: Table, source: Source, roles: Roles, dialect: Dialect = PLAIN) -> Fragment:
    """Without a sample column, the table is one sample, named after its file."""
    choose_patient(table, source, roles.get("patient"), roles.get("sample"))
    table.may_skip_rows = True
    if not identity(roles):
        roles["mutation"] = roles.get("cluster", 0)
    naming = naming_columns(table, roles)
    if "sample" not in roles and (column := _sample_column(table, roles, naming)) is not None:
        roles["sample"] = column
    describe(table, source, roles, dialect)
    label = sample_label(source.label)
    layout = Layout.by_name(table, source, naming, roles.get("sample", [label]))
    kind = measure(roles, asked_for(table, source), source.options, dialect.unit)
    evidence = bulk_evidence(layout, {role: [k] for role, k in roles.items()}, kind, dialect)
    if "var_read_prob" in roles:
        stated = layout.fractions(table.numbers(roles["var_read_prob"]), "var_read_prob")
        evidence["var_read_prob"] = layout.matrix(stated, "var_read_prob")
    problem = Problem(
        copy_number=_copy_number(layout, roles),
        purity=layout.purity(roles.get("purity")),
        **annotations(layout, roles),
        **specimens_beside_mutations(layout, roles),
        **evidence,
    )
    problem = without_rna(problem, source)
    return Fragment(
        problem,
        rejected=caller_filters.rejected(layout, roles),
        normals=normals_among(problem.samples),
        in_normal=_in_normal(layout, roles),
        sex=sexes(layout, roles.get("sex")),
        sample_label=None if "sample" in roles else label,
    )


def _sample_column(table: Table, roles: Roles, naming: list[int]) -> int | None:
    column = table.find(*_MAY_BE_SAMPLES)
    if column is None or column in roles.values():
        return None
    return column if len(table.labels(*naming)[0]) < len(table) else None


def annotations(layout: Layout, roles: Roles) -> dict[str, Any]:
    """Problem's fields for the names, the loci and the clusters."""
    position = roles.get("position", roles.get("start"))
    alleles_and_gene = (roles.get(role) for role in ("ref_allele", "alt_allele", "gene"))
    loci = layout.loci(roles.get("chromosome"), position, *alleles_and_gene)
    texts = {
        field: layout.texts(roles[field]) or [] for field in annotation.FIELDS if field in roles
    }
    if fields := annotation.loci_fields(texts):
        loci = (loci or Loci()).replace(**fields)
    return {
        "mutations": layout.mutations,
        "samples": layout.samples,
        "loci": loci,
        "clusters": layout.clusters(roles.get("cluster")),
    }


def _in_normal(layout: Layout, roles: Roles) -> Reads | None:
    """The matched normal's reads of each mutation, from the row with the most variant reads."""
    table = layout.table
    found = {role: table.find(*names.split()) for role, names in _IN_NORMAL.items()}
    columns = {role: k for role, k in found.items() if k is not None and k not in roles.values()}
    table.describe(dict.fromkeys(columns.values(), Source.HARMLESS))
    if "alt" not in columns or len(columns) == 1:
        return None
    table.describe({column: f"the normal's {role}" for role, column in columns.items()})
    counts = {
        role: np.nan_to_num(table.floats(column), posinf=0, neginf=0).clip(0, 2**40).round()
        for role, column in columns.items()
    }
    total = np.maximum(counts["alt"] + counts.get("ref", 0), counts.get("depth", 0))
    total[np.isnan(table.floats(columns["alt"]))] = MISSING
    order = np.argsort(counts["alt"], kind="stable")
    rows = np.zeros(len(layout.mutations), dtype=np.intp)
    rows[layout.row[order]] = order
    return Reads(variant=counts["alt"][rows, None], total=total[rows, None])


def _copy_number(layout: Layout, roles: Roles) -> CopyNumber | None:
    table, source = layout.table, layout.source
    if not states.has_copies(roles):
        return None
    normal, single = None, np.zeros(len(table), dtype=bool)
    if "normal_cn" in roles:
        normal = layout.per_mutation(table.counts(roles["normal_cn"]), "normal copy number")
        table.check((normal > 8)[layout.row], "its normal copy number is above 8. Give 1 or 2.")
        normal = np.where(normal == MISSING, 2, normal)
        single = (normal == 1)[layout.row]
    if source.options.sex == "male":
        single |= states.on_sex_chromosome(table, roles)
    found = states.of_rows(table, source, roles, single)
    index = layout.matrix(found.index[:, 0], "copy number", show=False)
    return found.replace(index=index, normal_copies=normal)
