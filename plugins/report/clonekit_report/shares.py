"""How much of each sample a tree's clones are, in bulk or in single cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from clonekit import MISSING, Problem, Tree
from clonekit.summary import Summary
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.wording import listed
from clonekit_report.clones import Clone, proportions, with_descendants
from clonekit_report.tumour import Tumour

NO_READS, NO_TUMOUR = "no reads", "no tumour detected"
TAIL = 0.025


@dataclass(frozen=True)
class Shares:
    """Arrays are clones by samples, and of all cells. A clone that is called absent has none."""

    samples: list[str]
    remarks: list[str]
    """For each sample, why it shows no clone; or nothing."""
    held: Floats
    """Each clone with its descendants. In place of the normal cell stands the whole tumour."""
    own: Floats
    """Each clone alone."""
    purity: Floats | None
    lower: Floats
    upper: Floats
    """The ends of an interval around `held`; NaN where there is none."""
    of_cells: bool
    unmeasured: Bools
    """Where no cell has a call that would show the clone. It then counts as part of its parent."""

    def caveat(self, clones: Sequence[Clone]) -> str:
        """For a caption: the clones whose own cells a sample cannot show."""
        gaps = self.unmeasured & np.equal(self.remarks, "")
        said = [
            f"clone {clone.node.id} in {listed(list(compress(self.samples, own)), 6)}"
            for clone, own in zip(clones, gaps, strict=True)
            if own.any()
        ]
        return f" Not measured, and so counted with the parent: {'; '.join(said)}." if said else ""

    @property
    def of_tumour_cells(self) -> Floats:
        """`own` without the normal cells, if the purity is known."""
        if self.purity is None:
            return self.own
        own = self.own[1:] / np.maximum(self.held[0], self.purity)
        return np.vstack([np.maximum(1 - own.sum(axis=0), 0), own])


def bulk_shares(clones: Sequence[Clone], tumour: Tumour) -> Shares | None:
    fitted, order = proportions(clones), tumour.order
    if fitted is None or fitted.shape[1] != len(tumour.samples) or not order:
        return None
    held = (with_descendants(clones, fitted) * _present(clones, tumour))[:, order]
    held[0] = held[[clone.parent == 0 for clone in clones]].sum(axis=0)
    samples = [tumour.samples[s] for s in order]
    purity = None if tumour.purity is None else tumour.purity[order]
    remarks = [sample_remark(sample, tumour) for sample in samples]

    lower, upper = ccf_intervals(clones, tumour)
    if purity is None:
        lower = upper = np.full_like(held, np.nan)
    else:
        ends = purity_intervals(samples, tumour)
        # The ends multiply, which errs on the wide side. Undetected, any clone may be all of it.
        upper[:, np.equal(remarks, NO_TUMOUR)] = 1
        lower, upper = np.array([lower, upper]) * np.where(np.isnan(ends), purity, ends)[:, None]
        lower[0], upper[0] = ends
    never = np.zeros(held.shape, dtype=bool)
    return Shares(samples, remarks, held, _own(clones, held), purity, lower, upper, False, never)


def cell_shares(clones: Sequence[Clone], tumour: Tumour) -> Shares | None:
    """Of the first tree's clones, with Clopper and Pearson's 95% intervals."""
    from scipy.special import betaincinv

    if not (samples := tumour.cell_samples):
        return None
    place = {node.id: k for k, node in enumerate(tumour.summary.solution.trees[0].nodes)}
    summary, rows = tumour.summary, [place[clone.node.id] for clone in clones]
    never = np.zeros(len(place), dtype=bool)
    own = np.column_stack([summary.cell_shares[sample] for sample in samples])[rows]
    unmeasured = np.column_stack([summary.unmeasured.get(s, never) for s in samples])[rows]
    held = with_descendants(clones, own)
    held[0] = own[1:].sum(axis=0)

    n = _cell_counts(clones, tumour)
    k = np.rint(held * n)
    lower = np.where(k == 0, 0, betaincinv(k, n - k + 1, TAIL))
    upper = np.where(k == n, 1, betaincinv(k + 1, n - k, 1 - TAIL))
    held[k == 0] = 0
    lower[unmeasured] = upper[unmeasured] = np.nan
    remarks = [NO_READS if is_unread else "" for is_unread in unmeasured[0]]
    return Shares(samples, remarks, held, _own(clones, held), None, lower, upper, True, unmeasured)


def _cell_counts(clones: Sequence[Clone], tumour: Tumour) -> Floats:
    """How many cells of each sample are placed, or NaN."""
    samples, cells = tumour.cell_samples, tumour.problem.cells if tumour.problem else None
    if cells is None or cells.sample is None:
        return np.full(len(samples), np.nan)
    columns, homes = tumour.cell_order(clones)
    placed = np.array(cells.sample)[columns[homes < len(clones)]]
    counts = np.equal.outer(samples, placed).sum(axis=1)
    return np.where(counts > 0, counts, np.nan)


def sample_remark(sample: str, tumour: Tumour) -> str:
    """Why a bulk sample shows no clone, if the Summary says why."""
    calls, samples = tumour.summary.calls, tumour.summary.solution.samples
    if calls and calls.present is not None and calls.present[0, samples.index(sample)] == MISSING:
        return NO_READS
    return NO_TUMOUR if tumour.is_undetected[tumour.samples.index(sample)] else ""


def ccf_intervals(clones: Sequence[Clone], tumour: Tumour) -> Floats:
    """The lower and the upper ends, each clones by plotted samples; NaN where there is none."""
    unknown = [np.nan] * len(tumour.samples)
    ends = [(c.node.ccf_lower or unknown, c.node.ccf_upper or unknown) for c in clones]
    return np.array(ends, dtype=np.float64).swapaxes(0, 1)[..., tumour.order]


def purity_intervals(samples: Sequence[str], tumour: Tumour) -> Floats:
    """The lower and the upper ends, each by sample; NaN where there is none."""
    ends = {fit.sample: (fit.lower, fit.upper) for fit in tumour.summary.solution.purity}
    return np.array([ends.get(sample, (None, None)) for sample in samples], dtype=np.float64).T


def _present(clones: Sequence[Clone], tumour: Tumour) -> Bools:
    """As the Summary of this tree has it. It is spared the reads, which only the fit needs."""
    tree = Tree.model_construct(nodes=tuple(clone.node for clone in clones))
    changes = {"trees": (tree,), "samples": tumour.samples, "calls": None, "misfits": ()}
    problem = Problem.model_construct(mutations=(), samples=tumour.samples, purity=tumour.purity)
    present = Summary(tumour.summary.solution.model_copy(update=changes), problem).present
    read = np.array([sample_remark(sample, tumour) != NO_READS for sample in tumour.samples])
    return read if present is None else present & read


def _own(clones: Sequence[Clone], held: Floats) -> Floats:
    own = held.copy()
    own[0] = 1
    np.subtract.at(own, [clone.parent for clone in clones[1:]], held[1:])
    return np.maximum(own, 0)
