"""DPClust's input, and its table of clusters."""

from clonekit_formats.plain.long import LongReader
from clonekit_formats.roles import Dialect


class DpClust(LongReader):
    name = "dpclust"
    summary = "DPClust input: reads and subclonal copy number, one file per sample."
    dialect = Dialect(
        "DPClust",
        marks="chr end WT.count mut.count subclonal.CN",
        headers={
            "position": "end",
            "total_cn": "subclonal.CN",
            "major": "nMaj1",
            "minor": "nMin1",
            "fraction": "frac1",
            "major2": "nMaj2",
            "minor2": "nMin2",
            "fraction2": "frac2",
        },
        # The last three follow from the columns used.
        harmless="start phase mutationcopynumber subclonalfraction nochrsbearingmut",
    )


class DpClustClusters(LongReader):
    name = "dpclust-clusters"
    summary = "DPClust's bestClusterInfo: each cluster's CCF in one sample."
    dialect = Dialect(
        "DPClust",
        marks="cluster.no location",
        headers={"cluster": "cluster.no", "ccf": "location"},
        harmless="noofmutations",
        unit="ccf",
    )
