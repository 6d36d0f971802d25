"""Places and names for simulated mutations."""

import numpy as np
from numpy.random import Generator

from clonekit import Loci
from clonekit.toolkit.arrays import Ints

MEGABASES = np.array([
    248, 242, 198, 190, 181, 170, 159, 145, 138, 133, 135,
    133, 114, 107, 101, 90, 83, 80, 58, 64, 46, 50,
])  # fmt: skip
"""The lengths of the human autosomes."""

# Genes and their chromosomes. The founder's mutations take the first names.
_GENES = """
    TP53:17 KRAS:12 APC:5 PIK3CA:3 SMAD4:18 PTEN:10 RB1:13 CDKN2A:9 ARID1A:1 FBXW7:4 STK11:19
    NF1:17 BRAF:7 ATM:11 KEAP1:19 NOTCH1:9 SETD2:3 FAT1:4 KMT2D:12 CREBBP:16 EGFR:7 CTNNB1:3
    ERBB2:17 BRCA2:13 SMARCA4:19 NFE2L2:2 GNAS:20 EP300:22 RUNX1:21 B2M:15 MAP3K1:5 ARID1B:6
    CSMD3:8 AKT1:14 IDH1:2 MTOR:1 TCF7L2:10 CDH1:16 PBRM1:3 KMT2C:7 SF3B1:2 JAK1:1 PIK3R1:5
    ROS1:6 TSC1:9 CCND1:11 ARID2:12 ASXL1:20 GATA3:10 LRP1B:2 RNF43:17 TET2:4 FGFR1:8 DICER1:14
    MAP2K1:15 TSC2:16 NF2:22 ESR1:6 MEN1:11 POLE:12
"""


def place_mutations(origins: Ints, rng: Generator) -> tuple[tuple[str, ...], Loci, Ints]:
    """Each mutation's name, its locus and its chromosome's number from 0.

    Positions are random. Up to 60 mutations are named for a gene on their chromosome.
    """
    count = len(origins)
    chromosomes = rng.choice(len(MEGABASES), count, p=MEGABASES / MEGABASES.sum())
    genes = [""] * count
    earliest = np.argsort(origins, kind="stable").tolist()
    for mutation, entry in zip(earliest, _GENES.split(), strict=False):
        genes[mutation], number = entry.split(":")
        chromosomes[mutation] = int(number) - 1
    positions = np.zeros(count, dtype=np.int64)
    for chromosome, megabases in enumerate(MEGABASES):
        here = np.flatnonzero(chromosomes == chromosome)
        positions[here] = 1 + rng.choice(megabases * 10**6, len(here), replace=False)
    labels = tuple(f"chr{k + 1}" for k in chromosomes.tolist())
    names = tuple(
        gene or f"{label}:{position}"
        for gene, label, position in zip(genes, labels, positions.tolist(), strict=True)
    )
    return names, Loci(chromosome=labels, position=positions, gene=genes), chromosomes
