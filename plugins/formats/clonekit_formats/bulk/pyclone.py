"""PyClone's and PyClone-VI's input, and PyClone's tables of loci and clusters."""

from clonekit_formats.plain.long import LongReader
from clonekit_formats.roles import Dialect


class PyCloneVI(LongReader):
    name = "pyclone-vi"
    summary = "PyClone-VI input: reads, copy number and purity."
    dialect = Dialect("PyClone-VI", marks="mutation_id sample_id ref_counts alt_counts")


class PyClone(LongReader):
    name = "pyclone"
    summary = "PyClone input: one file per sample."
    dialect = Dialect("PyClone", marks="mutation_id ref_counts var_counts")


class PyCloneLoci(LongReader):
    name = "pyclone-loci"
    summary = "PyClone's table of loci: each mutation's cluster and CCFs."
    dialect = Dialect(
        "PyClone",
        marks="mutation_id sample_id cluster_id cellular_prevalence variant_allele_frequency",
        unit="ccf",
    )


class PyCloneClusters(LongReader):
    name = "pyclone-clusters"
    summary = "PyClone's table of clusters: each one's CCFs."
    dialect = Dialect(
        "PyClone",
        marks="sample_id cluster_id size mean std",
        headers={"ccf": "mean"},
        harmless="size",
        unit="ccf",
    )
