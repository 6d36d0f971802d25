"""The `spruce` method: its options, its outline, and when it suits an input."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from clonekit import Bid, CopyNumber, Frequencies, Method, Problem, Run, Solution
from clonekit.toolkit.required import Require, required_mutations

MAX_FOR_AUTO = 100
QUICK_CHARACTERS = 8
"""With no more than these, the run is too short to offer trees on the way."""
SEARCH_SHARE = 0.8  # of the time limit; the rest is for counting


class Spruce(Method):
    name = "spruce"
    model = "sum condition"
    summary = "Every tree on the largest set of SNVs that fits their VAFs and copy numbers."
    citation = (
        "El-Kebir, Satas, Oesper and Raphael (2016). Inferring the mutational history of a tumor "
        "using multi-state perfect phylogeny mixtures. Cell Systems 3, 43-53."
    )
    uses = ("copy_number", "purity", "confidence")
    max_mutations = 20

    class Options(Method.Options):
        polyclonal: bool = Field(
            default=False, description="Let the normal cell have several children; fix no trunk."
        )
        require: Require = ()
        merge_snvs: bool = Field(
            default=False,
            description="Make one character of SNVs that share their one state tree and whose "
            "intervals overlap in every sample.",
        )
        max_count: int = Field(
            default=50_000_000,
            ge=0,
            description="Stop counting at about this many trees, or sooner if there are plainly "
            "far more; 0 for no limit.",
        )

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_spruce.model.characters import find_characters
        from clonekit_spruce.model.instance import instance_of
        from clonekit_spruce.search.compatibility import compatibility, maximal_cliques
        from clonekit_spruce.search.counting import TreeCounter
        from clonekit_spruce.search.feasibility import TreeFinder, Witness
        from clonekit_spruce.search.interval_test import relax
        from clonekit_spruce.search.largest import LargestTreeSearch, subproblems
        from clonekit_spruce.solution.builder import SolutionBuilder

        # Step 1: each character's state trees.
        run.progress("finding state trees")
        characters = find_characters(problem, options.confidence, options.merge_snvs, run)
        instance = instance_of(problem, characters, options.polyclonal)
        builder = SolutionBuilder(problem, characters, instance, run)
        names, searched = required_mutations(options.require, problem, run), characters.searched
        if reason := builder.cannot_place(names):
            return builder.without_tree(reason)
        if not searched:
            return builder.without_characters()
        required = [c for c, one in enumerate(searched) if names.intersection(one.mutations)]

        def offer(witness: Witness) -> None:
            size = len(witness.characters) + len(characters.unchanging)
            run.progress("looking for the largest tree", size)
            if len(searched) > QUICK_CHARACTERS:
                run.offer(builder.provisional(witness))

        finder = TreeFinder(instance, instance.compatible, run)
        parts = subproblems(instance, required, options.polyclonal)
        largest = LargestTreeSearch(finder, parts, required, offer)
        largest.first_tree()

        # Steps 2 and 3: the compatibility graph, and its largest cliques that have a tree.
        finder.run = run.part(SEARCH_SHARE)
        finder.graph = compatibility(instance, finder.run)
        if not finder.run.stopped:
            builder.cliques = maximal_cliques(instance, finder.graph, run)
        bound = largest.prove()
        proved = bound == largest.size
        ties, all_ties = largest.ties() if proved else ([], False)
        finder.run = run
        if largest.best is None:
            return builder.without_witness(largest, proved)

        # Step 4: every tree on those cliques.
        relaxation = relax(instance)
        sets = largest.sets_to_count(ties or [largest.best], bool(relaxation.roles.any()))
        counter = TreeCounter(finder, relaxation, run)
        count = counter.count(sets, options.max_count, options.max_trees)
        return builder.with_trees(largest, largest.best, count, bound, all_ties)

    def examples(self) -> Iterator[tuple[Problem, dict[str, Any]]]:
        """An SNV that follows a gain, so that the paper's test for intervals is reached."""
        vaf = Frequencies(unit="vaf", value=[[0.1]], lower=[[0.08]], upper=[[0.12]])
        copies = CopyNumber.from_shares([(1, 1), (2, 2)], [[[0.2, 0.8]]])
        yield Problem(mutations=("m",), samples=("s",), frequencies=vaf, copy_number=copies), {}

    def bid(self, problem: Problem) -> Bid | None:
        copies = problem.copy_number
        if problem.reads or not copies or len(problem.mutations) > MAX_FOR_AUTO:
            return None
        changed = (copies.states != 1).any(axis=1)
        if not len(copies.mixtures) or not copies.mixtures[:, changed].any():
            return None
        if (copies.mixtures.max(axis=1) == 1).all():
            return None
        return Bid(70, "the input has VAFs with mixtures of copy-number states")
