"""MACHINA: only leaves are observed, so each clone gets one for every site that holds it."""

import numpy as np

from clonekit import Exporter, Files, InputError, Problem, Solution
from clonekit_export.clones import Clones
from clonekit_export.names import unquoted


class Machina(Exporter):
    name = "machina"
    summary = "MACHINA's clone tree, leaf labelling and colours, with the samples as sites."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        clones = Clones.of(solution, problem, "MACHINA")
        sites = unquoted(clones.samples, r"\s", "MACHINA")
        vertices = unquoted([clones.root, *clones.ids], r"\s", "MACHINA")
        # A clone that no site holds, nor any below it, would be a leaf without a label.
        seen = np.flatnonzero(clones.with_descendants(clones.usage).any(axis=1)).tolist()
        if not seen:
            raise InputError("MACHINA needs a sample that holds a clone; none does. Solve again.")
        one_founder = [clones.parents[k] for k in seen].count(0) == 1
        edges = [(vertices[clones.parents[k]], vertices[k + 1]) for k in seen[one_founder:]]
        labels, taken = [], set(vertices)
        for clone, site in np.argwhere(clones.usage).tolist():
            leaf = f"{vertices[clone + 1]}_{sites[site]}"
            while leaf in taken:
                leaf += "_"
            taken.add(leaf)
            edges.append((vertices[clone + 1], leaf))
            labels.append((leaf, sites[site]))
        return {
            "machina.tree": "".join(f"{parent} {child}\n" for parent, child in edges),
            "machina.labeling": "".join(f"{leaf} {site}\n" for leaf, site in labels),
            "machina.colors": "".join(f"{site} {k}\n" for k, site in enumerate(sites, start=1)),
        }
