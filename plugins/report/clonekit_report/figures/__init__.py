"""The figures of one tree: whichever its Solution and Problem allow."""

from collections.abc import Iterator, Sequence

from clonekit import Solution, Tree
from clonekit_report.figures.cells import cell_figures
from clonekit_report.figures.composition import composition_figure, membership_figure
from clonekit_report.figures.fish import fish_figure
from clonekit_report.figures.frequencies import fit_figure, fitted, observed_figure
from clonekit_report.marks import Figure
from clonekit_report.tumour import Clone, Tumour, proportions

MOST_ROWS, MOST_MEANS = 21, 2000  # in the table of observed frequencies


def data_figures(
    tree: Tree, clones: Sequence[Clone], solution: Solution, tumour: Tumour
) -> Iterator[Figure]:
    """The figures that set a tree against the samples and the cells."""
    problem, observed, shares = tumour.problem, tumour.observed, proportions(clones)
    if problem and problem.cells:
        yield from cell_figures(clones, problem.cells, tumour)
    if shares is None or shares.shape[1] != len(tumour.samples):
        shares = None
        if held := _membership(tree, solution, tumour):
            yield membership_figure(clones, held)
    else:
        yield composition_figure(clones, shares, tumour)
        if len(tumour.order) > 1:
            yield fish_figure(clones, shares, tumour)
    if observed is None or not any(clone.node.mutations for clone in clones):
        return
    if shares is not None and (
        fit := fit_figure(clones, observed, fitted(clones, shares, tumour), tumour)
    ):
        yield fit
    if len(clones) <= MOST_ROWS or (
        shares is None and len(clones) * len(tumour.order) <= MOST_MEANS
    ):
        yield observed_figure(clones, observed, tumour)


def _membership(tree: Tree, solution: Solution, tumour: Tumour) -> dict[str, set[str]]:
    """Each sample's clone ids: as the clones list them, or else as the Solution does."""
    held: dict[str, set[str]] = {tumour.samples[s]: set() for s in tumour.order}
    for node in tree.nodes:
        for sample in _texts(node.details.get("samples")) & held.keys():
            held[sample].add(node.id)
    given = solution.details.get("composition")  # speaks of the first tree alone
    if not any(held.values()) and isinstance(given, dict) and tree is solution.trees[0]:
        held = {sample: _texts(given.get(sample)) for sample in held}
    return held if any(held.values()) else {}


def _texts(listed: object) -> set[str]:
    return set(map(str, listed)) if isinstance(listed, list) else set()
