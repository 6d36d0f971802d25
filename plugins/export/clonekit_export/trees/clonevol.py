"""ClonEvol: a row per mutation, with VAFs in percent on a scale where clonal is 50."""

import warnings

import numpy as np

from clonekit import Exporter, Files, Problem, Solution, derive
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.tables import line, rows, table
from clonekit_export.clones import Clones
from clonekit_export.names import R_SPECIAL

CLONAL = 50


class ClonEvol(Exporter):
    name = "clonevol"
    summary = "ClonEvol's table of clustered variants, and the tree; the founding cluster is 1."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        clones = Clones.of(solution, problem, "ClonEvol", mutated_only=True)
        if (founders := clones.parents.count(0)) > 1:
            warnings.warn(f"ClonEvol expects one founder; this tree has {founders}.", stacklevel=2)
        cluster = clones.number_of()
        fractions = clones.with_descendants(clones.usage)[np.array(list(cluster.values())) - 1]
        if problem and problem.samples == clones.samples and (problem.reads or problem.frequencies):
            row = {name: k for k, name in enumerate(problem.mutations)}
            observed = derive.cell_fractions(problem)[[row[name] for name in cluster]]
            fractions = np.where(np.isnan(observed), fractions, observed)
        purity = clones.usage.sum(axis=0)
        scale = np.divide(CLONAL, purity, out=np.zeros_like(purity), where=purity > 0)
        vaf = np.round(np.minimum(fractions * scale, 100), 4)
        tree = {
            "clone": range(1, len(clones.nodes) + 1),
            "parent": [parent or -1 for parent in clones.parents],
            "sample.with.nonzero.cell.frac.ci": [
                _where_found(clones.samples, percent) for percent in 2 * scale * clones.usage
            ],
            "clonekit_clone": clones.ids,
        }
        return {
            "clonevol_variants.tsv": line(["cluster", "mutation", *clones.samples], quote=R_SPECIAL)
            + rows([list(cluster.values()), list(cluster), *vaf.T], quote=R_SPECIAL),
            "clonevol_tree.tsv": table(tree, quote=R_SPECIAL),
        }


def _where_found(samples: tuple[str, ...], percent: Floats) -> str:
    return ",".join(f"{s} : {p:.1f}-{p:.1f}%" for s, p in zip(samples, percent, strict=True) if p)
