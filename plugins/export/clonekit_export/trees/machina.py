"""MACHINA: only leaves are observed, so each clone gets one for every site that holds it."""

import warnings

import numpy as np

from clonekit import Exporter, Files, InputError, Problem, Solution, Tree
from clonekit.summary import Summary
from clonekit.toolkit.wording import listed
from clonekit_export.clones import Clones, first_tree, warn_of_unknown_parents
from clonekit_export.names import unquoted


class Machina(Exporter):
    name = "machina"
    summary = "MACHINA's clone tree, leaf labelling and colours, with samples grouped by site."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        tree, held = first_tree(solution), _clones_by_site(solution, problem)
        # A clone that no site holds, nor any below it, would be a leaf without a label.
        nodes, kept = [node for node, _ in tree.walk()], set().union(*held.values())
        for node in reversed(nodes):
            if node.parent and node.id in kept:
                kept.add(node.parent)
        if not (clones := [node for node in nodes[1:] if node.id in kept]):
            raise InputError("MACHINA needs a sample that holds a clone; none does. Solve again.")
        ids = [node.id for node in nodes]
        vertex = dict(zip(ids, unquoted(ids, r"\s", "MACHINA"), strict=True))
        sites = dict(zip(unquoted(list(held), r"\s", "MACHINA"), held.values(), strict=True))
        one_founder = [node.parent for node in clones].count(ids[0]) == 1
        edges = [(vertex[node.parent or ""], vertex[node.id]) for node in clones[one_founder:]]
        labels, taken = [], set(vertex.values())
        for node in clones:
            for site in (site for site, own in sites.items() if node.id in own):
                leaf = f"{vertex[node.id]}_{site}"
                while leaf in taken:
                    leaf += "_"
                taken.add(leaf)
                edges.append((vertex[node.id], leaf))
                labels.append((leaf, site))
        return {
            "machina.tree": "".join(f"{parent} {child}\n" for parent, child in edges),
            "machina.labeling": "".join(f"{leaf} {site}\n" for leaf, site in labels),
            "machina.colors": "".join(f"{site} {k}\n" for k, site in enumerate(sites, start=1)),
        }


def _clones_by_site(solution: Solution, problem: Problem | None) -> dict[str, set[str]]:
    """As the seeding analysis sees them, at the cut that it was last given."""
    cut = getattr(solution.findings.get("seeding"), "cut", None)
    ids, calls = [node.id for node in solution.trees[0].nodes], Summary(solution, problem).calls
    if calls is None or calls.present is None:  # samples of single cells stand in
        clones = Clones.of(solution, problem, "MACHINA")
        tree = Tree.from_parents(
            np.subtract(clones.parents, 1), [()] * len(ids[1:]), usage=clones.usage
        )
        solution, ids = Solution(samples=clones.samples, trees=[tree]), [clones.root, *clones.ids]
        calls = Summary(solution).calls
    else:
        warn_of_unknown_parents(solution.trees[0], "MACHINA")
    if calls is None or (observed := calls.observed(solution, cut)) is None:
        raise InputError("MACHINA needs to know which clones each sample holds. Solve again.")
    given = {each.sample: each.site for each in problem.specimens if each.site} if problem else {}
    site_of = {s: given[s] for s in solution.samples if s in given} or {
        s: s for s in solution.samples
    }
    if unplaced := [sample for sample in solution.samples if sample not in site_of]:
        warnings.warn(f"Left out, for lack of a site: {listed(unplaced)}.", stacklevel=2)
    held: dict[str, set[str]] = {site: set() for site in site_of.values()}
    for sample, column in zip(solution.samples, observed.T, strict=True):
        if sample in site_of:
            held[site_of[sample]].update(ids[k] for k in np.flatnonzero(column))
    return held
