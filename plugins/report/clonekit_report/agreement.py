"""Where several methods' trees of one tumour agree."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from clonekit import Node, Tree
from clonekit.cli import percent
from clonekit.toolkit.agreement import Agreement
from clonekit.toolkit.wording import listed
from clonekit_report.clones import Clone


def joined(tree: Tree, reference: Tree) -> Tree:
    """`tree` with each unbranched run of clones as one, if `reference` has them in one clone.

    A method that orders every mutation can then be read beside one that clusters them.
    """
    home = {name: node.id for node in reference.nodes for name in node.mutations}

    def place(node: Node) -> str | None:
        homes = Counter(map(home.get, node.mutations)).most_common(1)
        return homes[0][0] if homes else None

    below = tree.children()
    runs: list[list[Node]] = []
    for node, _ in tree.walk():
        above = runs[-1][-1] if runs else node
        if below[above.id] == [node] and place(node) is not None and place(node) == place(above):
            runs[-1].append(node)
        else:
            runs.append([node])
    name: dict[str | None, str] = {
        run[-1].id: run[0].id if len(run) == 1 else f"{run[0].id} to {run[-1].id}" for run in runs
    }
    nodes = [
        Node(
            id=name[run[-1].id],
            parent=name.get(run[0].parent),
            mutations=[m for node in run for m in node.mutations],
            events=[event for node in run for event in node.events],
            lost=[m for node in run for m in node.lost],
            cells=[cell for node in run for cell in node.cells or ()],
        )
        for run in runs
    ]
    return Tree(nodes=nodes) if len(runs) < len(tree.nodes) else tree


def with_agreement(
    clones: Sequence[Clone], edges: Mapping[str, Agreement], owner: str
) -> list[Clone]:
    """Clones drawn by the agreement with their edges. Their cards name both figures."""
    judged = [clones[0]]
    for clone in clones[1:]:
        node, edge = clone.node, edges[clone.node.id]
        facts = []
        if owner and node.support is not None:
            facts.append(f"{percent(node.support)} support from {owner} itself")
        if edge.share is None:
            facts.append("no second method places both ends")
        else:
            facts.append(f"{percent(edge.share)} agreement among the methods")
        if against := edge.against:
            facts[-1] += f"; against: {listed(against, len(against))}"
        note = " · ".join(filter(None, [*facts, node.note]))
        node = node.model_copy(update={"support": None, "note": note})
        judged.append(replace(clone, node=node, support=edge.share))
    return judged
