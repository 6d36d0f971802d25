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


def diploid_bulk(fractions: Floats, coverage: int, rng: Generator) -> tuple[Problem, str]:
    """Reads at diploid sites, or at coverage 0 the cell fractions themselves; and their format."""
    names = {"mutations": numbered("m", len(fractions)), "samples": numbered("s", len(fractions.T))}
    if coverage:
        return Problem(**names, reads=draw_reads(fractions / 2, coverage, rng)), "ancestree"
    exact = Frequencies(unit="cell_fraction", value=fractions)
    return Problem(**names, frequencies=exact), "oncolib"


def pick_cells(usage: Floats, cells: int, rng: Generator) -> Ints:
    """The clone of each tumour cell picked from all the samples together."""
    sizes = usage.sum(axis=1)
    return rng.choice(len(sizes), cells, p=sizes / sizes.sum())


def call_cells(
    phylogeny: Phylogeny, clones: Ints, rng: Generator, *, fn: float, fp: float, missing: float
) -> Cells:
    """The genotypes of cells from these clones, with independent errors and gaps."""
    calls = np.empty((len(clones), len(phylogeny.origins)), dtype=np.int8)
    for clone in np.unique(clones).tolist():
        # One uniform number settles an entry: missing, else called, else not called.
        called = missing + (1 - missing) * np.where(phylogeny.genotype(clone), 1 - fn, fp)
        for cell in np.flatnonzero(clones == clone):
            draws = rng.random(len(called))
            calls[cell] = draws < called
            calls[cell, draws < missing] = MISSING
    calls.flags.writeable = False  # spares the schema a copy
    return Cells(names=numbered("cell", len(clones)), genotypes=calls)
