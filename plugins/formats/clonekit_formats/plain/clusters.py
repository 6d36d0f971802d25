"""Each mutation's cluster: PyClone-VI's results, or a table of two columns."""

from clonekit import Clusters, Fragment, Problem, Source, Table
from clonekit_formats.layout import Layout
from clonekit_formats.plain.evidence import bulk_evidence
from clonekit_formats.roles import Dialect, describe, find_roles, is_numeric
from clonekit_formats.samples import heed_patient_column
from clonekit_formats.tabular import TableReader

_DIALECT = Dialect("PyClone-VI", marks="", unit="ccf")
_OWN = ("mutation", "cluster", "clone", "sampleid", "cellularprevalence", "outlier")


class ClusterTable(TableReader):
    name = "clusters"
    summary = "Each mutation's cluster, as in PyClone-VI's results; with its CCFs if it has them."
    rank = 38
    columns = ("mutation_id", "cluster_id")

    def find(self, source: Source) -> Table | None:
        for table in source.tables:
            roles = find_roles(table, source.options)
            naming = {roles.get(role) for role in ("mutation", "gene", "cluster")}
            if "cluster" in roles and roles.keys() & {"mutation", "gene"}:
                others = (k for k, key in enumerate(table.keys) if key and not key.startswith(_OWN))
                if not any(is_numeric(table, k) for k in others if k not in naming):
                    return table
        return None

    def read_table(self, table: Table, source: Source) -> Fragment:
        heed_patient_column(table, source)
        roles = find_roles(table, source.options)
        describe(table, source, roles, _DIALECT)
        has_ccf = "ccf" in roles and "sample" in roles
        mutation = roles["mutation" if "mutation" in roles else "gene"]
        layout = Layout.by_name(table, source, [mutation], roles["sample"] if has_ccf else [])
        if (clusters := layout.clusters(roles["cluster"])) is None:
            table.refuse(0, "no row has a cluster. Add them.")
        clusters = _with_confidence(clusters, layout)
        problem = Problem(mutations=layout.mutations, samples=layout.samples, clusters=clusters)
        if not has_ccf:
            return Fragment(clusters=problem)
        columns = {role: [k] for role, k in roles.items()}
        return Fragment(problem.replace(**bulk_evidence(layout, columns, "ccf", _DIALECT)))


def _with_confidence(clusters: Clusters, layout: Layout) -> Clusters:
    table = layout.table
    if (column := table.find("cluster_assignment_prob")) is not None:
        clusters = clusters.replace(probability=table.numbers(column)[layout.first_rows])
    marks = zip(layout.mutations, layout.texts(table.find("outlier")) or (), strict=False)
    return clusters.replace(outliers=[m for m, mark in marks if mark.lower() in ("true", "1")])
