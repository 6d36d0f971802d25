"""DOT. A node's label is the comma list of its mutations; the normal cell has none."""

import math

from clonekit import Exporter, Files, Node, Problem, Solution
from clonekit_export.clones import first_tree

MAX_LINE = 4000


class Dot(Exporter):
    name = "dot"
    summary = "The tree for Graphviz and MP3."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        tree = first_tree(solution)
        lines = ["digraph T {", "  node [shape=box, style=rounded];"]
        for k, node in enumerate(tree.nodes):
            lines.append(f'  n{k} [label="{_label(node)}", xlabel="{_escaped(node.id)}"];')
        lines += [f"  n{parent} -> n{k};" for k, parent in enumerate(tree.parents()) if k]
        return {"tree.dot": "\n".join([*lines, "}\n"])}


def _label(node: Node) -> str:
    """One plain comma list, as MP3 wants, unless that is more than Graphviz can draw."""
    names = list(map(_escaped, node.mutations))
    if len(label := ",".join(names)) <= MAX_LINE:
        return label
    step = math.isqrt(len(names) // 8) + 1  # makes the box about square
    return ",\\n".join(",".join(names[k : k + step]) for k in range(0, len(names), step))


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')
