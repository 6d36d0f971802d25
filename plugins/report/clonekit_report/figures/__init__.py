"""The figures of a result: whichever its Solution and Problem allow."""

from collections.abc import Iterator, Sequence

from clonekit_report.clones import Clone, proportions
from clonekit_report.figures.cell_calls import call_figures
from clonekit_report.figures.cell_reads import read_figures
from clonekit_report.figures.composition import composition_figure, membership_figure, sizes_figure
from clonekit_report.figures.courses import courses_figure
from clonekit_report.figures.fish import fish_figure
from clonekit_report.figures.frequencies import fit_figure, frequencies_figure
from clonekit_report.figures.genome import genome_figure
from clonekit_report.figures.scatter import histogram_figure, pair_figure
from clonekit_report.figures.timeline import Timeline
from clonekit_report.marks import Figure
from clonekit_report.shares import Shares, bulk_shares, cell_shares
from clonekit_report.tumour import Tumour

MAX_ROWS, MAX_MEANS = 31, 2000  # in the table of frequencies
MIN_MUTATIONS = 5  # fewer make no cloud to judge a cluster by


def data_figures(
    clones: Sequence[Clone], tumour: Tumour, *, fish: bool = False, first: bool = True
) -> Iterator[Figure]:
    """The figures that set a tree against the samples and the cells.

    What the Solution says of misfits and of cell samples holds for its `first` tree alone.
    With `fish`, there is a fish plot even if the samples are not known to be time points.
    """
    shares = bulk_shares(clones, tumour)
    measured = tumour.observed is not None and any(clone.node.mutations for clone in clones)
    small = len(clones) <= MAX_ROWS or (
        shares is None and len(clones) * len(tumour.order) <= MAX_MEANS
    )
    if tumour.order and small and (measured or (shares and tumour.purity is not None)):
        yield frequencies_figure(clones, shares, tumour, first)

    if shares:
        yield composition_figure(clones, shares, tumour)
    elif membership := membership_figure(clones, tumour):
        yield membership
    sizes = cell_shares(clones, tumour) if first else None
    if sizes:
        yield sizes_figure(clones, sizes, tumour)
    if fish or tumour.is_series:
        yield from _through_time(clones, [each for each in (shares, sizes) if each], tumour)

    if shares and measured and (fitted := proportions(clones)) is not None:
        yield from fit_figure(clones, fitted, tumour)
    if tumour.problem and (cells := tumour.problem.cells) and cells.total is None:
        yield from call_figures(clones, cells, tumour)


def _through_time(
    clones: Sequence[Clone], series: Sequence[Shares], tumour: Tumour
) -> Iterator[Figure]:
    """Of the first series that has two time points, one with times before one without."""
    timelines = [(shares, Timeline.of(shares, tumour)) for shares in series]
    for shares, timeline in sorted(timelines, key=lambda each: not each[1].is_timed):
        if len(timeline.columns) > 1:
            yield fish_figure(clones, shares, timeline, tumour)
            if tumour.is_series and (courses := courses_figure(clones, shares, timeline)):
                yield courses
            return


def evidence_figures(clones: Sequence[Clone], tumour: Tumour) -> Iterator[Figure]:
    """The input itself, coloured by the first tree's clones."""
    if tumour.problem:
        yield from read_figures(clones, tumour.problem, tumour)
    observed = tumour.observed
    if observed is not None and len(observed) >= MIN_MUTATIONS and tumour.with_values:
        groups = tumour.groups(clones)
        if not groups:
            return
        if len(tumour.with_values) > 1:
            yield pair_figure(groups, observed, tumour)
        yield histogram_figure(groups, observed, tumour)
        yield from genome_figure(groups, observed, tumour)
