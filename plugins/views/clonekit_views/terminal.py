"""A Solution, as a person reads it in a terminal."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from clonekit import Node, Problem, Solution, Tree
from clonekit.cli import show, show_table, width
from clonekit.toolkit.wording import counted, listed
from clonekit_views.summary import Summary, percent

__all__ = ["count", "headline", "percent", "show_solution", "show_tree"]

Label = Callable[[str], str]

MAX_CLONES = 80
MAX_NAMES, MAX_LISTED, MAX_LETTERS = 5, 30, 70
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
    noun : str
        In the singular.
    """
    return counted(number, noun)


def headline(solution: Solution) -> str:
    """One line: the method, how sure it is, and the value reached."""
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


def show_solution(solution: Solution, problem: Problem | None = None) -> None:
    """Print the answer and what is in doubt, then how it was reached, then the first tree.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved, which supplies the genes and the purity.
    """
    summary = Summary(solution, problem)
    whose = f"Patient {solution.patient}: " if solution.patient else ""
    for sentence in (whose + (summary.answer or headline(solution)), *summary.headline):
        show(sentence, "bold")
    for sentence in summary.cautions:
        show(sentence, "bold yellow")
    for sentence in [*summary.contents, *summary.doubts]:
        show(sentence)
    for name, sentences in summary.findings.items():
        heading = solution.findings[name].heading or name.replace("-", " ").capitalize()
        show(f"\n{heading}", "bold")
        for sentence in sentences:
            show(sentence)
    if solution.trees:
        show(f"\n{headline(solution)}. {_alternatives(solution)}".rstrip())
    for sentence in summary.notes:
        show(sentence)
    for sentence in solution.provenance.derivations:
        show(sentence, "dim")
    if not solution.trees:
        return
    show()
    _show_clones(summary, summary.label)
    for number, further in enumerate(solution.forest, start=2):
        if number > MAX_TREES:
            show("\nThe remaining trees of the forest are in --json and --out.")
            break
        show(f"\nTree {number} of the forest", "bold")
        _show_clones(Summary(Solution(trees=[further], samples=solution.samples)), summary.label)
    _show_excluded(solution, summary.label)


def show_tree(tree: Tree, samples: Sequence[str], genes: Mapping[str, str] | None = None) -> None:
    """Print a tree as a table: a row per clone, and a column per sample as far as they fit.

    Parameters
    ----------
    samples : sequence of str
        The names of the samples that its proportions are of.
    genes : mapping, optional
        What to call each mutation.
    """
    summary = Summary(Solution(trees=[tree], samples=samples))
    _show_clones(summary, lambda name: (genes or {}).get(name, name))


def _show_clones(summary: Summary, label: Label) -> None:
    tree = summary.solution.trees[0]
    drawn = list(_drawn(tree))
    nodes = [node for node, _ in drawn]
    drivers = _drivers(summary.problem)
    words = {
        "Clone": [line for _, line in drawn],
        "Clusters": [listed(node.clusters) for node in nodes],
        "Gains": [_changes(node, label, drivers) for node in nodes],
        "Note": [node.note or "parent unknown" * node.parent_unknown for node in nodes],
    }
    columns = {title: texts for title, texts in words.items() if any(texts)}
    left = range(len(columns))
    if any(node.given or (node.support is not None and node.support < 1) for node in nodes):
        columns["Support"] = [_support(node) for node in nodes]
    if any(node.cells for node in nodes):
        columns["Cells"] = [f"{len(node.cells or ()):,}" for node in nodes]
    header, table = list(columns), list(columns.values())
    room = width() - sum(min(max(map(len, [k, *v])), 28) + 2 for k, v in columns.items())

    shares, meaning = _shares(summary)
    place = {node.id: k for k, node in enumerate(tree.nodes)}
    shown = 0
    for sample, values in shares.items():
        room -= max(len(sample), 4) + 2
        if room < 0 and shown:
            break
        shown += 1
        header.append(sample)
        table.append([_cell(values[place[node.id]]) for node in nodes])
    show_table(header, zip(*table, strict=True), left=left)
    if len(tree.nodes) > len(nodes):
        show(f"... and {count(len(tree.nodes) - len(nodes), 'more clone')} (see --out).", "dim")
    if "Support" in columns:
        show("Support: how sure it is that the clone has this parent.", "dim")
    if shown:
        rest = f"; {len(shares) - shown} more with --out" if shown < len(shares) else ""
        show(f"Under each sample: {meaning}{rest}.", "dim")


def _shares(summary: Summary) -> tuple[Mapping[str, Sequence[float] | NDArray[np.float64]], str]:
    """For each sample a figure per node, and what the figures mean."""
    samples, nodes = summary.solution.samples, summary.solution.trees[0].nodes
    if summary.ccf is not None:
        meaning = "CCF, the share of its tumour cells that are that clone or its descendants"
        held = np.where(summary.present, summary.ccf, 0 * summary.ccf)  # type: ignore[arg-type]
        return dict(zip(samples, held.T, strict=True)), meaning
    meaning = "the share of its cells that are that clone"
    if samples and all(node.proportions for node in nodes):
        return dict(zip(samples, np.array([n.proportions for n in nodes]).T, strict=False)), meaning
    shares = {
        sample: np.where(summary.unmeasured.get(sample, False), np.nan, own)
        for sample, own in summary.cell_shares.items()
    }
    return shares if len(shares) > 1 else {}, meaning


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


def _drivers(problem: Problem | None) -> set[str]:
    if problem is None or problem.loci is None or problem.loci.driver is None:
        return set()
    return {problem.mutations[k] for k in np.flatnonzero(problem.loci.driver == 1)}


def _changes(node: Node, label: Label, drivers: set[str]) -> str:
    events = list(dict.fromkeys(event.description for event in node.events if event.description))
    gains = listed(events, MAX_NAMES) or _some(node.mutations, label)
    own = [label(name) for name in node.mutations if name in drivers]
    if not all(name in gains for name in own):
        gains = f"{count(len(node.mutations), 'mutation')}, with {listed(own, MAX_NAMES)}"
    losses = f"loses {_some(node.lost, label, MAX_LETTERS // 2)}" if node.lost else ""
    return "; ".join(filter(None, [gains, listed(Summary.copy_changes(node), MAX_NAMES), losses]))


def _some(names: Sequence[str], label: Label, letters: int = MAX_LETTERS) -> str:
    """The first few by name, unless they are too long, or too few of many to say anything."""
    text = listed(list(map(label, names[:MAX_LISTED])), MAX_NAMES - (len(names) > MAX_NAMES))
    few = len(names) == 1 or (len(names) <= MAX_LISTED and len(text) <= letters)
    return text if few else count(len(names), "mutation")


def _support(node: Node) -> str:
    return "given" if node.given else "" if node.support is None else percent(node.support)


def _cell(share: float) -> str:
    return "" if np.isnan(share) else "." if share < 1e-9 else percent(share)


def _show_excluded(solution: Solution, label: Label) -> None:
    by_reason: dict[str, list[str]] = {}
    for gone in solution.excluded:
        by_reason.setdefault(gone.reason, []).append(gone.mutation)
    if not by_reason:
        return
    show(f"\nLeft out: {count(len(solution.excluded), 'mutation')}", "bold")
    commonest = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    for reason, names in commonest[:MAX_REASONS]:
        show(f"  {_some(names, label)}: {reason}")
    if rest := sum(len(names) for _, names in commonest[MAX_REASONS:]):
        show(f"  ... and {rest:,} for other reasons; --out lists them all in mutations.tsv.")
