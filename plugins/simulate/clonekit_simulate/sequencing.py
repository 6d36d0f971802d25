"""What sequencing shows of a tumour: bulk reads, and the calls in single cells."""

import numpy as np
from numpy.random import Generator

from clonekit import MISSING, Cells, Frequencies, Problem, Reads
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.phylogeny import Phylogeny


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k + 1}" for k in range(count))


def draw_reads(vaf: Floats, coverage: int, rng: Generator) -> Reads:
    """Poisson depths and binomial variant reads."""
    total = rng.poisson(coverage, vaf.shape)
    return Reads(variant=rng.binomial(total, vaf), total=total)


def overdispersed(vaf: Floats, correlation: Floats | float, rng: Generator) -> Floats:
    """Beta draws around the VAFs, so that reads are beta-binomial with this correlation."""
    is_mixed = (vaf > 0) & (vaf < 1)
    mean, precision = np.where(is_mixed, vaf, 0.5), 1 / correlation - 1
    return np.where(is_mixed, rng.beta(mean * precision, (1 - mean) * precision), vaf)


def diploid_bulk(fractions: Floats, coverage: int, rng: Generator) -> tuple[Problem, str]:
    """Reads at diploid sites, or at coverage 0 the cell fractions themselves; and their format."""
    names = {"mutations": numbered("m", len(fractions)), "samples": numbered("s", len(fractions.T))}
    if coverage:
        return Problem(**names, reads=draw_reads(fractions / 2, coverage, rng)), "ancestree"
    exact = Frequencies(unit="cell_fraction", value=fractions)
    return Problem(**names, frequencies=exact), "oncolib"


def pick_cells(usage: Floats, cells: int, rng: Generator, doublets: float = 0) -> Ints:
    """Tumour cells from all the samples together, as `pair_up` gives them."""
    sizes = usage.sum(axis=1)
    shares = sizes / sizes.sum()
    return pair_up(rng.choice(len(sizes), cells, p=shares), shares, doublets, rng)


def pair_up(clones: Ints, shares: Floats, doublets: float, rng: Generator) -> Ints:
    """Cells by 2: each cell's clone, and that of its partner in a doublet or else its own again."""
    partners = clones.copy()
    if doublets:
        paired = rng.random(len(clones)) < doublets
        partners[paired] = rng.choice(len(shares), paired.sum(), p=shares)
    return np.column_stack([clones, partners])


def call_cells(
    phylogeny: Phylogeny,
    cell_clones: Ints,
    rng: Generator,
    *,
    fn: float,
    fp: float,
    missing: float,
    artefacts: int = 0,
) -> Cells:
    """The cells' genotypes, with independent errors and gaps. No cell has the `artefacts`."""
    calls = np.empty((len(cell_clones), len(phylogeny.origins) + artefacts), dtype=np.int8)
    pairs, index = np.unique(cell_clones, axis=0, return_inverse=True)
    for k, (first, second) in enumerate(pairs.tolist()):
        carried = np.pad(phylogeny.genotype(first) | phylogeny.genotype(second), (0, artefacts))
        # One uniform number settles an entry: missing, else called, else not called.
        called = missing + (1 - missing) * np.where(carried, 1 - fn, fp)
        for cell in np.flatnonzero(index == k):
            draws = rng.random(len(called))
            calls[cell] = draws < called
            calls[cell, draws < missing] = MISSING
    calls.flags.writeable = False  # spares the schema a copy
    return Cells(names=numbered("cell", len(calls)), genotypes=calls)
