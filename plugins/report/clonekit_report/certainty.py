"""How sure a result is, in words. Each sentence claims no more than the Solution does."""

from collections.abc import Sequence

from clonekit import Solution
from clonekit.cli import count
from clonekit_report.alternatives import Alternatives
from clonekit_report.tumour import Clone


def verdict(solution: Solution, alternatives: Alternatives) -> str:
    """The one sentence to take away."""
    if not solution.trees:
        proved = solution.status == "infeasible"
        return "No tree fits these data." if proved else "No tree was found."
    trees = solution.tree_count or 1
    if trees > 1:
        least = "" if solution.tree_count_exact else "At least "
        return f"{least}{count(trees, 'tree')} fit equally well."
    if solution.tree_count_exact:
        return "One tree fits, and no other fits as well."
    if len(alternatives.trees) > 1:
        return f"The first of {count(len(solution.trees), 'tree')} that the method kept."
    return "One tree was found. Others may fit as well."


def explanation(solution: Solution, alternatives: Alternatives) -> list[str]:
    """What stands behind the verdict."""
    sentences = [_proof(solution)]
    if cause := solution.provenance.stopped_by:
        sentences.append(f"The {cause} cut the run short, so a longer one may find more.")
    if solution.trees:
        sentences.append(_sharing(solution, alternatives))
    return [sentence for sentence in sentences if sentence]


def shared_edges(clones: Sequence[Clone]) -> list[tuple[Clone, Clone]]:
    """The (parent, child) edges that every counted tree has."""
    return [(clones[c.parent], c) for c in clones[1:] if c.support is not None and not c.is_open]


def _proof(solution: Solution) -> str:
    if solution.status == "infeasible":
        return "This is proved, under the method's assumptions and options."
    if solution.status == "unknown":
        return "That does not show that there is none."
    if solution.status == "optimal":
        if solution.objective is None:
            return "The method covered every tree that its assumptions allow."
        return "It is proved that no tree scores better under the method's assumptions."
    if solution.objective is None:
        return ""
    score = f"It is not proved that no tree scores better than this one's {solution.objective:.7g}"
    return f"{score}." if solution.bound is None else f"{score}; none beats {solution.bound:.7g}."


def _sharing(solution: Solution, alternatives: Alternatives) -> str:
    clones = next(iter(alternatives))
    if (solution.tree_count or 1) == 1 and not any(clone.is_open for clone in clones):
        return ""
    if all(clone.support is None for clone in clones):
        return "The method does not say which edges they share."
    which = "every one of them" if solution.tree_count_exact else "every tree counted"
    if alternatives.counted_here:
        which = f"each of the {count(alternatives.counted_here, 'tree')} compared"
    shared, edges = len(shared_edges(clones)), len(clones) - 1
    if shared == edges:
        return f"Every edge of the first tree is in {which}."
    if shared == 0:
        return f"No edge is in {which}, so read the tree as one possibility among them."
    return (
        f"Of the first tree's {edges:,} edges, {shared:,} {'is' if shared == 1 else 'are'} in "
        f"{which}; the data leave {edges - shared:,} open."
    )
