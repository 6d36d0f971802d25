"""The Mutation Annotation Format."""

import numpy as np

from clonekit import (
    MISSING,
    Fragment,
    Source,
    Table,
)
from clonekit_formats.plain.long import LongReader, read_long
from clonekit_formats.roles import (
    has_counts,
    mapped,
)


class Maf(LongReader):
    name = "maf"
    summary = "Mutation Annotation Format, one patient at a time."
    rank = 30
    columns = ("Tumor_Sample_Barcode", "Chromosome", "Start_Position")
    headers = {"sample": "Tumor_Sample_Barcode", "gene": "Hugo_Symbol"}
    _OTHERS = ("mutation", "cluster", "vaf")
    """Annotators add columns such as ID and AF, which are about the population."""

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles, chosen = self.roles(table, source), mapped(source.options)
        roles = {r: k for r, k in roles.items() if r in chosen or r not in self._OTHERS}
        if (vaf := table.find("t_vaf", "tumor_vaf", "VAF", "tumor_f")) is not None:
            roles.setdefault("vaf", vaf)
        for role in ("ref", "alt", "depth"):
            if role in roles and (table.counts(roles[role]) == MISSING).all():
                del roles[role]
        fragment = read_long(table, source, roles)
        if not has_counts(roles) and "vaf" not in roles:
            source.warn(
                "it has no read counts, so it only says where a mutation is present. "
                "Name their columns with --column, or give --missing absent."
            )
        if table.has("n_depth", "n_alt_count"):
            vaf_in_normal = table.counts("n_alt_count") / np.maximum(table.counts("n_depth"), 1)
            if (carried := int((vaf_in_normal >= 0.1).sum())) > len(table) / 4:
                source.warn(
                    f"the normal carries the variants in {carried:,} of {len(table):,} rows. "
                    "Check whether the calls are germline, or the samples swapped."
                )
        return fragment
