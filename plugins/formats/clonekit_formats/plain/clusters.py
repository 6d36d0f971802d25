"""Each mutation's cluster: PyClone-VI's results, or a table of two columns."""

from clonekit import Clusters, Fragment, Problem, Source, Table
from clonekit_formats.layout import Layout
from clonekit_formats.roles import find_roles, is_numeric
from clonekit_formats.tabular import TableReader


class ClusterTable(TableReader):
    name = "clusters"
    summary = "Each mutation's cluster, as in PyClone-VI's results; with its CCFs if it has them."
    rank = 38
    columns = ("mutation_id", "cluster_id")
    _MUTATION = ("mutation_id", "mutation", "variant", "id", "name", "gene")
    _CLUSTER = ("cluster_id", "cluster", "clone_id", "clone")
    _OWN = ("mutation", "cluster", "clone", "sampleid", "cellularprevalence", "outlier")

    def fits(self, table: Table) -> bool:
        if not all(any(map(table.has, names)) for names in (self._MUTATION, self._CLUSTER)):
            return False
        others = [k for k, key in enumerate(table.keys) if key and not key.startswith(self._OWN)]
        others = [k for k in others if table.keys[k] not in self._MUTATION]
        return not any(is_numeric(table, k) for k in others)

    def read_table(self, table: Table, source: Source) -> Fragment:
        roles = find_roles(table, source.options)
        has_ccf = "ccf" in roles and "sample" in roles
        mutation = table.need(*self._MUTATION)
        layout = Layout.by_name(table, source, [mutation], roles["sample"] if has_ccf else [])
        if (clusters := layout.clusters(table.need(*self._CLUSTER))) is None:
            table.refuse(0, "no row has a cluster. Add them.")
        clusters = _with_confidence(clusters, layout)
        problem = Problem(mutations=layout.mutations, samples=layout.samples, clusters=clusters)
        if not has_ccf:
            return Fragment(clusters=problem)
        ccf = layout.frequencies(table.numbers(roles["ccf"])[:, None], "ccf")
        return Fragment(problem.replace(frequencies=ccf))


def _with_confidence(clusters: Clusters, layout: Layout) -> Clusters:
    table = layout.table
    if (column := table.find("cluster_assignment_prob")) is not None:
        clusters = clusters.replace(probability=table.numbers(column)[layout.first_rows()])
    marks = zip(layout.mutations, layout.texts(table.find("outlier")) or (), strict=False)
    return clusters.replace(outliers=[m for m, mark in marks if mark.lower() in ("true", "1")])
