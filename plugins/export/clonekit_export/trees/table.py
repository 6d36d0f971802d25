"""The tree table."""

from collections.abc import Iterable

from clonekit import Exporter, Files, Problem, Solution
from clonekit.toolkit.tables import Column, table
from clonekit_export.clones import first_tree


class TreeTable(Exporter):
    name = "tree-table"
    summary = "The tree as a table of node, parent and mutation."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        normal, *clones = first_tree(solution).nodes
        # A clone that gains no mutation still needs a row, or its children would have no parent.
        gains = [node.mutations or ("",) for node in clones]
        parents = [
            "?" if node.parent_unknown else "" if node.parent == normal.id else node.parent
            for node in clones
        ]
        columns: dict[str, Column] = {
            "node": [node.id for node, names in zip(clones, gains, strict=True) for _ in names],
            "parent": [parent for parent, names in zip(parents, gains, strict=True) for _ in names],
            "mutation": [name for names in gains for name in names],
        }
        if solution.patient:
            columns["patient"] = [solution.patient] * len(columns["node"])
        changes = {
            "loses": [_comma_list(node.lost) for node in clones],
            "copy_changes": [
                _comma_list(f"{c.kind}:{c.region}" for c in n.copy_changes) for n in clones
            ],
        }
        for title, texts in changes.items():
            if any(texts):  # on each clone's first row
                own = zip(texts, gains, strict=True)
                columns[title] = [each for t, names in own for each in (t, *[""] * len(names[1:]))]
        return {"tree.tsv": table(columns)}


def _comma_list(names: Iterable[str]) -> str:
    """A name that has a comma or a quote is quoted, as in CSV."""
    return ",".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name
        for name in names
    )
