"""The built-in metrics: which measures each gives, and from which count."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

from clonekit import Metric, Run, Solution, Tree
from clonekit_metrics import (
    clades,
    clones,
    fractions,
    genotypes,
    multi_state,
    pairs,
    proportions,
    support,
)
from clonekit_metrics.ancestor_sets import AncestorSets
from clonekit_metrics.mltd import common_tree_size
from clonekit_metrics.mp3 import mp3
from clonekit_metrics.overlay import Overlay, ratio
from clonekit_metrics.tpted import largest_compatible_set

Values = Iterable[float | None] | None


_EMPTY = Tree.from_parents([], [])
# Metrics are asked in turn about the same trees.
_latest: list[tuple[Tree, Solution, Overlay]] = []


def _overlay(estimate: Solution, truth: Solution) -> Overlay:
    """A Solution without a tree is scored as one that leaves every mutation out."""
    ours, theirs = (s.trees[0] if s.trees else _EMPTY for s in (estimate, truth))
    for first, second, overlay in _latest:
        if first is ours and second is truth:
            return overlay
    overlay = Overlay.of(ours, theirs, (m for each in truth.set_aside for m in each.mutations))
    _latest[:] = [(ours, truth, overlay)]
    return overlay


class _TreeMetric(Metric):
    """A metric of the two trees alone."""

    needs_ancestry = True
    """Whether it is undefined once a clone's parent is unknown."""

    @abstractmethod
    def values(self, overlay: Overlay) -> Values:
        """The values in the order of `measures`; None if all are undefined."""

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        values = self.values(overlay) if overlay.has_ancestry or not self.needs_ancestry else None
        if values is None:
            return dict.fromkeys(self.measures)
        return dict(zip(self.measures, values, strict=True))


class Placed(_TreeMetric):
    name = "placed"
    summary = "Mutations in the tree, those that the truth has too, and their share of the truth's."
    measures = ("mutations_placed", "mutations_shared", "placed_fraction")
    needs_ancestry = False

    def values(self, overlay: Overlay) -> Values:
        ours, theirs = overlay.placed
        return ours, overlay.shared, ratio(overlay.shared, theirs)


class Clones(_TreeMetric):
    name = "clusters"
    summary = "Whether the trunk, and the grouping of mutations into clones, are the truth's."
    measures = ("trunk_f1", "ari", "clones", "smc_het_1b")
    unranked = ("clones",)
    needs_ancestry = False

    def values(self, overlay: Overlay) -> Values:
        return clones.trunk_f1(overlay), clones.adjusted_rand_index(overlay), *clones.count(overlay)


class Pairs(_TreeMetric):
    name = "pairs"
    summary = "Pairs of mutations that are related as in the truth."
    measures = (
        *(
            f"{relation}_{kind}{scope}"
            for scope in ("", "_shared")
            for relation in pairs.RELATIONS
            for kind in ("recall", "f1")
        ),
        "pair_agreement",
    )
    needs_ancestry = False

    def values(self, overlay: Overlay) -> Values:
        return map(pairs.pair_measures(overlay).get, self.measures)


class RobinsonFoulds(_TreeMetric):
    name = "robinson-foulds"
    summary = "Clades of mutations, and splits of cells, found in just one tree."
    measures = lower_is_better = ("rf", "rf_normalised", "cell_rf", "cell_rf_normalised")

    def values(self, overlay: Overlay) -> Values:
        trees = overlay.estimate, overlay.truth
        return *clades.robinson_foulds(*trees), *clades.cell_robinson_foulds(*trees)


class MultiLabelled(_TreeMetric):
    name = "multi-labelled"
    summary = "Mutations dropped from, and kept in, the largest common tree."
    measures = ("mltd", "mltsm", "mltsm_count")
    lower_is_better = ("mltd",)

    def values(self, overlay: Overlay) -> Values:
        if not overlay.truth.node_of:
            return None
        kept = common_tree_size(overlay)
        return sum(overlay.placed) - 2 * kept, kept / max(overlay.placed), kept


class Tpted(Metric):
    name = "tpted"
    summary = "The fewest deletions of mutations that leave the trees identical."
    measures = lower_is_better = ("tpted",)

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        is_defined = overlay.truth.node_of and overlay.has_ancestry
        kept = largest_compatible_set(overlay, run) if is_defined else None
        return {"tpted": None if kept is None else sum(overlay.placed) - 2 * kept}


class Caset(_TreeMetric):
    name = "caset"
    summary = "Distance between the ancestors that two mutations have in common."
    measures = lower_is_better = ("caset_intersection", "caset_union")

    def values(self, overlay: Overlay) -> Values:
        sets = AncestorSets(overlay)
        return sets.both_forms(sets.caset)


class Disc(_TreeMetric):
    name = "disc"
    summary = "Distance between the ancestors that one mutation has and another lacks."
    measures = lower_is_better = ("disc_intersection", "disc_union")

    def values(self, overlay: Overlay) -> Values:
        sets = AncestorSets(overlay)
        return sets.both_forms(sets.disc)


class Mp3(_TreeMetric):
    name = "triples"
    summary = "MP3: triples of mutations that have the same shape in both trees."
    measures = ("mp3", "mp3_intersection", "mp3_union")

    def values(self, overlay: Overlay) -> Values:
        return mp3(overlay)


class MultiState(_TreeMetric):
    name = "multi-state"
    summary = "Edges between copy-number states that are found."
    measures = ("multi_state_edge_recall",)

    def values(self, overlay: Overlay) -> Values:
        return (multi_state.edge_recall(overlay.estimate, overlay.truth),)


class Proportions(Metric):
    name = "proportions"
    summary = "Error in the fitted VAFs and in the clones' shares of each sample."
    measures = lower_is_better = ("frequency_error", "usage_error", "clones_unmatched")

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        usages = proportions.usages(overlay, estimate.samples, truth.samples)
        if usages is None:
            return dict.fromkeys(self.measures)
        frequency = proportions.frequency_error(overlay, *usages)
        values = frequency, *proportions.usage_error(overlay, *usages)
        return dict(zip(self.measures, values, strict=True))


class Support(Metric):
    name = "support"
    summary = "Whether edges with high support are right, and the expected F1 is reached."
    measures = (
        "right_edges",
        "edges_right",
        "confident_edges",
        "confident_edges_right",
        "confident_edge_precision",
        "confident_edge_recall",
        "support_brier",
        "expected_f1_error",
    )
    lower_is_better = ("support_brier",)
    unranked = ("confident_edges", "expected_f1_error")

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        if not overlay.has_ancestry:
            return {}
        scores = support.calibration(overlay)
        if estimate.expected_f1 is not None:
            reached = pairs.pair_measures(overlay)["ancestor_descendant_f1"]
            scores["expected_f1_error"] = (
                None if reached is None else estimate.expected_f1 - reached
            )
        return scores


class SureEdges(Metric):
    name = "sure-edges"
    summary = "Whether the edges with high support join a true clone to its own parent."
    measures = ("sure_edges", "sure_edges_right", "sure_edge_precision")
    unranked = ("sure_edges",)

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        if not (estimate.trees and overlay.estimate.has_trunk and overlay.truth.has_trunk):
            return {}
        sure, right = support.sure_edges(overlay, estimate)
        return dict(zip(self.measures, (sure, right, ratio(right, sure)), strict=True))


class Truncal(Metric):
    name = "truncal"
    summary = "How well each mutation's probability of being truncal is calibrated."
    measures = (
        "truncal_brier",
        "sure_truncal",
        "sure_truncal_right",
        "sure_truncal_precision",
        "sure_truncal_recall",
    )
    lower_is_better = ("truncal_brier",)
    unranked = ("sure_truncal",)

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        if not (overlay.estimate.has_trunk and overlay.truth.has_trunk):
            return {}
        return dict(zip(self.measures, support.truncal(overlay, estimate, truth), strict=True))


class Fractions(Metric):
    name = "fractions"
    summary = "Error in the mutations' CCFs and in the samples' purity."
    measures = ("ccf_error", "ccf_coverage", "purity_error", "smc_het_1a")
    lower_is_better = ("ccf_error", "purity_error")
    unranked = ("ccf_coverage",)  # intervals from 0 to 1 always hold the truth

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        purity = fractions.purity_error(estimate, truth)
        ccf = fractions.ccf_error(_overlay(estimate, truth), estimate, truth)
        values = *ccf, purity, None if purity is None else 1 - purity
        return dict(zip(self.measures, values, strict=True))


class Genotypes(Metric):
    name = "genotypes"
    summary = "Errors in the single cells' genotypes, and in the losses of mutations."
    measures = ("wrong_genotypes", "loss_f1", "lost_mutation_f1")
    lower_is_better = ("wrong_genotypes",)

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        overlay = _overlay(estimate, truth)
        errors = genotypes.genotype_errors(overlay, estimate.cell_assignments)
        return dict(zip(self.measures, (*errors, genotypes.lost_mutation_f1(overlay)), strict=True))


class CopyChanges(_TreeMetric):
    name = "copy-changes"
    summary = "Gains, losses and copy-neutral LOH of regions that are found."
    measures = ("copy_change_f1", "copy_change_recall", "copy_change_precision")
    needs_ancestry = False

    def values(self, overlay: Overlay) -> Values:
        return genotypes.copy_change_scores(overlay)


METRICS = (
    Placed(),
    Clones(),
    Pairs(),
    RobinsonFoulds(),
    MultiLabelled(),
    Tpted(),
    Caset(),
    Disc(),
    Mp3(),
    MultiState(),
    Proportions(),
    Fractions(),
    Support(),
    SureEdges(),
    Truncal(),
    Genotypes(),
    CopyChanges(),
)
