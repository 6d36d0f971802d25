"""From a fitted tree to a Solution."""

from typing import Any, Literal

import numpy as np
from pydantic import JsonValue

from clonekit import (
    NORMAL,
    CellAssignments,
    CopyChange,
    Exclusion,
    Node,
    Outlier,
    Problem,
    Solution,
    Tree,
)
from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.wording import listed
from clonekit_cells.model import phylogeny
from clonekit_cells.model.bulk import OUTLIER
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.gathering import Input
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.states import GAIN, HOMOZYGOUS, LOSS, NEUTRAL_LOH
from clonekit_cells.search.pruning import pruned
from clonekit_cells.search.support import Support

KINDS: dict[int, Literal["gain", "loss", "neutral-loh"]] = {
    LOSS: "loss",
    GAIN: "gain",
    NEUTRAL_LOH: "neutral-loh",
}
POOR_DROPOUT = 0.3
STRANGER_LOCI = 4


def no_clones(given: Input) -> Solution:
    """The result when no variant says anything of a tree."""
    return Solution(
        trees=(Tree.from_parents([], []),),
        excluded=_exclusions(given.left_out),
        notes=("No cell shows a somatic mutation, so there is no clone.",),
    )


def solution(problem: Problem, given: Input, fit: Fit, support: Support | None) -> Solution:
    """The tree with its cells, and what was fitted on the way."""
    tree, genome = fit.tree, given.evidence.genome
    names = np.array(genome.mutations, dtype=object)
    origins, lost = tree.origins[: len(names)], tree.lost[:, : len(names)]
    kept = np.isin(genome.mutations, problem.kept)
    fit, is_real = pruned(fit, np.pad(kept, (0, len(genome.markers)), constant_values=True))
    ids = [NORMAL, *map(str, np.cumsum(is_real[1:]))]
    assignments, clone_of = _assignments(problem, given, fit, ids)
    cells = np.array(assignments.cells, dtype=object)
    nodes = []
    for k in np.flatnonzero(is_real).tolist():
        fields: dict[str, Any] = {}
        if k != phylogeny.NORMAL:
            steps = [
                m
                for m, at in zip(genome.markers, tree.origins[len(names) :], strict=True)
                if at == k
            ]
            fields |= {
                "mutations": names[origins == k].tolist(),
                "lost": names[lost[k]].tolist(),
                "copy_changes": _copy_changes(problem, fit, k, support),
                "support": support and round(float(support.edges[k]), 4),
                "note": f"copy-number profile {listed(steps)}" if steps else "",
            }
        if fit.proportions.size:
            fields["proportions"] = fit.proportions[k].tolist()
        if given.cell_samples:
            fields["cell_proportions"] = fit.weights[k].tolist()
        own = cells[(clone_of == k) & (assignments.doublet <= 0.5)].tolist()
        parent = ids[tree.parents[k]] if k else None
        nodes.append(Node(id=ids[k], parent=parent, cells=own, **fields))

    reasons = {
        name: "germline: listed as such, or common in the population"
        if known
        else "germline, it seems: every cell has it"
        for name, known, at in zip(names, genome.germline, origins, strict=False)
        if at == phylogeny.NORMAL
    }
    reasons |= dict.fromkeys(names[~is_real[origins]], "the few cells that show it pass for errors")
    return Solution(
        objective=fit.log_likelihood,
        trees=(Tree(nodes=tuple(nodes)),),
        support_exact=support and False,
        excluded=_exclusions(given.left_out | reasons),
        outliers=_outliers(problem, fit),
        cell_assignments=assignments,
        cell_samples=given.cell_samples,
        notes=tuple(_notes(fit, support)),
        details=_details(fit),
    )


def _exclusions(reasons: dict[str, str]) -> tuple[Exclusion, ...]:
    return tuple(Exclusion(mutation=name, reason=reason) for name, reason in reasons.items())


def _assignments(
    problem: Problem, given: Input, fit: Fit, ids: list[str]
) -> tuple[CellAssignments, Ints]:
    """In the Problem's order of cells; and each cell's clone as a number."""
    back = np.argsort(given.cell_order)
    clone_of = fit.posterior.argmax(axis=0)[back]
    singlet = fit.posterior.sum(axis=0)[back]
    return CellAssignments(
        cells=problem.axes["cell"],
        clones=tuple(ids[k] for k in clone_of.tolist()),
        probability=fit.posterior[clone_of, back] / singlet,
        doublet=(1 - singlet).clip(0, 1),
    ), clone_of


def _copy_changes(
    problem: Problem, fit: Fit, clone: int, support: Support | None
) -> list[CopyChange]:
    """Outside any region, a change that takes the variant is just a lost mutation."""
    tree, genome = fit.tree, fit.model.evidence.genome
    clones, loci = tree.changes
    changes = []
    for locus in loci[clones == clone].tolist():
        kind, region = int(tree.locus_states[clone, locus]), genome.loci[locus]
        if not genome.is_region[locus]:
            if not (tree.site_states[clone, genome.locus_of == locus] == HOMOZYGOUS).any():
                continue
            region = problem.genes().get(region, region)
        chance = support and round(support.changes[locus, kind], 4)
        changes.append(CopyChange(region=region, kind=KINDS[kind], support=chance))
    return changes


def _outliers(problem: Problem, fit: Fit) -> tuple[Outlier, ...]:
    """The mutations whose bulk reads the fit has given up on."""
    bulk, genome = fit.model.evidence.bulk, fit.model.evidence.genome
    if bulk is None:
        return ()
    fitted = fit.tree.carried.T @ fit.proportions
    terms = bulk.log_likelihoods(fitted)
    return tuple(
        Outlier(
            mutation=name,
            sample=problem.samples[s],
            reason=f"its VAF is {bulk.vaf[i, s]:.2f}, where its clone implies "
            f"{fitted[i, s] * bulk.var_read_prob[i, s]:.2f}: check its copy number",
        )
        for i, (name, s) in enumerate(zip(genome.mutations, terms.argmin(axis=1), strict=False))
        if terms[i, s] < OUTLIER + np.log(2)
    )


def _details(fit: Fit) -> dict[str, JsonValue]:
    evidence = fit.model.evidence
    details: dict[str, JsonValue] = {"score": fit.score, "doublet_rate": fit.model.doublets.rate}
    if isinstance(sites := evidence.sites, Calls):
        details |= {"fp": sites.fp, "fn": sites.fn}
    else:
        rates = np.hstack([sites.reference_dropout, sites.variant_dropout]).round(4).tolist()
        details["dropout"] = {
            evidence.genome.mutations[site]: {"reference": reference, "variant": variant}
            for site, (reference, variant) in zip(evidence.observed, rates, strict=True)
        }
    if evidence.bulk:
        details["bulk_dispersion"] = evidence.bulk.dispersion
    return details


def _notes(fit: Fit, support: Support | None) -> list[str]:
    evidence, tree = fit.model.evidence, fit.tree
    genome, notes = evidence.genome, []

    def names(chosen: Bools) -> str:
        return listed([genome.mutations[site] for site in evidence.observed[chosen]])

    if isinstance(sites := evidence.sites, Calls):
        fp, fn = (
            "given" if rate is not None else "estimated"
            for rate in (sites.given_fp, sites.given_fn)
        )
        notes.append(
            f"The false-positive rate is {sites.fp:.2g} ({fp}), and the false-negative rate "
            f"{sites.fn:.2g} ({fn})."
        )
    elif (
        poor := np.maximum(sites.reference_dropout, sites.variant_dropout)[:, 0] > POOR_DROPOUT
    ).any():
        notes.append(
            f"An allele drops out of over {POOR_DROPOUT:.0%} of the cells at {names(poor)}. "
            "That is put down to a poor amplicon, and not to LOH."
        )
    loci = tree.changes[1]
    is_loh = tree.locus_states[tree.changes] == NEUTRAL_LOH
    is_homozygous = (tree.site_states[:, evidence.observed] == HOMOZYGOUS).any(axis=0)
    if (
        is_loh & ~genome.possible[GAIN, loci] & (genome.is_region[loci] | is_homozygous.any())
    ).any():
        notes.append("Where a region has no usable depth, neutral LOH may also be a deletion.")
    loses_allele = np.isin(loci, genome.locus_of[tree.origins == phylogeny.NORMAL])
    loses_allele &= tree.locus_states[tree.changes] != GAIN
    if np.bincount(tree.changes[0][loses_allele], minlength=1).max() >= STRANGER_LOCI:
        notes.append(
            f"One clone has LOH at {STRANGER_LOCI} or more loci with germline variants. Check that "
            "the cells are of one person: a transplant or a pooled run looks the same."
        )
    if support is None:
        notes.append("The search was cut short, so the tree has no support.")
    return notes
