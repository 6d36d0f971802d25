"""What a comparison says of its methods together: their agreement, votes and consensus."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from math import comb

import clonekit
from clonekit import Problem, Solution, Tree, UnsuitableInputError, cli
from clonekit.store import Comparison, Scores
from clonekit.toolkit.wording import counted, listed
from clonekit_metrics.consensus import Votes, consensus, shared_trunk

MAX_NAMES = 5


def with_agreement(
    comparison: Comparison, problem: Problem, models: Mapping[str, str]
) -> Comparison:
    """`problem` has the shared clusters, if any. `models` has each method's `Method.model`."""
    trees = {s.method: s.trees[0] for s in comparison.solutions if s.trees and _votes(s.trees[0])}
    by_model: dict[tuple[str, str], list[str]] = {}
    for name in trees:
        model = models.get(name, "")
        by_model.setdefault((model, "" if model else name), []).append(name)
    votes = list(by_model.values())
    clustered = [name for name in comparison.clustered if name in trees]
    shared = _on_clusters(comparison, problem, clustered)
    comparison = comparison.replace(
        agreement=_table(comparison.solutions),
        agreement_note=" ".join([comparison.agreement_note, *shared]),
        votes=votes,
    )
    if not trees:
        return comparison
    comparison = comparison.replace(trunk=shared_trunk(list(trees.values())))
    try:
        found = consensus(trees, votes, problem, clustered)
    except UnsuitableInputError as error:
        warnings.warn(f"There is no consensus: {error}", stacklevel=2)
        return comparison
    notes = [
        _on_trunk(comparison.trunk, found, problem.genes()),
        *_on_votes(votes, models, clustered),
    ]
    return comparison.replace(consensus=found.replace(notes=notes))


def _votes(tree: Tree) -> bool:
    return bool(tree.mutations) and not any(node.parent_unknown for node in tree.nodes)


def _table(solutions: Sequence[Solution]) -> dict[str, Scores]:
    table: dict[str, Scores] = {a.method: {b.method: None for b in solutions} for a in solutions}
    for a, b in combinations_with_replacement([s for s in solutions if s.trees], 2):
        share = clonekit.score(a, b, measures=["pair_agreement"])["pair_agreement"]
        table[a.method][b.method] = table[b.method][a.method] = share
    return table


def _on_clusters(comparison: Comparison, problem: Problem, clustered: Sequence[str]) -> list[str]:
    sizes = [len(group) for group in problem.groups()]
    if len(clustered) < 2 or max(sizes) < 2:
        return []
    within = sum(comb(size, 2) for size in sizes) / comb(sum(sizes), 2)
    source = f"made once by {comparison.clusterer}" if comparison.clusterer else "the input's own"
    is_all = len(clustered) == sum(bool(each.trees) for each in comparison.solutions)
    who = "All methods" if is_all else _all(clustered)
    return [
        f"{who} were given the same {counted(len(sizes), 'cluster')}, {source}. That "
        f"alone makes them agree on {cli.percent(within)} of all pairs, and a wrong cluster is "
        "wrong in each."
    ]


def _on_trunk(trunk: Sequence[str], found: Solution, genes: Mapping[str, str]) -> str:
    size = len(shared_trunk(found.trees))
    own = f"Its trunk has {counted(size, 'mutation')}" if size else "It has several founders"
    if not trunk:
        return f"{own}; no mutation is truncal in every method's tree."
    names = f" ({listed([genes.get(m, m) for m in trunk], MAX_NAMES)})" * (len(trunk) <= MAX_NAMES)
    return f"{own}; all methods share a trunk of {len(trunk):,}{names}."


def _on_votes(votes: Votes, models: Mapping[str, str], clustered: Sequence[str]) -> list[str]:
    notes = [
        f"{_all(vote)} share a model ({models[vote[0]]}), and so one vote."
        for vote in votes
        if len(vote) > 1
    ]
    if len(clustered) > 1:
        notes.append(
            "Methods that were given the same clusters vote on their order, but are no check on "
            "the clusters themselves."
        )
    if len(votes) < 3:
        notes.append(
            "There is only one vote, so nothing here is confirmed independently."
            if len(votes) == 1
            else "There are only two votes: where they differ, the choice between them is a tie."
        )
    return [*notes, "An edge's support here is the methods' agreement, not a probability."]


def _all(names: Sequence[str]) -> str:
    return listed(names, len(names), last=" and ")
