"""SPRUCE's input and its interval file."""

import numpy as np

from clonekit import MISSING, Files, Problem, derive, pool
from clonekit.toolkit.tables import rows
from clonekit_export.columns import down
from clonekit_export.converter import CONFIDENCE, Format
from clonekit_export.names import unquoted


class Spruce(Format):
    name = "spruce"
    summary = "SPRUCE's VAF intervals and copy-number mixtures, and its interval file."
    carries = ("reads", "frequencies", "clusters", "copy_number")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        problem = problem.replace(copy_number=derive.copy_number(problem))
        if (pooled := pool(problem)[0].copy_number) and (pooled.index == MISSING).any():
            problem = problem.replace(clusters=None)  # a character has but one copy number
        problem, labels = self.by_cluster(problem, "|", r'[\s"|]')
        lower, upper = derive.vaf_intervals(problem, CONFIDENCE)
        vaf = derive.vaf(problem)
        vaf = np.where(np.isnan(vaf), (lower + upper) / 2, vaf)
        m, n = len(problem.samples), len(labels)
        samples = unquoted(problem.samples, r'[\s"]', "The spruce format")
        sites = rows([down(range(m)), down(samples), range(n), labels, lower.T, vaf.T, upper.T])
        head = (
            f"{m} #m\n{n} #n\n#sample_index\tsample_label\tcharacter_index\tcharacter_label\t"
            "vaf_lb\tvaf_mean\tvaf_ub\tx\ty\tmu\n"
        )
        lines = zip(sites.splitlines(), _triples(problem), strict=True)
        files = {"spruce.tsv": head + "".join(f"{site}{triples}\n" for site, triples in lines)}
        if problem.linked_events:
            files["spruce.intervals"] = _intervals(problem)
        return files


def _triples(problem: Problem) -> list[str]:
    """Per sample and character, `x y mu` for each state that the character has in any sample."""
    copies = derive.copy_number(problem)
    states, mixtures = copies.states.tolist(), copies.mixtures.tolist()
    occurs = (copies.mixtures > 0)[copies.index].max(axis=1)
    listed = [np.flatnonzero(row).tolist() for row in occurs]
    return [
        "".join(f"\t{states[k][0]}\t{states[k][1]}\t{mixtures[mixture][k]:.15g}" for k in own)
        for sample in copies.index.T.tolist()
        for mixture, own in zip(sample, listed, strict=True)
    ]


def _intervals(problem: Problem) -> str:
    """A line per sample, on which each character stands once: in its event's group, or alone."""
    lines = []
    for events in problem.linked_events or ():
        event_of = {name: k for k, group in enumerate(events) for name in group}
        groups: dict[int | str, list[str]] = {}
        for index, name in enumerate(problem.mutations):
            groups.setdefault(event_of.get(name, name), []).append(str(index))
        lines.append("\t".join(map(" ".join, groups.values())) + "\n")
    return "".join(lines)
