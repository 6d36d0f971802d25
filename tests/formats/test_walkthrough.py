"""The commands in docs/from-vcf.md, on a tumour whose tree shows only after correction."""

import re
from pathlib import Path

import pytest

import clonekit
from docs.examples import run_commands
from tests.formats.examples import vcf

PAGE = Path(__file__).parents[2] / "docs/from-vcf.md"
PURITY = {"R1": 0.8, "R2": 0.5, "R3": 0.6}
DEPTH = 1000
# Per clone: its chromosome, its mutated copies, and its share of each sample's tumour cells.
CLONES = [(1, 1, (1, 1, 1)), (2, 3, (1, 1, 1)), (3, 1, (0.7, 0.2, 0)), (4, 1, (0.1, 0.6, 0.9))]
COPIES = {1: (1, 1), 2: (3, 1), 3: (1, 0), 4: (1, 1)}


def write_tumour(save):
    for s, (sample, purity) in enumerate(PURITY.items()):
        records = ["chr1 900 . C A . weak_evidence . AD 99,0 97,2"]
        for chromosome, mutated, shares in CLONES:
            copies = purity * sum(COPIES[chromosome]) + 2 * (1 - purity)
            alt = round(DEPTH * purity * shares[s] * mutated / copies)
            counts = f"AD 99,0 {DEPTH - alt},{alt}"
            records += [f"chr{chromosome} {k}00 . C T . PASS . {counts}" for k in (1, 2)]
        save(vcf(["NORMAL", "TUMOR"], *records), f"{sample}.vcf")
        segments = "".join(f"{c} | 1 | 9999 | {a} | {b} | 1\n" for c, (a, b) in COPIES.items())
        header = "chr | startpos | endpos | nMaj1_A | nMin1_A | frac1_A\n"
        save(header + segments, f"{sample}_subclones.txt")
        save(f"rho | psi\nFRAC_GENOME | {purity} | 2\n", f"{sample}_rho_and_psi.txt")


@pytest.mark.slow
def test_one_command_goes_from_calls_to_the_tree(save, tmp_path, monkeypatch):
    write_tumour(save)
    monkeypatch.chdir(tmp_path)
    run_commands("\n".join(re.findall(r"^clonekit .*$", PAGE.read_text(), re.MULTILINE)))
    solution, _ = clonekit.load("result")
    tree, home = solution.trees[0], {}
    for k, node in enumerate(tree.nodes):
        home |= dict.fromkeys(node.mutations, k)
    for chromosome, _, shares in CLONES:
        expected = [purity * share for purity, share in zip(PURITY.values(), shares, strict=True)]
        found = tree.prevalence()[home[f"chr{chromosome}:100:C:T"]]
        assert found == pytest.approx(expected, abs=0.02)  # a standard error at this depth
    assert [gone.mutation for gone in solution.excluded] == ["chr1:900:C:A"]
