"""CONIPHER's input table."""

import os
import re
import warnings

import numpy as np

from clonekit import Files, Problem, derive
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import down
from clonekit_export.converter import Format, cluster_numbers
from clonekit_export.copy_number.states import site_shares
from clonekit_export.names import R_SPECIAL

NUMBERED = {"X": "23", "Y": "24"}


class Conipher(Format):
    name = "conipher"
    summary = "CONIPHER's input table; with clusters, the one that its tree building takes."
    carries = ("reads", "clusters", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        reads, purity = self.covered_reads(problem), derive.purity(problem)
        chromosomes, positions = self.need_places(problem)
        bare = (name.removeprefix("chr") for name in chromosomes)
        loci, unknown = problem.loci, [""] * len(positions)
        major, minor = _mean_states(problem)
        case, samples = _prefixed(problem)
        columns: dict[str, Column] = {
            "CASE_ID": [case],
            "SAMPLE": samples,
            "CHR": down([NUMBERED.get(name, name) for name in bare]),
            "POS": down(positions),
            "REF": down([base or "N" for base in (loci and loci.reference) or unknown]),
            "ALT": down([base or "N" for base in (loci and loci.alternate) or unknown]),
            "REF_COUNT": reads.depth - reads.variant,
            "VAR_COUNT": reads.variant,
            "DEPTH": reads.depth,
            "COPY_NUMBER_A": major.round(4),
            "COPY_NUMBER_B": minor.round(4),
            "ACF": purity,
            "PLOIDY": np.mean(major + minor, axis=0).round(2),
        }
        if problem.clusters:
            ccf = derive.cell_fractions(problem) / purity
            columns["CLUSTER"] = down(cluster_numbers(problem) + 1)
            columns["CCF_PHYLO"] = columns["CCF_OBS"] = ccf.round(4)
            columns["MUT_COPY"] = (ccf * derive.multiplicity(problem)).round(4)
        return {"conipher.tsv": table(columns, quote=R_SPECIAL)}


def _prefixed(problem: Problem) -> tuple[str, list[str]]:
    """The case and its samples. CONIPHER finds both by one prefix, which they must share."""
    shared = re.match(r".+(?=[_.-])", os.path.commonprefix(problem.samples))  # noqa: RUF071
    case = problem.patient or (shared[0] if shared else "tumour")
    if all(sample.startswith(case) for sample in problem.samples):
        return case, list(problem.samples)
    samples = [f"{case}_{sample}" for sample in problem.samples]
    warnings.warn(
        f"CONIPHER needs the case's name in each sample's: wrote {samples[0]!r} for "
        f"{problem.samples[0]!r}, and so on. Give it the prefix {case!r}.",
        stacklevel=2,
    )
    return case, samples


def _mean_states(problem: Problem) -> Floats:
    """The major and the minor copies of the mean tumour cell, each as mutations by samples."""
    states, by_sample = site_shares(problem)
    means = [shares @ states / shares.sum(axis=1, keepdims=True) for shares in by_sample]
    return np.array(means).T
