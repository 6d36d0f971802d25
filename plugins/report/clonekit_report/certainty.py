"""How sure a result is, in words. Each sentence claims no more than the Solution does."""

import math
from collections.abc import Sequence

from clonekit import Solution
from clonekit.cli import percent
from clonekit.summary import is_in_doubt
from clonekit.toolkit.wording import counted
from clonekit_report.alternatives import Alternatives, is_ranked, outruns_support, weakest_support
from clonekit_report.clones import Clone


def verdict(solution: Solution) -> str:
    """The one sentence to take away."""
    claim = _claim(solution)
    if solution.given_clusters is None:
        return claim
    made = counted(solution.given_clusters, "cluster")
    return f"Given the {made} that clonekit made, {claim[0].lower()}{claim[1:]}"


def _claim(solution: Solution) -> str:
    if not solution.trees:
        proved = solution.status == "infeasible"
        return "No tree fits these data." if proved else "No tree was found."
    if (trees := solution.tree_count or 1) > 1:
        least = "" if solution.tree_count_exact else "At least "
        return f"{least}{counted(trees, 'tree')} fit equally well."
    first = solution.trees[0]
    supports = [node.support or 0 for node in first.nodes[1:] if not node.given]
    if len(first.nodes) > 1 and not supports:
        return "The tree was given, so its edges are not tested."
    is_weighed = is_ranked(solution) or solution.support_exact is False
    if is_weighed and not is_in_doubt(min(supports, default=0)):
        which = "" if len(supports) == len(first.nodes) - 1 else " that was not given"
        least_support = min(math.floor(100 * min(supports) + 1e-9), 99)
        return f"Every edge{which} has at least {least_support}% support."
    if first.probability is not None and not outruns_support(first):
        return f"The tree as a whole has a probability of {percent(first.probability)}."
    weakest = weakest_support(first)
    if (is_weighed or solution.draws) and weakest is not None and is_in_doubt(weakest):
        return f"The tree's weakest edge has {percent(weakest)} support."
    if any(node.given for node in first.nodes):
        return "Part of the tree was given, and so is not tested."
    if is_ranked(solution):
        return "One tree fits best of those found."
    if solution.tree_count_exact:
        return "One tree fits best, and no other fits as well."
    return "One tree was found. Others may fit as well."


def explanation(solution: Solution, alternatives: Alternatives) -> list[str]:
    """What stands behind the verdict."""
    sentences = [_sharing(solution, alternatives) if solution.trees else "", _proof(solution)]
    if solution.given_clusters is not None and "--cluster none" not in " ".join(solution.notes):
        sentences.append("Other clusters may give other trees (see --cluster none).")
    if solution.unused:
        sentences.append(f"Given but not used: {', '.join(solution.unused)}.")
    return [sentence for sentence in sentences if sentence]


def shared_edges(clones: Sequence[Clone]) -> int:
    """How many edges have full support."""
    return sum(clone.support is not None and not clone.is_open for clone in clones[1:])


def _every(solution: Solution, alternatives: Alternatives) -> str:
    """The trees that support is taken over."""
    if alternatives.counted_here:
        return f"all {alternatives.counted_here:,} trees compared"
    if solution.support_exact is False:
        return "every tree drawn"
    return "every tree that fits" if solution.tree_count_exact else "every tree found"


def _sharing(solution: Solution, alternatives: Alternatives) -> str:
    clones = next(iter(alternatives))
    several = (solution.tree_count or 1) > 1 or len(alternatives.trees) > 1
    if not several or (is_ranked(solution) and not alternatives.counted_here):
        return ""  # support is then a probability, and the summary names the doubtful edges
    if all(clone.support is None for clone in clones):
        return "The method does not say which edges they share."
    shared, edges = shared_edges(clones), len(clones) - 1
    some = f"{shared:,} of the first tree's {counted(edges, 'edge')}"
    rest = f"; the data leave {edges - shared:,} open." if shared < edges else "."
    if shared == 0:
        return f"No edge is in {_every(solution, alternatives)}: read each tree as one possibility."
    return f"{some} {'is' if shared == 1 else 'are'} in {_every(solution, alternatives)}{rest}"


def _proof(solution: Solution) -> str:
    if solution.status == "infeasible":
        return "This is proved, under the method's assumptions and options."
    if solution.status == "unknown" or not solution.trees:
        return "That does not show that there is none."
    if all(node.given for node in solution.trees[0].nodes[1:]):
        return ""
    if solution.objective is None:
        covered = solution.status == "optimal" and solution.tree_count_exact
        return "The method covered every tree that its assumptions allow." if covered else ""
    proved = "proved" if solution.status == "optimal" else "not proved"
    return f"The fit is {proved} the best possible under the method's assumptions."
