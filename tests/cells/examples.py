"""Small tumours whose clones are written out."""

import numpy as np

import clonekit
from clonekit.toolkit.genotyping import cells_from_reads


def simulate(model, seed=1, **settings):
    simulator = clonekit.registry.simulators[model]
    return simulator.simulate(simulator.Options(**settings), np.random.default_rng(seed))


def solve(problem, **options):
    return clonekit.solve(problem, "cell-clones", **options)


def calls(clones, mutations, fn=0.1, **fields):
    """A Problem from the number of cells that carry each string of one-letter mutations."""
    carried = np.array(
        [[m in own for m in mutations] for own, n in clones.items() for _ in range(n)]
    )
    seen = carried & (np.random.default_rng(0).random(carried.shape) > fn)
    names = [f"c{j}" for j in range(len(seen))]
    cells = clonekit.Cells(names=names, genotypes=seen.astype(int), **fields)
    return clonekit.Problem(mutations=list(mutations), cells=cells)


def panel(clones, mutations, dropout=0.05, **loci):
    """A Problem from the number of cells with each tuple of dosages: 0, 1 or 2 of 2 copies.

    `dropout` is the share of heterozygous cells that show each allele alone; it may be per site,
    and then have a row for the variant alone and one for the reference alone.
    """
    rng = np.random.default_rng(0)
    vaf = np.repeat(list(clones), list(clones.values()), axis=0) / 2
    draw, is_mixed = rng.random(vaf.shape), vaf == 0.5
    variant_alone, reference_alone = np.broadcast_to(dropout, (2, len(mutations)))
    vaf[is_mixed & (draw < variant_alone)] = 1
    vaf[is_mixed & (draw > 1 - reference_alone)] = 0
    total = rng.poisson(40, vaf.shape)
    variant = rng.binomial(total, vaf.clip(0.005, 0.995))
    cells = cells_from_reads([f"c{j}" for j in range(len(vaf))], variant, total)
    where = clonekit.Loci(**loci) if loci else None
    return clonekit.Problem(mutations=list(mutations), cells=cells, loci=where)
