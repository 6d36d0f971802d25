"""Writing up a run as a Solution."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clonekit import NORMAL, Exclusion, Node, Problem, Run, Solution, Tree
from clonekit_spruce.characters import Characters
from clonekit_spruce.clone_trees import TreeMaker
from clonekit_spruce.compatibility import Cliques
from clonekit_spruce.conflicts import why_left_out
from clonekit_spruce.counting import Count
from clonekit_spruce.details import ambiguous, graph_summary, state_tree_table
from clonekit_spruce.fitting import Fit, Start
from clonekit_spruce.instance import Instance, packed
from clonekit_spruce.largest import Largest
from clonekit_spruce.stack import NONE, VERTEX, Ints
from clonekit_spruce.state_trees import EXHAUSTIVE_COPIES
from clonekit_spruce.wording import label, listing

NEVER_SEEN = "no sample shows the SNV, so its state tree has no mutation edge"
NOT_NEEDED = "its state tree here has no mutation edge: every VAF interval reaches 0"


@dataclass
class Outcome:
    """What every kind of Solution to one Problem shares."""

    problem: Problem
    found: Characters
    instance: Instance
    run: Run
    cliques: Cliques | None = None
    maker: TreeMaker = field(init=False)

    def __post_init__(self) -> None:
        genes, searched = self.problem.genes(), self.found.searched
        members = (self.run.spell_out(character.mutations) for character in searched)
        names = [label([genes.get(m, m) for m in mutations]) for mutations in members]
        self.maker = TreeMaker(self.instance, searched, names)

    def cannot_place(self, required: set[str]) -> str | None:
        """Why one of these mutations can be in no tree at all."""
        reasons = self._set_aside()
        for name in sorted(required & reasons.keys()):
            return f"{name} is required, but {reasons[name]}. Run without --require."
        return None

    def without_tree(self, reason: str, proved: bool = True) -> Solution:
        return Solution(
            status="infeasible" if proved and self.found.all_state_trees else "unknown",
            excluded=_exclusions(self._set_aside()),
            notes=(reason,),
            details=self._details(),
        )

    def without_characters(self) -> Solution:
        """The Solution when no character can leave its normal state."""
        if not self.found.unchanging:
            name, reason = next(iter(self.found.without_state_tree.items()))
            return self.without_tree(
                f"No mutation has a state tree. For {name}, {reason.rstrip('?')}. Give the sites' "
                "copy numbers, or widen the intervals with --confidence."
            )
        normal = Node(id=NORMAL, parent=None, proportions=(1.0,) * len(self.problem.samples))
        proved = self.found.all_state_trees
        return Solution(
            status="optimal" if proved else "feasible",
            objective=len(self.found.unchanging),
            bound=len(self.found.unchanging) if proved else None,
            tree_count_exact=proved,
            trees=(Tree(nodes=(normal,)),),
            excluded=_exclusions(self._set_aside()),
            details=self._details(),
        )

    def without_fit(self, largest: Largest, proved: bool) -> Solution:
        """The Solution when the search found no tree."""
        fitter, required = largest.fitter, largest.required
        if not proved:
            return self.without_tree("No tree was found in time. Raise --time-limit.", False)
        if not required:
            return self.without_tree("No state tree has a single founder. Try --polyclonal.")
        start = Start(None, packed(self.instance.usable))
        conflict = fitter.fit(start, required)
        if isinstance(conflict, list) and len(conflict := fitter.blame(start, conflict)) > 1:
            names = listing([self.maker.names[c] for c in sorted(conflict)], len(conflict))
            return self.without_tree(f"No tree holds {names} together. Drop one from --require.")
        names = listing([self.maker.names[c] for c in required], len(required))
        advice = "Drop --require" + (", or try --polyclonal." if largest.has_founders else ".")
        return self.without_tree(f"No tree shows the required {names}. {advice}")

    def provisional(self, fit: Fit) -> Solution:
        """One tree, for the runner to use if the run ends early."""
        reasons = self._set_aside() | self._not_shown(fit.tree)
        for c in set(range(len(self.found.searched))) - set(fit.characters):
            reason = "the run ended before a place was found for it"
            reasons |= dict.fromkeys(self.found.searched[c].mutations, reason)
        return Solution(
            objective=len(fit.characters) + len(self.found.unchanging),
            trees=tuple(self.maker.trees(fit.tree[None])),
            excluded=_exclusions(reasons),
        )

    def with_trees(
        self, largest: Largest, best: Fit, count: Count, bound: int, all_ties: bool
    ) -> Solution:
        """The Solution of a search that found trees, and counted some or all of the largest."""
        fitter, found = largest.fitter, self.found
        trees = []
        for tree in self.maker.trees(count.best, count.support, count.trees):
            trees.append(tree)
            if len(trees) % 1024 == 0 and self.run.stopped:
                break
        shown = largest.fit_of(count.best[0]) if trees else best
        reasons = self._set_aside() | self._not_shown(shown.tree)
        for c, reason in why_left_out(fitter, shown, self.maker.names).items():
            reasons |= dict.fromkeys(found.searched[c].mutations, reason)

        if self.cliques and self.cliques.complete:
            bound = min(bound, max(self.cliques.by_size))
        bound += len(found.unchanging)
        objective = largest.size + len(found.unchanging)
        if not found.all_state_trees:  # a state tree that was not tried might place any character
            bound = len(found.searched) + len(self._set_aside())
        exact = all_ties and count.complete and found.all_state_trees
        details = self._details() | {"trees_with_usages": max(count.with_usages, 1)}
        if self.cliques:
            details["compatibility_graph"] = graph_summary(
                self.instance, fitter.graph, self.cliques
            )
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
        return solution.model_copy(update={"trees": kept})

    def _notes(
        self, count: Count, all_ties: bool, largest: Largest, reasons: dict[str, str]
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
        if not self.found.all_state_trees:
            notes.append(
                f"Some sites have over {EXHAUSTIVE_COPIES} copies of an allele, or very many "
                "states. Only their shortest copy-number histories were tried."
            )
        if unsure := ambiguous(self.problem, self.instance):
            names = listing([self.maker.names[c] for c in unsure])
            notes.append(f"The cancer cell fraction depends on the state tree for {names}.")
        if largest.has_founders and any("--polyclonal" in reason for reason in reasons.values()):
            notes.append(
                "Some mutations do not fit under one founder; --polyclonal allows several."
            )
        return tuple(notes)

    def _details(self) -> dict[str, Any]:
        return {
            "characters": state_tree_table(self.problem, self.found, self.instance, self.run),
            "without_state_tree": len(self.found.without_state_tree),
        }

    def _set_aside(self) -> dict[str, str]:
        """The reasons for mutations that never enter the search."""
        return self.found.without_state_tree | dict.fromkeys(self.found.unchanging, NEVER_SEEN)

    def _not_shown(self, tree: Ints) -> dict[str, str]:
        """The reasons for SNVs whose character is in the tree by its copy-number changes alone."""
        instance = self.instance
        reasons: dict[str, str] = {}
        vertices = tree[: np.argmax(tree[:, VERTEX] == NONE), VERTEX].tolist()
        for candidate in (instance.candidates[instance.owners[v]] for v in vertices):
            if candidate.state_tree.mutation is None:
                character = self.found.searched[candidate.character]
                reason = NOT_NEEDED if character.vaf.any() else NEVER_SEEN
                reasons |= dict.fromkeys(character.mutations, reason)
        return reasons


def _exclusions(reasons: dict[str, str]) -> tuple[Exclusion, ...]:
    return tuple(Exclusion(mutation=name, reason=reason) for name, reason in reasons.items())
