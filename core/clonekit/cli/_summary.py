"""A Solution, as a person reads it in a terminal."""

from collections.abc import Iterator, Mapping, Sequence

from clonekit._model.solution import Solution
from clonekit._model.tree import Node, Tree
from clonekit._model.wording import counted, listed
from clonekit.cli._terminal import console, show, show_table

MAX_CLONES = 80
MAX_NAMES = 5
MAX_REASONS = 6
MAX_TREES = 6
MAX_INDENT = 10
ONLY_CHILD = "↳"  # in deeper trees, it keeps its parent's indent

_STATUS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (not proved best)",
    "infeasible": "no tree fits (proved)",
    "unknown": "no tree found",
}


def count(number: int, noun: str) -> str:
    """A number with its noun: "1 tree", "1,024 trees", "3.20e21 trees".

    Parameters
    ----------
    number : int
    noun : str
        In the singular.
    """
    return counted(number, noun)


def headline(solution: Solution) -> str:
    """One line: the method, how sure it is, and the value reached.

    Parameters
    ----------
    solution : Solution
    """
    parts = [f"{solution.method}: {_STATUS[solution.status]}"]
    if solution.given_clusters:
        parts[0] += f" given {count(solution.given_clusters, 'cluster')} (see --cluster none)"
    if solution.objective is not None:
        parts.append(f"objective {solution.objective:.7g}")
    if solution.bound is not None and solution.status != "optimal":
        parts.append(f"bound {solution.bound:.7g}")
    if solution.provenance.seconds is not None:
        parts.append(f"{solution.provenance.seconds:.2f} s")
    return ", ".join(parts)


def show_solution(solution: Solution, genes: Mapping[str, str] | None = None) -> None:
    """Print the summary and the first tree, with mutations called by their `genes`."""
    show(headline(solution), "bold")
    if cause := solution.provenance.stopped_by:
        show(f"Cut short by the {cause}: this is the best found so far.", "yellow")
    if solution.trees:
        tree = solution.trees[0]
        placed = len(tree.mutations)
        show(
            f"{placed:,} of {count(placed + len(solution.excluded), 'mutation')} placed in "
            f"{count(len(tree.nodes) - 1, 'clone')}. {_alternatives(solution)}"
        )
    for sentence in solution.notes:
        show(sentence)
    for sentence in solution.provenance.derivations:
        show(sentence, "dim")
    if not solution.trees:
        return
    show()
    show_tree(solution.trees[0], solution.samples, genes)
    for number, further in enumerate(solution.forest, start=2):
        if number > MAX_TREES:
            show("\nThe remaining trees of the forest are in --json and --out.")
            break
        show(f"\nTree {number} of the forest", "bold")
        show_tree(further, solution.samples, genes)
    _show_excluded(solution, genes or {})


def show_tree(tree: Tree, samples: Sequence[str], genes: Mapping[str, str] | None = None) -> None:
    """Print a tree as a table: a row per clone, and a column per sample as far as they fit.

    Parameters
    ----------
    tree : Tree
    samples : sequence of str
        The names of the samples that its proportions are of.
    genes : mapping, optional
        What to call each mutation.
    """
    drawn = list(_drawn(tree))[:MAX_CLONES]
    nodes = [node for node, _ in drawn]
    columns = {"Clone": [line for _, line in drawn]}
    columns["Gains"] = [_gains(node, genes or {}) for node in nodes]
    if any(node.note for node in nodes):
        columns["Note"] = [node.note for node in nodes]
    left = range(len(columns))
    if any(node.support is not None and node.support < 1 for node in nodes):
        columns["Support"] = ["" if n.support is None else _cell(n.support) for n in nodes]
    if any(node.cells for node in nodes):
        columns["Cells"] = [str(len(node.cells or ())) for node in nodes]
    header, table = list(columns), list(columns.values())
    room = console().width - sum(min(max(map(len, [k, *v])), 28) + 2 for k, v in columns.items())
    shown = 0
    for s, sample in enumerate(samples if nodes[0].proportions else ()):
        room -= max(len(sample), 4) + 2
        if room < 0 and shown:
            break
        shown += 1
        header.append(sample)
        table.append([_cell(n.proportions[s]) if n.proportions else "" for n in nodes])
    show_table(header, zip(*table, strict=True), left=left)
    if len(tree.nodes) > len(nodes):
        show(f"... and {count(len(tree.nodes) - len(nodes), 'more clone')} (see --out).", "dim")
    if "Support" in columns:
        show("Support: how many of the counted trees give the clone this parent.", "dim")
    if shown:
        rest = f"; {len(samples) - shown} more with --out" if shown < len(samples) else ""
        show(f"Under each sample: the share of its cells that are that clone{rest}.", "dim")


def _alternatives(solution: Solution) -> str:
    trees = solution.tree_count or 1
    if trees == 1:
        return "No other tree is as good." if solution.tree_count_exact else ""
    least = "" if solution.tree_count_exact else "At least "
    return f"{least}{count(trees, 'tree')} are equally good; this is one."


def _drawn(tree: Tree) -> Iterator[tuple[Node, str]]:
    """Each node with its id, behind the lines that lead to it."""
    children, order = tree.children(), tree.walk()[:MAX_CLONES]
    is_deep = max(depth for _, depth in order) > MAX_INDENT
    below = {tree.nodes[0].id: ""}
    yield tree.nodes[0], tree.nodes[0].id
    for node, _ in order[1:]:
        siblings, lines = children[node.parent or ""], below[node.parent or ""]
        if is_deep and lines and len(siblings) == 1:
            below[node.id], branch = lines, f"{lines[:-1]}{ONLY_CHILD}"
        elif node is siblings[-1]:
            below[node.id], branch = f"{lines}  ", f"{lines}└─"
        else:
            below[node.id], branch = f"{lines}│ ", f"{lines}├─"
        yield node, branch + node.id


def _gains(node: Node, genes: Mapping[str, str]) -> str:
    events = list(dict.fromkeys(event.description for event in node.events if event.description))
    text = _some(events, {}) if events else _some(node.mutations, genes)
    return f"{text}; loses {_some(node.lost, genes)}" if node.lost else text


def _some(names: Sequence[str], genes: Mapping[str, str]) -> str:
    return listed([genes.get(name, name) for name in names], MAX_NAMES - (len(names) > MAX_NAMES))


def percent(share: float) -> str:
    """A share that never rounds to all or nothing.

    Parameters
    ----------
    share : float
    """
    if 1e-9 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def _cell(share: float) -> str:
    return "." if share < 1e-9 else percent(share)


def _show_excluded(solution: Solution, genes: Mapping[str, str]) -> None:
    by_reason: dict[str, list[str]] = {}
    for gone in solution.excluded:
        by_reason.setdefault(gone.reason, []).append(gone.mutation)
    if not by_reason:
        return
    show(f"\nLeft out: {count(len(solution.excluded), 'mutation')}", "bold")
    commonest = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    for reason, names in commonest[:MAX_REASONS]:
        show(f"  {_some(names, genes)}: {reason}")
    if rest := sum(len(names) for _, names in commonest[MAX_REASONS:]):
        show(f"  ... and {rest:,} for other reasons; --out lists them all in mutations.tsv.")
