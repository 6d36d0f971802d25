"""Newick. A node's label is the comma list of its mutations; the normal cell has none."""

import re

from clonekit import Exporter, Files, Node, Problem, Solution
from clonekit_export.clones import warn_of_unknown_parents

_NOT_IN_NHX = re.compile(r"[\s\[\](),;:=|'\"]")
_BARE = re.compile(r"[A-Za-z0-9.]*")


class Newick(Exporter):
    name = "newick"
    summary = "The tree in Newick; a branch's length is the number of mutations gained."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return ["tree.nwk"]

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not solution.trees:
            return {"tree.nwk": None}
        warn_of_unknown_parents(solution.trees[0], "a viewer of Newick")
        root, children = solution.trees[0].nodes[0], solution.trees[0].children()
        pieces: list[str] = []
        due: list[Node | str] = [";\n", root]
        while due:
            item = due.pop()
            if isinstance(item, str):
                pieces.append(item)
                continue
            if item is not root:
                due.append(f"{_label(item)}:{len(item.mutations)}{_comment(item)}")
            if below := children[item.id]:
                pieces.append("(")
                for k, child in enumerate(reversed(below)):
                    due += ["," if k else ")", child]
        return {"tree.nwk": "".join(pieces)}


def _label(node: Node) -> str:
    label = ",".join(node.mutations)
    return label if _BARE.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def _comment(node: Node) -> str:
    """What Newick has no place for, as NHX tags. A reader that does not know them skips them."""
    tags = {"lost": list(node.lost)} if node.lost else {}
    tags |= {"parent": ["unknown"]} if node.parent_unknown else {}
    for change in node.copy_changes:
        tags.setdefault(change.kind, []).append(change.region)
    text = "".join(
        f":{tag}={'|'.join(_NOT_IN_NHX.sub('_', name) for name in names)}"
        for tag, names in tags.items()
    )
    return f"[&&NHX{text}]" if text else ""
