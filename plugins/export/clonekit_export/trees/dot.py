"""DOT. A node's label is the comma list of its mutations; the normal cell has none."""

import math

from clonekit import Exporter, Files, Node, Problem, Solution
from clonekit.summary import Summary
from clonekit.toolkit.wording import listed
from clonekit_export.clones import first_tree

MAX_LINE, MAX_LOST = 4000, 10


class Dot(Exporter):
    name = "dot"
    summary = "The tree for Graphviz and MP3."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        tree = first_tree(solution)
        title = f'"{_escaped(solution.patient)}"' if solution.patient else "T"
        lines = [f"digraph {title} {{", "  node [shape=box, style=rounded];"]
        for k, node in enumerate(tree.nodes):
            lines.append(f'  n{k} [label="{_label(node)}", xlabel="{_escaped(node.id)}"];')
        edges = enumerate(zip(tree.parents(), tree.nodes, strict=True))
        lines += [f"  n{parent} -> n{k}{_edge(node)};" for k, (parent, node) in edges if k]
        return {"tree.dot": "\n".join([*lines, "}\n"])}


def _label(node: Node) -> str:
    """One plain comma list, as MP3 wants, unless that is more than Graphviz can draw."""
    names = list(map(_escaped, node.mutations))
    if len(label := ",".join(names)) <= MAX_LINE:
        return label
    step = math.isqrt(len(names) // 8) + 1  # makes the box about square
    return ",\\n".join(",".join(names[k : k + step]) for k in range(0, len(names), step))


def _edge(node: Node) -> str:
    """The attributes of the edge into a clone."""
    losses = [f"loses {listed(node.lost, MAX_LOST)}"] if node.lost else []
    doubt, style = (["parent unknown"], ", style=dashed") if node.parent_unknown else ([], "")
    text = "\\n".join(map(_escaped, [*doubt, *Summary.copy_changes(node), *losses]))
    return f' [label="{text}"{style}]' if text else ""


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')
