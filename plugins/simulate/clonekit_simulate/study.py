"""A small study for the tutorial: each patient's files as callers write them, and their sheet."""

from collections.abc import Iterator

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.tables import table
from clonekit.toolkit.trees import subtree_sums

PATIENTS, DEPTH = 8, 300
SITES = {"R1": "colon", "R2": "colon", "M1": "liver", "M2": "lung"}
PARENTS = [-1, 0, 0, 1]
"""The founder has two children. The first has a child of its own, which lives in the liver."""
DRIVERS = [
    (0, 1.0, "APC", 5, "p.R1450*", "stop_gained"),
    (0, 0.8, "TP53", 17, "p.R175H", "missense_variant"),
    (1, 0.9, "KRAS", 12, "p.G12D", "missense_variant"),
    (2, 0.6, "PIK3CA", 3, "p.E545K", "missense_variant"),
    (3, 0.5, "SMAD4", 18, "p.R361H", "missense_variant"),
]
"""Each one's clone, the share of patients who have it, and its annotation."""
COPIES = {8: (2, 1), 17: (2, 0)}  # by chromosome; the founder's mutations are on the major allele
LENGTH = 50_000_000  # of each chromosome

_HEADER = """##fileformat=VCFv4.2
##normal_sample={patient}_N
##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|SYMBOL|HGVSp">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Allelic depths">
"""


def study(rng: np.random.Generator) -> dict[str, str]:
    """By name: a VCF for each patient, segments for each sample, the sheet and the drivers."""
    files, sheet = {}, []
    for patient in (f"P{k + 1}" for k in range(PATIENTS)):
        samples = [f"{patient}_{name}" for name in SITES]
        purity = rng.uniform(0.5, 0.9, len(samples)).round(2)
        titles = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
        header: list[object] = [*titles, f"{patient}_N", *samples]
        lines = [header, *_records(_ccf(rng), purity, rng)]
        calls = "".join("\t".join(map(str, line)) + "\n" for line in lines)
        files[f"{patient}.vcf"] = _HEADER.format(patient=patient) + calls
        for sample, site, share in zip(samples, SITES.values(), purity, strict=True):
            files[f"{sample}.segments.txt"] = _segments(sample)
            facts = (patient, sample, site, "yes" if site == "colon" else "no", share)
            sheet += [(*facts, f"{patient}.vcf"), (*facts, f"{sample}.segments.txt")]
    titles = ["patient", "sample", "site", "primary", "purity", "file"]
    files["sheet.tsv"] = table(dict(zip(titles, zip(*sheet, strict=True), strict=True)))
    return files | {"drivers.txt": "".join(f"{gene}\n" for _, _, gene, *_ in DRIVERS)}


def _ccf(rng: np.random.Generator) -> Floats:
    """Clones by samples. Each region has one of the founder's children; the lung, one or both."""
    first, second, mixed = rng.uniform(0.3, 0.7, 3)
    lung = mixed if rng.random() < 0.4 else 0
    usage = [[1 - first, 1 - second, 0, 0], [first, 0, 0, lung], [0, second, 0, 1 - lung]]
    return subtree_sums(PARENTS, [*usage, [0, 0, 1, 0]])


def _records(ccf: Floats, purity: Floats, rng: np.random.Generator) -> Iterator[list[object]]:
    sizes = [rng.integers(30, 50), *rng.integers(10, 25, len(PARENTS) - 1)]
    sites = [
        (int(rng.integers(1, 23)), k, ".") for k, size in enumerate(sizes) for _ in range(size)
    ]
    for clone, share, gene, chromosome, change, consequence in DRIVERS:
        if rng.random() < share:
            sites.append((chromosome, clone, f"CSQ=T|{consequence}|{gene}|{change}"))
    positions = rng.choice(LENGTH, len(sites), replace=False) + 1
    for (chromosome, clone, info), position in sorted(
        zip(sites, positions, strict=True), key=lambda site: (site[0][0], site[1])
    ):
        major, minor = COPIES.get(chromosome, (1, 1))
        mutated = major if clone == 0 else 1
        vaf = purity * ccf[clone] * mutated / (purity * (major + minor) + 2 * (1 - purity))
        depth: Ints = rng.poisson(DEPTH, len(purity) + 1)
        variant = rng.binomial(depth, np.r_[0, vaf])
        counts = (f"{d - v},{v}" for d, v in zip(depth, variant, strict=True))
        yield [f"chr{chromosome}", position, ".", "C", "T", ".", "PASS", info, "AD", *counts]


def _segments(sample: str) -> str:
    """As ASCAT writes them."""
    rows = [(sample, k, 1, LENGTH, *COPIES.get(k, (1, 1))) for k in range(1, 23)]
    titles = ["sample", "chr", "startpos", "endpos", "nMajor", "nMinor"]
    return table(dict(zip(titles, zip(*rows, strict=True), strict=True)))
