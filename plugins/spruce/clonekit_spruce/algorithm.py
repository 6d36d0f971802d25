"""SPRUCE from end to end."""

import numpy as np

from clonekit import Problem, Run, Solution, UnsuitableInputError
from clonekit.toolkit.required import required_mutations
from clonekit_spruce.characters import Characters, characters
from clonekit_spruce.compatibility import compatibility, maximal_cliques
from clonekit_spruce.counting import TreeCounter
from clonekit_spruce.fitting import Fit, Fitter, Start
from clonekit_spruce.instance import Instance, lay_out, packed
from clonekit_spruce.largest import Largest, founders
from clonekit_spruce.method import Spruce
from clonekit_spruce.outcome import Outcome
from clonekit_spruce.stack import Bits
from clonekit_spruce.validity import relax

MOST_CANDIDATES = 10_000
"""The compatibility graph grows with the square of this."""
QUICK_CHARACTERS = 8
"""With no more than these, the run is too short to offer trees on the way."""
SEARCH_SHARE = 0.8  # of the time limit; the rest is for counting


def spruce(problem: Problem, options: Spruce.Options, run: Run) -> Solution:
    """All trees on the largest set of characters."""
    run.progress("finding state trees")
    found = characters(problem, options.confidence, options.merge_snvs, run)
    instance = instance_of(problem, found, options.polyclonal)
    outcome = Outcome(problem, found, instance, run)
    wanted = required_mutations(options.require, problem, run)
    if reason := outcome.cannot_place(wanted):
        return outcome.without_tree(reason)
    if not found.searched:
        return outcome.without_characters()
    required = [c for c, one in enumerate(found.searched) if wanted.intersection(one.mutations)]

    def improved(fit: Fit) -> None:
        run.progress("looking for the largest tree", len(fit.characters) + len(found.unchanging))
        if len(found.searched) > QUICK_CHARACTERS:
            run.offer(outcome.provisional(fit))

    fitter = Fitter(instance, instance.compatible, run)
    alive = _alive(instance, required)
    starts = [Start(None, alive)] if options.polyclonal else founders(fitter, alive)
    largest = Largest(fitter, starts, required, improved)
    largest.first_tree()

    fitter.run = run.part(SEARCH_SHARE)
    fitter.graph = compatibility(instance, fitter.run)
    if not fitter.run.stopped:
        outcome.cliques = maximal_cliques(instance, fitter.graph, run)
    bound = largest.prove()
    proved = bound == largest.size
    ties, all_ties = largest.ties() if proved else ([], False)
    fitter.run = run
    if largest.best is None:
        return outcome.without_fit(largest, proved)

    relaxation = relax(instance)
    sets = [(fit.start, fit.characters) for fit in ties or [largest.best]]
    if relaxation.roles.any() and not options.polyclonal:
        sets = _under_every_founder(sets, starts, fitter)
    count = TreeCounter(fitter, relaxation, run).count(sets, options.max_count, options.max_trees)
    return outcome.with_trees(largest, largest.best, count, bound, all_ties)


def instance_of(problem: Problem, found: Characters, polyclonal: bool) -> Instance:
    """The characters laid out for the search; purity fixes the trunk of a single founder."""
    if len(found.candidates) > MOST_CANDIDATES:
        raise UnsuitableInputError(
            f"spruce takes at most {MOST_CANDIDATES:,} pairs of a mutation and a state tree, and "
            f"this input has {len(found.candidates):,}. Cluster the mutations, or use --merge-snvs."
        )
    links = [character.link for character in found.searched]
    purity = None if polyclonal else problem.purity
    return lay_out(found.candidates, links, len(problem.samples), purity)


def _alive(instance: Instance, required: list[int]) -> Bits:
    """The candidates to search. A required SNV must appear in the tree, and not only its locus."""
    shown = [
        c.character not in required or bool(c.state_tree.mutation) for c in instance.candidates
    ]
    return packed(instance.usable & np.array(shown))


def _under_every_founder(
    sets: list[tuple[Start, list[int]]], starts: list[Start], fitter: Fitter
) -> list[tuple[Start, list[int]]]:
    """The paper's test may pass trees under a founder that no tree with usages has."""
    orders = {(start, frozenset(order)): order for start, order in sets}
    return [
        (start, orders.get((start, members)) or fitter.ordered(start, members))
        for members in dict.fromkeys(members for _, members in orders)
        for start in starts
        if members.issuperset(fitter.founding(start))
    ]
