"""PhylogicNDT's table of mutations."""

from clonekit_formats.plain.long import LongReader
from clonekit_formats.roles import Dialect


class PhylogicNdt(LongReader):
    name = "phylogicndt"
    summary = "PhylogicNDT's mut_ccfs table: reads, copy number and clusters."
    dialect = Dialect(
        "PhylogicNDT",
        marks="Sample_ID Start_position Allelic_CN_minor Allelic_CN_major",
        headers={
            "major": "Allelic_CN_major",
            "minor": "Allelic_CN_minor",
            "cluster": "Cluster_Assignment",
        },
        harmless="samplealias varianttype (predp|clust)ccf.*",  # what follows from the columns used
    )
