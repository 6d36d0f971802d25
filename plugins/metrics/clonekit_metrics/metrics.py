"""The built-in metrics: which measures each gives, and from which count."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

from clonekit import Metric, Run, Solution, Tree
from clonekit_metrics import clades, multi_state, pairs, proportions
from clonekit_metrics.ancestor_sets import AncestorSets
from clonekit_metrics.mltd import common_tree_size
from clonekit_metrics.mp3 import mp3
from clonekit_metrics.overlay import Overlay, ratio
from clonekit_metrics.tpted import largest_compatible_set

Values = Iterable[float | None] | None


_EMPTY = Tree.from_parents([], [])
_latest: list[tuple[Tree, Tree, Overlay]] = []  # metrics are asked in turn about the same trees


def _overlay(estimate: Solution, truth: Solution) -> Overlay:
    """A Solution without a tree is scored as one that leaves every mutation out."""
    ours, theirs = (s.trees[0] if s.trees else _EMPTY for s in (estimate, truth))
    for first, second, overlay in _latest:
        if first is ours and second is theirs:
            return overlay
    overlay = Overlay.of(ours, theirs)
    _latest[:] = [(ours, theirs, overlay)]
    return overlay


class _TreeMetric(Metric):
    """A metric of the two trees alone."""

    @abstractmethod
    def values(self, overlay: Overlay) -> Values:
        """The values in the order of `measures`; None if all are undefined."""

    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        values = self.values(_overlay(estimate, truth))
        if values is None:
            return dict.fromkeys(self.measures)
        return dict(zip(self.measures, values, strict=True))


class Placed(_TreeMetric):
    name = "placed"
    summary = "Mutations in the tree, those that the truth has too, and their share of the truth's."
    measures = ("mutations_placed", "mutations_shared", "placed_fraction")

    def values(self, overlay: Overlay) -> Values:
        ours, theirs = overlay.placed
        return ours, overlay.shared, ratio(overlay.shared, theirs)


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
        kept = largest_compatible_set(overlay, run) if overlay.truth.node_of else None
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


METRICS = (
    Placed(),
    Pairs(),
    RobinsonFoulds(),
    MultiLabelled(),
    Tpted(),
    Caset(),
    Disc(),
    Mp3(),
    MultiState(),
    Proportions(),
)
