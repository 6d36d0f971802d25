"""Tables with a row per mutation and sample."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    CopyNumber,
    Fragment,
    Frequencies,
    Problem,
    Reads,
    Source,
    Table,
)
from clonekit.toolkit.text import is_blank
from clonekit_formats.copy_number import states
from clonekit_formats.layout import Layout
from clonekit_formats.roles import (
    UNITS,
    Roles,
    find_roles,
    has_counts,
    is_allelic_depth,
    mapped,
    naming_columns,
)
from clonekit_formats.samples import called_normal, choose_patient, sample_label
from clonekit_formats.tabular import TableReader

_PASSED = ("pass", "passed", "keep", "ok")
_MAY_BE_SAMPLES = ("tumor", "tumour", "specimen", "lesion", "tissue", "site", "time", "day")
"""They name the samples only where nothing else does, and mutations recur."""


def read_long(table: Table, source: Source, roles: Roles) -> Fragment:
    """Without a sample column, the table is one sample, named after its file."""
    choose_patient(table, source, roles.get("patient"), roles.get("sample"))
    naming = naming_columns(table, roles)
    sample = roles["sample"] if "sample" in roles else _sample_column(table, roles, naming)
    label = sample_label(source)
    layout = Layout.by_name(table, source, naming, [label] if sample is None else sample)
    evidence = bulk_evidence(layout, roles, lambda read, role: read(roles[role]))
    if "var_read_prob" in roles:
        var_read_prob = layout.fractions(table.numbers(roles["var_read_prob"]), "var_read_prob")
        evidence["var_read_prob"] = layout.matrix(var_read_prob, "var_read_prob")
    problem = Problem(
        copy_number=_copy_number(layout, roles),
        purity=layout.purity(roles.get("purity")),
        **annotations(layout, roles),
        **evidence,
    )
    return Fragment(
        problem,
        rejected=failed(layout, roles),
        normals=called_normal(layout.samples),
        sample_label=label if sample is None else None,
    )


def _sample_column(table: Table, roles: Roles, naming: list[int]) -> int | None:
    column = table.find(*_MAY_BE_SAMPLES)
    if column is None or column in roles.values():
        return None
    return column if len(table.labels(*naming)[0]) < len(table) else None


def bulk_evidence(
    layout: Layout,
    roles: Collection[str],
    values: Callable[[Callable[[int], Any], str], NDArray[Any]],
) -> dict[str, Any]:
    """Problem's field for the reads, or else the frequencies. `values` reads a role's columns."""
    table = layout.table
    if has_counts(roles):
        reference, variant, total = (
            values(partial(_counts, table, role), role) if role in roles else None
            for role in ("ref", "alt", "depth")
        )
        if variant is None:
            assert reference is not None and total is not None
            variant = layout.variant_of(reference, total)
        return {"reads": layout.reads(variant, reference=reference, total=total)}
    if (role := next((unit for unit in UNITS if unit in roles), None)) is None:
        return {"presence": layout.matrix(np.ones(len(table), dtype=np.int8), "call")}
    has_ends = "lower" in roles and "upper" in roles
    played = [role, "lower", "upper"] if has_ends else [role]
    columns = np.stack([values(partial(_shares, table), name) for name in played], axis=-1)
    given = layout.frequencies(columns, layout.source.options.unit or role)
    if given.unit == "vaf" and "depth" in roles and not has_ends:
        return _reads_from_vaf(given.value, layout.matrix(values(table.counts, "depth"), "depth"))
    return {"frequencies": given}


def _counts(table: Table, role: str, column: int) -> NDArray[np.int64]:
    if role != "depth" and is_allelic_depth(table, column):
        return table.counts(column, 2)[:, int(role == "alt")]
    return table.counts(column)


def _shares(table: Table, column: int) -> NDArray[np.float64]:
    """A column's numbers, as fractions if its header says that they are percentages."""
    is_percent = any(word in table.header[column].lower() for word in ("%", "percent", "pct"))
    if is_percent and not any(text.endswith("%") for text in table.texts(column)):
        return table.numbers(column) / 100
    return table.numbers(column)


def _reads_from_vaf(vaf: NDArray[np.float64], depth: NDArray[np.int64]) -> dict[str, Any]:
    if (~np.isnan(vaf) & (depth == MISSING)).any():
        return {"frequencies": Frequencies(unit="vaf", value=vaf)}
    total = np.where(np.isnan(vaf) & (depth != 0), MISSING, depth)
    return {
        "reads": Reads(variant=np.rint(np.nan_to_num(vaf) * np.maximum(total, 0)), total=total),
        "derivations": ["Variant reads were worked out from VAF and depth."],
    }


def annotations(layout: Layout, roles: Roles) -> dict[str, Any]:
    """Problem's fields for the names, the loci and the clusters."""
    position = roles.get("position", roles.get("start"))
    alleles_and_gene = (roles.get(role) for role in ("ref_allele", "alt_allele", "gene"))
    return {
        "mutations": layout.mutations,
        "samples": layout.samples,
        "loci": layout.loci(roles.get("chromosome"), position, *alleles_and_gene),
        "clusters": layout.clusters(roles.get("cluster")),
    }


def failed(layout: Layout, roles: Roles) -> dict[str, str]:
    """The mutations that pass the caller's filter in no row."""
    if "filter" not in roles or layout.source.options.filter == "any":
        return {}
    verdicts, codes = layout.table.labels(roles["filter"])
    passes = np.array([is_blank(verdict) or verdict.lower() in _PASSED for verdict in verdicts])[
        codes
    ]
    failing = np.bincount(layout.row, passes, len(layout.mutations)) == 0
    first = codes[layout.first_rows()]
    return {layout.mutations[i]: filter_reason(verdicts[first[i]]) for i in np.flatnonzero(failing)}


def filter_reason(verdict: str) -> str:
    return f"failed the caller's FILTER: {verdict} (--filter any keeps it)"


def _copy_number(layout: Layout, roles: Roles) -> CopyNumber | None:
    table, source = layout.table, layout.source
    if (alleles := states.alleles(table, source, roles)) is None:
        return None
    if (gone := np.flatnonzero(alleles[0] + alleles[1] == 0)).size:
        source.warn(
            f"{gone.size:,} rows, first on line {table.lines[gone[0]]}, give the tumour no copy of "
            "the site. Their mutations are kept; check their copy number."
        )
    found = states.mixtures(source, alleles[0][:, None], alleles[1][:, None])
    del alleles
    normal = None
    if "normal_cn" in roles:
        normal = layout.per_mutation(table.counts(roles["normal_cn"]), "normal copy number")
        table.check((normal > 8)[layout.row], "its normal copy number is above 8. Give 1 or 2.")
        normal = np.where(normal == MISSING, 2, normal)
    index = layout.matrix(found.index[:, 0], "copy number", show=False)
    return found.replace(index=index, normal_copies=normal)


class LongReader(TableReader):
    """A long table whose columns have fixed names."""

    rank = 35
    headers: ClassVar[dict[str, str]] = {}
    """Roles under names that a plain table would not have."""

    def roles(self, table: Table, source: Source) -> Roles:
        own = {role: table.find(name) for role, name in self.headers.items()}
        chosen = mapped(source.options)
        roles = find_roles(table, source.options)
        return roles | {r: k for r, k in own.items() if k is not None and r not in chosen}

    def read_table(self, table: Table, source: Source) -> Fragment:
        return read_long(table, source, self.roles(table, source))
