"""Formats of frequencies: MIPUP's, OncoLib's and SPRUCE's."""

import re
import warnings

import numpy as np

from clonekit import MISSING, Files, Problem, derive, pool
from clonekit.toolkit.tables import TAB, call_matrix, down, line, rows
from clonekit_export.inputs.evidence import CONFIDENCE, Format, numbered_places
from clonekit_export.names import unquoted

BULK = "read counts or frequencies"
_LICHEE_CHROMOSOME = re.compile("(chr)?([0-9]+|X|Y)")


class Mipup(Format):
    name = "mipup"
    summary = "The VAF table of MIPUP and LICHeE; the description column holds the name."
    carries = ("reads", "frequencies")

    def convert(self, problem: Problem) -> Files:
        self.need(problem.reads or problem.frequencies, BULK)
        vaf = derive.vaf(problem)
        self.refuse_gaps(problem, np.isnan(vaf))
        chromosomes, positions = numbered_places(problem)
        if others := {name for name in set(chromosomes) if not _LICHEE_CHROMOSOME.fullmatch(name)}:
            note = f"LICHeE takes only chromosomes 1, 2, ..., X and Y: wrote 0 for {min(others)!r}"
            warnings.warn(note + (" and others." if len(others) > 1 else "."), stacklevel=2)
            chromosomes = ["0" if name in others else name for name in chromosomes]
        body = rows([chromosomes, positions, problem.mutations, [0], *vaf.T])
        header = line(["#chrom", "pos", "DESC", "Normal", *problem.samples])
        return {"mipup.tsv": header + body}


class MipupBinary(Format):
    name = "mipup-binary"
    summary = "MIPUP's matrix of samples by mutations, present or absent."
    carries = ("presence",)

    def convert(self, problem: Problem) -> Files:
        presence = self.need(problem.presence, "calls of present or absent")
        self.refuse_gaps(problem, presence == MISSING)
        matrix = call_matrix(["", *problem.mutations], problem.samples, presence.T, ";")
        return {"mipup.csv": matrix}


class OncoLib(Format):
    name = "oncolib"
    summary = "Bounds on each cluster's cell fraction, for OncoLib and MACHINA."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need(problem.reads or problem.frequencies, BULK)
        pooled, labels = self.by_cluster(problem, ";", r'[\s";]')
        lower, upper = derive.cell_fraction_intervals(pooled, CONFIDENCE)
        m = len(problem.samples)
        sample = [down(range(m)), down(unquoted(problem.samples, r'[\s"]', "The oncolib format"))]
        head = (
            f"{m} #anatomical sites\n{m} #samples\n{len(labels)} #characters\n"
            "#sample_index\tsample_label\tanatomical_site_index\tanatomical_site_label\t"
            "character_index\tcharacter_label\tf-\tf+\n"
        )
        body = rows([*sample, *sample, range(len(labels)), labels, lower.T, upper.T])
        return {"oncolib.tsv": head + body}


class Spruce(Format):
    name = "spruce"
    summary = "SPRUCE's VAF intervals and copy-number mixtures, and its interval file."
    carries = ("reads", "frequencies", "clusters", "copy_number")

    def convert(self, problem: Problem) -> Files:
        self.need(problem.reads or problem.frequencies, BULK)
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
        lines.append(TAB.join(map(" ".join, groups.values())) + "\n")
    return "".join(lines)
