"""From a fitted tree to a Solution."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np
from pydantic import JsonValue

from clonekit import (
    NORMAL,
    CellAssignments,
    Clustering,
    CopyChange,
    Draws,
    Exclusion,
    Node,
    Outlier,
    Problem,
    Solution,
    Tree,
    draws,
)
from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.wording import listed
from clonekit_cells.findings import CellsFit
from clonekit_cells.model import parameters as p
from clonekit_cells.model import phylogeny
from clonekit_cells.model.bulk import OUTLIER
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.inputs import Input
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.states import GAIN, HOMOZYGOUS, LOSS, NEUTRAL_LOH
from clonekit_cells.search.posterior import Posterior
from clonekit_cells.search.pruning import pruned

KINDS: dict[int, Literal["gain", "loss", "neutral-loh"]] = {
    LOSS: "loss",
    GAIN: "gain",
    NEUTRAL_LOH: "neutral-loh",
}
POOR_DROPOUT = 0.3
STRANGER_LOCI = 4
UNSURE = 0.05
NEAR = 0.9  # of its limit: false clones take up some of a rate that would pass it


def no_clones(given: Input) -> Solution:
    """The result when no variant says anything of a tree."""
    return Solution(
        trees=(Tree.from_parents([], []),),
        excluded=_exclusions(given.left_out),
        notes=("No cell shows a somatic mutation, so there is no clone.",),
    )


def solution(problem: Problem, given: Input, fit: Fit, posterior: Posterior | None) -> Solution:
    """The tree with its cells, and what was fitted on the way."""
    tree, genome = fit.tree, fit.model.evidence.genome
    # The input's order is restored: of the mutations, the cells and their samples.
    place = {name: i for i, name in enumerate(problem.mutations)}
    sites = np.argsort([place[name] for name in genome.mutations])
    names, origins = np.array(genome.mutations, dtype=object)[sites], tree.origins[sites]
    labels = dict.fromkeys((problem.cells and problem.cells.sample) or ())
    samples = {s: given.cell_samples.index(s) for s in labels if s in given.cell_samples}
    kept = np.isin(genome.mutations, problem.kept)
    fit, is_real = pruned(fit, np.pad(kept, (0, len(genome.markers)), constant_values=True))
    ids = [NORMAL, *map(str, np.cumsum(is_real[1:]))]
    assignments, clone_of = _assignments(problem, given, fit, ids)
    cells, nodes = np.array(assignments.cells, dtype=object), []
    for k in np.flatnonzero(is_real).tolist():
        fields: dict[str, Any] = {}
        if k != phylogeny.NORMAL:
            steps = np.compress(tree.origins[len(names) :] == k, genome.markers).tolist()
            lacking = given.unmeasured[:, sites[origins == k]]
            unknown = [s for s, at in samples.items() if lacking[at].any()]
            notes = [f"copy-number profile {listed(steps)}"] if steps else []
            notes += [f"share unknown in {listed(unknown)}"] if unknown else []
            fields |= {
                "mutations": names[origins == k].tolist(),
                "lost": names[tree.lost[k, sites]].tolist(),
                "copy_changes": _copy_changes(problem, fit, k, posterior),
                "note": "; ".join(notes),
            }
        if fit.proportions.size:
            fields["proportions"] = fit.proportions[k].tolist()
        if samples:
            fields["cell_proportions"] = fit.weights[k, list(samples.values())].tolist()
        own = cells[(clone_of == k) & (assignments.doublet <= 0.5)].tolist()
        parent = ids[tree.parents[k]] if k else None
        nodes.append(Node(id=ids[k], parent=parent, cells=own, **fields))

    placed, drawn = sites[is_real[origins] & (origins != phylogeny.NORMAL)], None
    if posterior and len(nodes) > 1:
        drawn = _draws(posterior, fit, is_real, placed)
        edges = draws.support(drawn, Tree(nodes=tuple(nodes))).tolist()
        for n, k in enumerate(np.flatnonzero(is_real)[1:].tolist(), 1):
            if np.isnan(edges[n]):
                edges[n] = posterior.edge_support(tree, k)
            nodes[n] = nodes[n].replace(support=round(edges[n], 3))
    reasons = {
        genome.mutations[site]: _why_germline(fit, site)
        for site in sites[origins == phylogeny.NORMAL]
    }
    reasons |= dict.fromkeys(names[~is_real[origins]], "the few cells that show it pass for errors")
    return Solution(
        objective=fit.log_likelihood,
        trees=(Tree(nodes=tuple(nodes)),),
        draws=drawn,
        support_exact=posterior and False,
        excluded=_exclusions(given.left_out | reasons),
        outliers=_outliers(problem, fit),
        cell_assignments=assignments,
        cell_samples=tuple(samples),
        findings={"cells": _finding(problem, given, fit, posterior, placed, ids)},
        notes=tuple(_notes(fit, [c for node in nodes for c in node.copy_changes], posterior)),
        details=_details(fit),
    )


def _exclusions(reasons: dict[str, str]) -> tuple[Exclusion, ...]:
    return tuple(Exclusion(mutation=name, reason=reason) for name, reason in reasons.items())


def _why_germline(fit: Fit, site: int) -> str:
    genome = fit.model.evidence.genome
    if genome.germline_odds[site] == np.inf:
        return "germline: listed as such, or common in the population"
    if genome.germline[site]:
        return "germline or an artefact, it seems: it reads oddly, and alike in every clone"
    return "germline, it seems: every cell has it, and it is silent or known in the population"


def _assignments(
    problem: Problem, given: Input, fit: Fit, ids: list[str]
) -> tuple[CellAssignments, Ints]:
    """Of the cells with data, in the Problem's order; and each one's clone as a number."""
    back = np.argsort(given.cell_order)
    clone_of = fit.posterior.argmax(axis=0)[back]
    singlet = fit.posterior.sum(axis=0)[back]
    return CellAssignments(
        cells=np.take(problem.axes["cell"], given.cell_order[back]).tolist(),
        clones=tuple(ids[k] for k in clone_of.tolist()),
        probability=fit.posterior[clone_of, back] / singlet,
        doublet=(1 - singlet).clip(0, 1),
    ), clone_of


def _draws(posterior: Posterior, fit: Fit, is_real: Bools, sites: Ints) -> Draws:
    """For these sites. A site that a draw leaves in its clone has all its likely origins."""
    chances = posterior.placements[sites]
    width = (chances > 0.01).sum(axis=1).max(initial=1)
    likely = np.argsort(-chances, axis=1, kind="stable")[:, :width]
    chances = np.take_along_axis(chances, likely, axis=1)
    chances /= chances.sum(axis=1, keepdims=True)
    trees: dict[tuple[bytes, int], dict[tuple[int, ...], float]] = defaultdict(
        lambda: defaultdict(float)
    )
    for draw in posterior.draws:
        clones = sorted(k for k in draw.parents if k >= len(is_real) or is_real[k])
        number = np.full(max(draw.parents, default=0) + 1, -1)
        number[clones] = np.arange(len(clones))
        for k in set(draw.parents).difference(clones):
            number[k] = number[draw.parents[k]]
        own = draw.origins[sites]
        stays = own == draw.clone_of[fit.tree.origins[sites]]
        clusters = number[np.where(stays[:, None], draw.clone_of[likely], own[:, None])]
        parents = tuple(number[[draw.parents[k] for k in clones]].tolist())
        trees[clusters.tobytes(), len(clones)][parents] += draw.weight
    clusterings = [
        Clustering(
            clusters=np.frombuffer(clusters, np.int64).reshape(likely.shape),
            probability=chances,
            parents=np.array(list(weights), dtype=np.int64).reshape(len(weights), size),
            weights=list(weights.values()),
        )
        for (clusters, size), weights in trees.items()
    ]
    mutations = fit.model.evidence.genome.mutations
    return Draws(mutations=[mutations[site] for site in sites], clusterings=clusterings)


def _copy_changes(
    problem: Problem, fit: Fit, clone: int, posterior: Posterior | None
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
        chance = posterior and posterior.change_support(tree, locus, kind)
        changes.append(CopyChange(region=region, kind=KINDS[kind], support=chance))
    return changes


def _finding(
    problem: Problem,
    given: Input,
    fit: Fit,
    posterior: Posterior | None,
    placed: Ints,
    ids: list[str],
) -> CellsFit:
    evidence, tree = fit.model.evidence, fit.tree
    genome, (changed, loci) = evidence.genome, tree.changes
    germline = (
        posterior.germline if posterior and posterior.no_normal > UNSURE else 0 * tree.origins
    )
    open_sites = placed[germline[placed] > 0]
    rates = {"doublet": (fit.model.doublets.rate, p.MAX_DOUBLET_RATE)}
    if isinstance(calls := evidence.sites, Calls):
        rates["false-positive"] = calls.fitted_fp * (calls.given_fp is None), p.MAX_FP
        rates["false-negative"] = calls.fitted_fn * (calls.given_fn is None), p.MAX_FN
    loses_allele = np.isin(loci, genome.locus_of[genome.germline_odds >= 0])
    loses_allele &= tree.locus_states[tree.changes] != GAIN
    unmeasured = {
        sample: [genome.mutations[site] for site in placed[lacks[placed]]]
        for sample, lacks in zip(given.cell_samples, given.unmeasured, strict=False)
    }
    return CellsFit(
        perhaps_germline=[genome.mutations[site] for site in open_sites],
        germline_probability=germline[open_sites].round(3).tolist(),
        unmeasured={s: own for s, own in unmeasured.items() if own and len(unmeasured) > 1},
        cells_without_data=np.delete(problem.axes["cell"], given.cell_order).tolist(),
        rates_at_limit={
            name: limit for name, (rate, limit) in rates.items() if rate > NEAR * limit
        },
        other_people=[
            ids[k] for k in np.flatnonzero(np.bincount(changed[loses_allele]) >= STRANGER_LOCI)
        ],
    )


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
        details["ambient_rate"] = fit.model.doublets.ambient_rate
        rates = sites.dropout_rates.round(4).tolist()
        details["dropout"] = {
            evidence.genome.mutations[site]: {"reference": reference, "variant": variant}
            for site, (reference, variant) in zip(evidence.observed, rates, strict=True)
        }
    if evidence.bulk:
        details["bulk_dispersion"] = evidence.bulk.dispersion
    return details


def _notes(fit: Fit, changes: list[CopyChange], posterior: Posterior | None) -> list[str]:
    evidence = fit.model.evidence
    genome, notes = evidence.genome, []
    if isinstance(sites := evidence.sites, Calls):
        fp, fn = (
            "given" if rate is not None else "estimated"
            for rate in (sites.given_fp, sites.given_fn)
        )
        notes.append(
            f"The false-positive rate is {sites.fp:.2g} ({fp}), and the false-negative rate "
            f"{sites.fn:.2g} ({fn})."
        )
    elif (poor := (sites.dropout_rates.max(axis=1) > POOR_DROPOUT) & ~sites.unrelated).any():
        names = listed([genome.mutations[site] for site in evidence.observed[poor]])
        notes.append(
            f"An allele drops out of over {POOR_DROPOUT:.0%} of the cells at {names}. "
            "That is put down to a poor amplicon, and not to LOH."
        )
    measured = {genome.loci[g] for g in np.flatnonzero(np.isfinite(evidence.depth.reads).any(1))}
    if any(c.kind == "neutral-loh" and c.region not in measured for c in changes):
        notes.append("Where a region has no usable depth, neutral LOH may also be a deletion.")
    if posterior is None:
        notes.append("The search was cut short, so the tree has no support.")
    return notes
