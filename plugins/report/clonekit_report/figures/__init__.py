"""The figures of one tree: whichever its Solution and Problem allow."""

from collections.abc import Iterator, Sequence

from clonekit_report.figures.cells import cell_figures
from clonekit_report.figures.composition import composition_figure, membership_figure
from clonekit_report.figures.fish import fish_figure
from clonekit_report.figures.frequencies import fit_figure, fitted, observed_figure
from clonekit_report.marks import Figure
from clonekit_report.tumour import Clone, Tumour, proportions

MAX_ROWS, MAX_MEANS = 21, 2000  # in the table of observed frequencies


def data_figures(clones: Sequence[Clone], tumour: Tumour) -> Iterator[Figure]:
    """The figures that set a tree against the samples and the cells."""
    problem, observed, shares = tumour.problem, tumour.observed, proportions(clones)
    if problem and problem.cells:
        yield from cell_figures(clones, problem.cells, tumour)
    if shares is None or shares.shape[1] != len(tumour.samples):
        shares = None
        if held := _membership(clones, tumour):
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
    if len(clones) <= MAX_ROWS or (shares is None and len(clones) * len(tumour.order) <= MAX_MEANS):
        yield observed_figure(clones, observed, tumour)


def _membership(clones: Sequence[Clone], tumour: Tumour) -> dict[str, set[str]]:
    """Each sample's clone ids, if the clones list their samples."""
    samples = (tumour.samples[s] for s in tumour.order)
    held = {s: {c.node.id for c in clones if s in (c.node.samples or ())} for s in samples}
    return held if any(held.values()) else {}
