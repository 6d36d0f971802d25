"""Sapling's and fastBE's read counts."""

import numpy as np

from clonekit import Problem, Source, Table
from clonekit_formats.layout import Labels, Layout
from clonekit_formats.samples import heed_patient_column
from clonekit_formats.tabular import TableReader, named, need_rows, numbered_repeats, required


class Sapling(TableReader):
    name = "sapling"
    summary = "Sapling or fastBE read counts, by sample and mutation index."
    rank = 35
    columns = ("sample_index", "mutation_index", "var", "depth")
    roles = {"var": "alt", "depth": "depth"} | {
        f"{kind}_{form}": kind
        for kind in ("mutation", "sample", "cluster")
        for form in ("index", "label")
    }

    def read_table(self, table: Table, source: Source) -> Problem:
        heed_patient_column(table, source)
        table.may_skip_rows = True
        table.subject = ["mutation_label" if table.has("mutation_label") else "mutation_index"]
        layout = Layout(
            table, source, _indexed(table, source, "mutation"), _indexed(table, source, "sample")
        )
        clusters = layout.clusters(table.find("cluster_index", "cluster_label", "cluster"))
        if clusters and (label := table.find("cluster_label", "cluster")) is not None:
            label_of = dict(zip(clusters.index.tolist(), layout.texts(label) or (), strict=True))
            labels = [label_of.get(k, "") for k in range(len(clusters.names))]
            if len(set(labels)) == len(labels):
                clusters = clusters.replace(names=labels)
        return Problem(
            mutations=layout.mutations,
            samples=layout.samples,
            reads=layout.reads(table.counts("var"), total=table.counts("depth")),
            clusters=clusters,
        )


def _indexed(table: Table, source: Source, kind: str) -> Labels:
    """Names in the order of their index: the labels if there are any, else the indices."""
    need_rows(table)
    indices, first, codes = np.unique(
        required(table, f"{kind}_index"), return_index=True, return_inverse=True
    )
    if not table.has(f"{kind}_label"):
        return [str(index) for index in indices.tolist()], codes
    labels, label_codes = named(table, kind, f"{kind}_label")
    table.check(
        label_codes != label_codes[first][codes],
        f"an earlier row gives its {kind}_index another {kind}_label. Give each index one label.",
    )
    names = [labels[k] for k in label_codes[first].tolist()]
    return numbered_repeats(names, source) if kind == "mutation" else names, codes
