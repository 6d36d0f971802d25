"""Scores and comparisons, as a person reads them in a terminal."""

import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from clonekit import Metric, Node, Problem, Solution, Tree, cli, registry
from clonekit.store import Comparison, Scores
from clonekit_metrics.edges import edge_agreement
from clonekit_metrics.relations import Relation

MAX_FULL_TREES = 2
MAX_LINES = 9
MAX_IN_A_ROW = 7
MAX_NAMES = 3
MAX_DISPUTES = 4
MAX_CLONES = 25
TRUTH = "the truth"

_STATUS = {"feasible": "not proved best", "infeasible": "no tree fits", "unknown": "no tree found"}
_HEADLINE_MEASURES = {
    "ancestor_descendant_f1": "Order",
    "different_lineage_f1": "Branches",
    "co_clustering_f1": "Clones",
    "mltsm": "Whole tree",
    "trunk_f1": "Trunk",
    "ari": "ARI",
}
_RELATIONS = {
    Relation.BEFORE: "A before B",
    Relation.AFTER: "B before A",
    Relation.APART: "on different branches",
    Relation.TOGETHER: "in one clone",
}


def show_scores(scores: Scores, trees: int, *, is_chosen: bool) -> None:
    """A row per defined or chosen measure; with several trees, their statistics too."""
    suffixes = ("", *(f"_{name}" for name in Metric.STATISTICS)) if trees > 1 else ("",)
    header = ("First tree", "Best", "Mean", "Median", "SD") if trees > 1 else ("Value",)
    rows = [
        (
            name + (" *" if name in metric.lower_is_better else ""),
            *(_figure(scores[name + suffix]) for suffix in suffixes),
        )
        for metric in registry.metrics.values()
        for name in metric.measures
        if name in scores and (is_chosen or any(scores[name + s] is not None for s in suffixes))
    ]
    cli.show_table(("Measure", *header), rows)
    over = f" Statistics are over {cli.count(trees, 'tree')}." if trees > 1 else ""
    undefined = "A dash is" if is_chosen else "The other measures are"
    cli.show(f"* Lower is better. {undefined} undefined for these trees.{over}", "dim")


def show_comparison(comparison: Comparison, problem: Problem, truth: Solution | None) -> None:
    """How each method did, how far they agree, their trees, and where those differ."""
    sizes = {"mutation": problem.mutations, "sample": problem.samples}
    sizes["cell"] = problem.cells.names if problem.cells else ()
    cli.show(
        ", ".join(cli.count(len(names), noun) for noun, names in sizes.items() if names), "bold"
    )
    _show_runs(comparison)
    trees = {s.method: s.trees[0] for s in comparison.solutions if s.trees}
    if comparison.scores:
        consensus = {"consensus": own} if (own := comparison.consensus_scores) else {}
        _show_against_truth(comparison.scores | (consensus if len(trees) > 1 else {}))
    if len(trees) > 1 and comparison.agreement:
        _heading("Agreement", comparison.agreement_note)
        _show_agreement(list(trees), comparison.agreement)
    if trees:
        _show_trees(({TRUTH: truth.trees[0]} if truth else {}) | trees, problem)
    if len(trees) > 1:
        _show_disputes(trees, problem.genes())
        _show_consensus(comparison, trees, problem.genes())


def _show_against_truth(scores: Mapping[str, Scores]) -> None:
    defined = {
        name: title
        for name, title in _HEADLINE_MEASURES.items()
        if any(own.get(name) is not None for own in scores.values())
    }
    _heading("Against the truth", "1 is perfect; what a method left out counts against it.")
    rows = [(method, *(_figure(own.get(m), 2) for m in defined)) for method, own in scores.items()]
    cli.show_table(("Method", *defined.values()), rows)
    key = "".join(f"{title}: {name}. " for name, title in defined.items())
    _note(f"{key}--json and --out have every measure that this truth defines.")


def _show_consensus(
    comparison: Comparison, trees: Mapping[str, Tree], genes: Mapping[str, str]
) -> None:
    if (consensus := comparison.consensus) is None:
        return
    tree, voters = consensus.trees[0], {m: trees[m] for vote in comparison.votes for m in vote}
    edges, clones = edge_agreement(tree, voters, comparison.votes), tree.nodes[1:]
    found = "" if consensus.status == "optimal" else ", as far as a search could tell"
    _heading("Consensus", f"The tree that disagrees least with these{found}.")
    rows = [
        (
            node.id,
            node.parent or "",
            _label(node, genes),
            _percent(node.support),
            ", ".join(edges[node.id].against),
        )
        for node in clones[:MAX_CLONES]
    ]
    cli.show_table(("Clone", "Parent", "Gains", "Agreement", "Against"), rows, left=(0, 1, 2, 4))
    if len(clones) > MAX_CLONES:
        _note(f"... and {len(clones) - MAX_CLONES:,} more; --out has the whole tree.")
    cli.show(_wrapped(" ".join(consensus.notes)))


def _show_runs(comparison: Comparison) -> None:
    rows: list[tuple[str, ...]] = []
    for solution in comparison.solutions:
        tree = solution.trees[0] if solution.trees else None
        placed = len(tree.mutations) if tree else 0
        status, cause = (
            _STATUS.get(solution.status, solution.status),
            solution.provenance.stopped_by,
        )
        if solution.given_clusters and solution.status in ("optimal", "infeasible"):
            status += f" given {cli.count(solution.given_clusters, 'cluster')}"
        trees = cli.count(solution.tree_count or 1, "tree").split()[0]
        rows.append(
            (
                solution.method,
                f"{status} ({cause})" if cause else status,
                "-" if (seconds := solution.provenance.seconds) is None else f"{seconds:.1f} s",
                f"{placed:,} of {placed + len(solution.excluded):,}",
                f"{len(tree.nodes) - 1:,}" if tree else "-",
                (trees if solution.tree_count_exact else f"{trees}+") if tree else "-",
            )
        )
    rows += [(f.method, f.status, *"----") for f in comparison.failures if f.status != "unsuitable"]
    cli.show_table(("Method", "Status", "Time", "Placed", "Clones", "Trees"), rows, left=(0, 1))
    _note("Trees: how many the method finds equally good; + means at least.")
    if comparison.clusterer and (seconds := comparison.clustering_seconds) is not None:
        _note(
            f"{comparison.clusterer} clustered the mutations once for all, in {seconds:.1f} s "
            "(--cluster none turns this off)."
        )
    reasons = defaultdict(list)
    for solution in comparison.solutions:
        if not solution.trees and solution.notes:
            reasons[solution.notes[0]].append(solution.method)
    for failure in comparison.failures:
        prefix = "not run: " if failure.status == "unsuitable" else ""
        reasons[prefix + failure.message].append(failure.method)
    for reason, methods in reasons.items():
        cli.show(_wrapped(f"{', '.join(methods)}: {reason}", "", "  "))


def _show_agreement(methods: Sequence[str], agreement: Mapping[str, Scores]) -> None:
    """The lower triangle, with numbered columns so that ten methods fit."""
    rows = [
        (
            f"{k + 1:>2} {method}",
            *(_percent(agreement[method][other]) for other in methods[:k]),
            *[""] * (len(methods) - 1 - k),
        )
        for k, method in enumerate(methods)
    ]
    cli.show_table(("", *map(str, range(1, len(methods)))), rows)


def _show_trees(trees: Mapping[str, Tree], problem: Problem) -> None:
    genes = problem.genes()
    is_open = any(node.parent_unknown for tree in trees.values() for node in tree.nodes)
    if len(trees) <= MAX_FULL_TREES and TRUTH not in trees and not is_open:
        for method, tree in trees.items():
            cli.show(f"\nTree of {method}", "bold")
            cli.show_tree(tree, problem.samples, genes)
        return
    alike: dict[object, list[str]] = defaultdict(list)
    for method, tree in trees.items():
        gains = {node.id: frozenset(node.mutations) for node in tree.nodes}
        edges = ((n.parent_unknown or gains.get(n.parent or ""), gains[n.id]) for n in tree.nodes)
        alike[frozenset(edges)].append(method)
    key = " ? is a parent that is unknown." if is_open else ""
    _heading("Trees", f"Each clone by the mutations it gains; > leads to its only child.{key}")
    for methods in alike.values():
        cli.show(f"\n{', '.join(methods)}", "bold")
        lines = list(_outline(trees[methods[0]], genes))
        for line in lines[:MAX_LINES]:
            cli.show(line)
        if len(lines) > MAX_LINES:
            _note(f"... and {len(lines) - MAX_LINES:,} more; --out has whole trees.")


def _outline(tree: Tree, genes: Mapping[str, str]) -> Iterator[str]:
    """A line for each unbranched run of clones. Like trees come out alike: siblings are sorted."""
    children = {k: [n for n in own if not n.parent_unknown] for k, own in tree.children().items()}
    unplaced = [(node, "? > ", "    ") for node in tree.nodes[::-1] if node.parent_unknown]
    stack = [*unplaced, (tree.nodes[0], "", "")]
    while stack:
        node, lead, indent = stack.pop()
        run = [node]
        while len(children[run[-1].id]) == 1:
            run += children[run[-1].id]
        labels = [_label(clone, genes) for clone in run]
        if len(run) > MAX_IN_A_ROW:
            labels[MAX_IN_A_ROW - 2 : -1] = [f"({len(run) - MAX_IN_A_ROW + 1:,} more clones)"]
        yield _wrapped(" > ".join(labels), lead, indent + ("│ " if children[run[-1].id] else "  "))
        branches = sorted(children[run[-1].id], key=lambda n: sorted(n.mutations), reverse=True)
        for k, child in enumerate(branches):
            stack.append((child, indent + ("├─" if k else "└─"), indent + ("│ " if k else "  ")))


def _show_disputes(trees: Mapping[str, Tree], genes: Mapping[str, str]) -> None:
    from clonekit_metrics.disputes import disputes

    if not (found := disputes(trees)[:MAX_DISPUTES]):
        return
    _heading("Where they differ most", "Two sets of mutations, A and B, and what each method says.")
    for dispute in found:
        cli.show(f"A: {_names(dispute.first, genes)}   B: {_names(dispute.second, genes)}")
        for relation, methods in sorted(dispute.sides.items(), key=lambda side: -len(side[1])):
            cli.show(_wrapped(f"{_RELATIONS[relation]}: {', '.join(methods)}", "  ", "    "))


def _label(node: Node, genes: Mapping[str, str]) -> str:
    if node.parent is None:
        return "normal"
    return _names(node.mutations, genes) or ("(copy number)" if node.events else "(none)")


def _names(mutations: Sequence[str], genes: Mapping[str, str]) -> str:
    names = sorted(genes.get(name, name) for name in mutations)
    if len(names) <= MAX_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[: MAX_NAMES - 1])} +{len(names) - MAX_NAMES + 1:,}"


def _heading(title: str, explanation: str) -> None:
    cli.show(f"\n{title}", "bold")
    _note(explanation)


def _note(text: str) -> None:
    cli.show(_wrapped(text), "dim")


def _wrapped(text: str, lead: str = "", indent: str = "") -> str:
    width = max(shutil.get_terminal_size((100, 0)).columns, len(indent) + 20)
    return textwrap.fill(
        cli.plain(text),
        width,
        initial_indent=lead,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _percent(share: float | None) -> str:
    return "-" if share is None else cli.percent(share)


def _figure(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.{digits}f}"
