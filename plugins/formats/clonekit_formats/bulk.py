"""The bulk tables of AncesTree, MIPUP, Sapling and PhISCS."""

import re

import numpy as np

from clonekit import MISSING, Fragment, InputError, Loci, Problem, Source, Table
from clonekit_formats.layout import Labels, Layout
from clonekit_formats.samples import called_normal
from clonekit_formats.tabular import TableReader, named, need_rows, numbered_repeats, required

_GENE_AND_PLACE = re.compile(r"([^,]+),(chr\w+):([0-9]{1,12})")


class AncesTree(TableReader):
    name = "ancestree"
    summary = "AncesTree read counts: a reference and a variant column per sample."
    rank = 40

    def fits(self, table: Table) -> bool:
        first, pairs = self._first(table), table.keys[self._first(table) + 1 :]
        if table.keys[first] == "geneid" and pairs[1:]:
            return pairs[0] == pairs[1] or pairs[0] + "1" == pairs[1]  # as a data frame renames it
        is_paired = all(pairs) and bool(pairs) and pairs[::2] == pairs[1::2]
        return (
            is_paired
            and not table.is_inner
            and not table.keys[first].startswith("cell")
            and any(map(str.isalpha, pairs[0]))
            and pairs[0] != "na"
        )

    @staticmethod
    def _first(table: Table) -> int:
        return int(table.keys[:2] == ["", "geneid"])

    def read_table(self, table: Table, source: Source) -> Problem:
        first = self._first(table)
        columns = range(first + 1, len(table.header), 2)
        for k in columns:
            if table.keys[k + 1 : k + 2] not in ([table.keys[k]], [table.keys[k] + "1"]):
                raise InputError(
                    f"{table.name}, line {table.line}: sample {table.header[k]!r} has one column. "
                    "Give each sample two: reference reads, then variant reads."
                )
        layout = Layout.by_name(table, source, [first], [table.header[k] for k in columns])
        reference, variant = (
            np.column_stack([table.counts(k + d) for k in columns]) for d in (0, 1)
        )
        reads = layout.reads(variant, reference=reference)
        loci = _loci_in(layout.mutations)
        return Problem(mutations=layout.mutations, samples=layout.samples, reads=reads, loci=loci)


def _loci_in(names: list[str]) -> Loci | None:
    """From names such as VHL,chr3:10188245."""
    found = [_GENE_AND_PLACE.fullmatch(name) for name in names]
    if not any(found):
        return None
    gene, chromosome, position = zip(
        *(m.groups() if m else ("", "", MISSING) for m in found), strict=True
    )
    return Loci(gene=gene, chromosome=chromosome, position=list(map(int, position)))


class Mipup(TableReader):
    name = "mipup"
    summary = "MIPUP or LICHeE VAFs: #chrom, position, description, the normal, the samples."
    rank = 45

    def fits(self, table: Table) -> bool:
        return (
            table.header[0].startswith("#")
            and table.keys[0].startswith("chr")
            and len(table.header) > 4
            and table.keys[2:4] != ["ref", "alt"]
        )

    def read_table(self, table: Table, source: Source) -> Fragment:
        table.subject = [0, 1]
        sites, codes = named(table, "position", 0, 1)
        required(table, 1)
        names = numbered_repeats([sites[k] for k in codes.tolist()], source)
        columns = range(4 if table.keys[3] == "profile" else 3, len(table.header))
        samples = [table.header[k] for k in columns]
        layout = Layout(table, source, (names, np.arange(len(names))), samples)
        values = np.column_stack([table.numbers(k) for k in columns])
        problem = Problem(
            mutations=names,
            samples=samples,
            frequencies=layout.frequencies(values[..., None], source.options.unit or "vaf"),
            loci=layout.loci(0, 1),
        )
        # LICHeE lets the normal stand anywhere.
        return Fragment(problem, normals=called_normal(samples) or samples[:1])


class Sapling(TableReader):
    name = "sapling"
    summary = "Sapling or fastBE read counts, by sample and mutation index."
    rank = 35
    columns = ("sample_index", "mutation_index", "var", "depth")

    def read_table(self, table: Table, source: Source) -> Problem:
        table.subject = ["mutation_label" if table.has("mutation_label") else "mutation_index"]
        layout = Layout(
            table, source, _indexed(table, source, "mutation"), _indexed(table, source, "sample")
        )
        clusters = layout.clusters(table.find("cluster_index", "cluster_label", "cluster"))
        if clusters and (label := table.find("cluster_label", "cluster")) is not None:
            label_of = dict(zip(clusters.index.tolist(), layout.texts(label) or (), strict=True))
            labels = [label_of.get(k, "") for k in range(len(clusters.names))]
            if len(set(labels)) == len(labels):
                clusters = clusters.replace(names=labels)
        return Problem(
            mutations=layout.mutations,
            samples=layout.samples,
            reads=layout.reads(table.counts("var"), total=table.counts("depth")),
            clusters=clusters,
        )


def _indexed(table: Table, source: Source, kind: str) -> Labels:
    """Names in the order of their index: the labels if there are any, else the indices."""
    need_rows(table)
    indices, first, codes = np.unique(
        required(table, f"{kind}_index"), return_index=True, return_inverse=True
    )
    if not table.has(f"{kind}_label"):
        return [str(index) for index in indices.tolist()], codes
    labels, label_codes = named(table, kind, f"{kind}_label")
    table.check(
        label_codes != label_codes[first][codes],
        f"an earlier row gives its {kind}_index another {kind}_label. Give each index one label.",
    )
    names = [labels[k] for k in label_codes[first].tolist()]
    return numbered_repeats(names, source) if kind == "mutation" else names, codes


class PhiscsBulk(TableReader):
    name = "phiscs-bulk"
    summary = "PhISCS bulk read counts, as lists over samples."
    rank = 35
    columns = ("ID", "MutantCount", "ReferenceCount")

    def read_table(self, table: Table, source: Source) -> Problem:
        table.subject = ["ID"]
        mutations = named(table, "mutation", "ID")
        width = table.cell(0, "MutantCount").count(";") + 1
        layout = Layout(table, source, mutations, self._samples(table, width))
        variant, reference = (table.counts(c, width) for c in ("MutantCount", "ReferenceCount"))
        return Problem(
            mutations=layout.mutations,
            samples=layout.samples,
            reads=layout.reads(variant, reference=reference),
            loci=layout.loci(table.find("Chromosome"), table.find("Position")),
        )

    @staticmethod
    def _samples(table: Table, width: int) -> list[str]:
        notes, codes = table.labels("INFO") if table.has("INFO") else ([""], np.zeros(1, int))
        found = [re.search(r"sampleIDs=([^;]*)", note, re.IGNORECASE) for note in notes]
        lists = [[name.strip() for name in match[1].split(",")] if match else [] for match in found]
        if not lists[0]:
            return [f"sample{s + 1}" for s in range(width)]
        table.check(
            np.array(
                [len(names) not in (0, width) or names not in ([], lists[0]) for names in lists]
            )[codes],
            f"its sampleIDs are not the {width} that the first row's counts are for. "
            "List the same samples, in the same order, on every row.",
        )
        return lists[0]
