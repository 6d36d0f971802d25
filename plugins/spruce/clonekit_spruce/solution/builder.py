"""Writing up a run as a Solution."""

from typing import Any

from clonekit import NORMAL, Exclusion, Node, Problem, Run, Solution, Tree, draws
from clonekit.toolkit.wording import listed
from clonekit_spruce.model.characters import Characters
from clonekit_spruce.model.instance import Instance
from clonekit_spruce.model.state_trees import EXHAUSTIVE_COPIES
from clonekit_spruce.search.buffer import vertices_of
from clonekit_spruce.search.compatibility import Cliques
from clonekit_spruce.search.counting import Count
from clonekit_spruce.search.feasibility import Witness
from clonekit_spruce.search.largest import LargestTreeSearch
from clonekit_spruce.solution.conflicts import MAX_LISTED, why_left_out
from clonekit_spruce.solution.details import ambiguous, graph_summary, state_tree_table
from clonekit_spruce.solution.events import label
from clonekit_spruce.solution.trees import TreeMaker

NEVER_SEEN = "no sample shows the SNV, so its state tree has no mutation edge"
NOT_NEEDED = "its state tree here has no mutation edge: every VAF interval reaches 0"


class SolutionBuilder:
    """What every kind of Solution to one Problem shares."""

    def __init__(self, problem: Problem, characters: Characters, instance: Instance, run: Run):
        self.problem, self.characters, self.instance, self.run = problem, characters, instance, run
        self.cliques: Cliques | None = None
        genes = problem.genes()
        members = (run.spell_out(character.mutations) for character in characters.searched)
        names = [label([genes.get(m, m) for m in mutations]) for mutations in members]
        self.maker = TreeMaker(instance, characters.searched, names)
        unchanging = dict.fromkeys(characters.unchanging, NEVER_SEEN)
        self._not_searched = characters.without_state_tree | unchanging
        """The reasons for mutations that never enter the search."""

    def cannot_place(self, required: set[str]) -> str | None:
        """Why one of these mutations can be in no tree at all."""
        for name in sorted(required & self._not_searched.keys()):
            return f"{name} is required, but {self._not_searched[name]}. Run without --require."
        return None

    def without_tree(self, reason: str, proved: bool = True) -> Solution:
        return Solution(
            status="infeasible" if proved and self.characters.all_state_trees else "unknown",
            excluded=_exclusions(self._not_searched),
            notes=(reason,),
            details=self._details(),
        )

    def without_characters(self) -> Solution:
        """The Solution when no character can leave its normal state."""
        if not self.characters.unchanging:
            name, reason = next(iter(self.characters.without_state_tree.items()))
            return self.without_tree(
                f"No mutation has a state tree. For {name}, {reason.rstrip('?')}. Give the sites' "
                "copy numbers, or widen the intervals with --confidence."
            )
        normal = Node(id=NORMAL, parent=None, proportions=(1.0,) * len(self.problem.samples))
        proved = self.characters.all_state_trees
        return Solution(
            status="optimal" if proved else "feasible",
            objective=len(self.characters.unchanging),
            bound=len(self.characters.unchanging) if proved else None,
            tree_count_exact=proved,
            trees=(Tree(nodes=(normal,)),),
            excluded=_exclusions(self._not_searched),
            details=self._details(),
        )

    def without_witness(self, largest: LargestTreeSearch, proved: bool) -> Solution:
        """The Solution when the search found no tree."""
        finder, required = largest.finder, largest.required
        if not proved:
            return self.without_tree("No tree was found in time. Raise --time-limit.", False)
        if not required:
            return self.without_tree("No state tree has a single founder. Try --polyclonal.")
        result = finder.find(finder.polyclonal, required)
        if isinstance(result, list):
            conflict = sorted(finder.minimal_conflict(finder.polyclonal, result))
            if len(conflict) > 1:
                note = f"No tree holds {self._names(conflict, len(conflict))} together."
                return self.without_tree(f"{note} Drop one from --require.")
        names = self._names(required, len(required))
        advice = "Drop --require" + (", or try --polyclonal." if largest.one_founder else ".")
        return self.without_tree(f"No tree shows the required {names}. {advice}")

    def provisional(self, witness: Witness) -> Solution:
        """One tree, for the runner to use if the run ends early."""
        absent = set(range(len(self.characters.searched))) - set(witness.characters)
        left_out = dict.fromkeys(absent, "the run ended before a place was found for it")
        return Solution(
            objective=len(witness.characters) + len(self.characters.unchanging),
            trees=tuple(self.maker.trees(witness.tree[None])),
            excluded=_exclusions(self._reasons(witness, left_out)),
        )

    def with_trees(
        self, largest: LargestTreeSearch, best: Witness, count: Count, bound: int, all_ties: bool
    ) -> Solution:
        """The Solution of a search that found trees, and counted some or all of the largest."""
        finder, characters = largest.finder, self.characters
        trees = []
        for tree in self.maker.trees(count.best, count.support, count.trees):
            trees.append(tree)
            if len(trees) % 1024 == 0 and self.run.stopped:
                break
        shown = largest.witness(count.best[0]) if trees else best
        reasons = self._reasons(shown, why_left_out(finder, shown, self.maker.names))

        if self.cliques and self.cliques.complete:
            bound = min(bound, max(self.cliques.by_size))
        bound += len(characters.unchanging)
        objective = largest.size + len(characters.unchanging)
        if not characters.all_state_trees:  # one that was not tried might place any character
            bound = len(characters.searched) + len(self._not_searched)
        exact = all_ties and count.complete and characters.all_state_trees
        details = self._details() | {"trees_with_usages": max(count.with_usages, 1)}
        if self.cliques:
            details["compatibility_graph"] = graph_summary(finder.graph, self.cliques)
        solution = Solution(
            status="optimal" if bound == objective else "feasible",
            objective=objective,
            bound=bound,
            tree_count=max(count.trees, 1),
            tree_count_exact=exact,
            excluded=_exclusions(reasons),
            notes=self._notes(count, all_ties, largest, reasons),
            details=details,
        )
        # Each tree has checked itself, and would do so again as a field.
        kept = tuple(trees or self.maker.trees(best.tree[None]))
        sample = None
        if count.drawn is not None and len(count.drawn) and not self.run.stopped:
            sample = draws.of(Solution(trees=tuple(self.maker.trees(count.drawn))))
        return solution.model_copy(update={"trees": kept, "draws": sample})

    def _notes(
        self, count: Count, all_ties: bool, largest: LargestTreeSearch, reasons: dict[str, str]
    ) -> tuple[str, ...]:
        notes = []
        if not count.complete or not all_ties:
            cause = " (see --max-count)" if count.capped else ""
            notes.append(f"The count stopped early{cause}: support is among the trees counted.")
        if count.with_usages < count.trees:
            notes.append(
                f"Of the trees that pass the paper's test, {count.with_usages:,} have usages that "
                "give back the copy-number proportions. Only these are kept."
            )
        if not self.characters.all_state_trees:
            notes.append(
                f"Some sites have over {EXHAUSTIVE_COPIES} copies of an allele, or very many "
                "states. Only their shortest copy-number histories were tried."
            )
        if unsure := ambiguous(self.problem, self.instance):
            names = self._names(list(unsure), MAX_LISTED)
            notes.append(f"The cancer cell fraction depends on the state tree for {names}.")
        if largest.one_founder and any("--polyclonal" in reason for reason in reasons.values()):
            notes.append(
                "Some mutations do not fit under one founder; --polyclonal allows several."
            )
        return tuple(notes)

    def _names(self, characters: list[int], limit: int) -> str:
        return listed([self.maker.names[c] for c in characters], limit, last=" and ")

    def _details(self) -> dict[str, Any]:
        return {
            "characters": state_tree_table(self.problem, self.characters, self.instance, self.run),
            "without_state_tree": len(self.characters.without_state_tree),
        }

    def _reasons(self, witness: Witness, left_out: dict[int, str]) -> dict[str, str]:
        """Why each mutation is not in the tree, given the reasons for the characters it lacks."""
        searched, reasons = self.characters.searched, {}
        for c, state_tree, _, _ in map(self.instance.candidate_of, vertices_of(witness.tree)):
            if state_tree.mutation is None:  # it is there by its copy-number changes alone
                reasons[c] = NOT_NEEDED if searched[c].vaf.any() else NEVER_SEEN
        reasons |= left_out
        return self._not_searched | {m: reasons[c] for c in reasons for m in searched[c].mutations}


def _exclusions(reasons: dict[str, str]) -> tuple[Exclusion, ...]:
    return tuple(Exclusion(mutation=name, reason=reason) for name, reason in reasons.items())
