"""Treeomics' two matrices, of variant reads and of depth, which have the same layout."""

import re

import numpy as np

from clonekit import Fragment, InputError, Loci, Problem, ReadOptions, Source, Table
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.text import number
from clonekit.toolkit.wording import listed
from clonekit_formats import annotation
from clonekit_formats.layout import Layout
from clonekit_formats.plain.sample_columns import long_or_wide
from clonekit_formats.roles import find_roles, is_numeric
from clonekit_formats.samples import folded, normals_among
from clonekit_formats.tabular import TableReader, need_rows, required

_BAND = re.compile(r"(?<=[\dXY])[pq][\d.]+$")


class Treeomics(TableReader):
    name = "treeomics"
    summary = "Treeomics' matrices of variant reads and of coverage, given together."
    rank = 36
    reads_others = True
    columns = ("Chromosome", "Position", "Change", "Gene")
    roles = {
        "Chromosome": "chromosome",
        "Position": "position",
        "Change": "alleles",
        "Gene": "gene",
    }

    def fits(self, table: Table) -> bool:
        if not table.has(*self.columns):
            return False
        cells = [row[k] for k in _samples(table) for row in table.preview if len(row) > k]
        are_counts = sum(number(cell) % 1 == 0 for cell in cells) > len(cells) / 2
        options = ReadOptions()
        return are_counts and not long_or_wide(table, find_roles(table, options), options)

    def read_table(self, table: Table, source: Source) -> Fragment:
        pairs = [(self.find(other), other) for other in source.others if other.format == self.name]
        if len(pairs) != 1 or pairs[0][0] is None:
            raise InputError(
                f"{source.name} is one of Treeomics' matrices. Give one of variant reads and one "
                "of coverage, together."
            )
        (own, counts), (other, others) = _matrix(table, source), _matrix(pairs[0][0], pairs[0][1])
        if (counts.sum(), source.name) > (others.sum(), other.source.name):
            return Fragment()  # the depths, which are read with the variant reads
        spellings = {folded(name): name for name in own.samples}
        samples = [spellings.get(folded(name), name) for name in other.samples]
        for axis, names, known in (
            ("sample", own.samples, samples),
            ("mutation", own.mutations, other.mutations),
        ):
            if strays := sorted(set(names) ^ set(known)):
                raise InputError(
                    f"{source.name} and {other.source.name} differ in the {axis}s "
                    f"{listed(strays)}. Give both the same."
                )
        rows = {name: i for i, name in enumerate(other.mutations)}
        columns = [samples.index(sample) for sample in own.samples]
        total = others[np.ix_([rows[name] for name in own.mutations], columns)]
        reads = own.reads(own.by_row(counts), total=own.by_row(total))
        chromosome, position, reference, alternate = zip(
            *(name.rsplit(":", 3) for name in own.mutations), strict=True
        )
        loci = Loci(
            chromosome=chromosome,
            position=list(map(int, position)),
            reference=reference,
            alternate=alternate,
            **annotation.loci_fields({"gene": own.texts("Gene") or []}),
        )
        if not (normals := normals_among(own.samples)) and not source.options.normal:
            source.note("no sample is called normal, so all count as tumour (see --normal).")
        problem = Problem(mutations=own.mutations, samples=own.samples, reads=reads, loci=loci)
        return Fragment(problem, normals=normals)


def _samples(table: Table) -> list[int]:
    fixed = {k for name in Treeomics.columns for k in table.places(name)}
    numeric = (k for k, key in enumerate(table.keys) if key and is_numeric(table, k))
    return [k for k in numeric if k not in fixed and table.keys[k] != "unnamed0"]


def _matrix(table: Table, source: Source) -> tuple[Layout, Ints]:
    need_rows(table)
    table.subject = ["Chromosome", "Position"]
    columns = _samples(table)
    table.describe(dict.fromkeys(columns, "sample"))
    changes = table.texts("Change")
    table.check(
        np.array([change.count(">") != 1 or ":" in change for change in changes]),
        "its Change is not two alleles. Write it as C>T.",
    )
    places = zip(table.texts("Chromosome"), required(table, "Position"), changes, strict=True)
    names = [f"{_BAND.sub('', c)}:{p}:{change.replace('>', ':')}" for c, p, change in places]
    rows = {name: i for i, name in enumerate(dict.fromkeys(names))}
    layout = Layout(
        table,
        source,
        (list(rows), np.array([rows[n] for n in names])),
        [table.header[k] for k in columns],
    )
    counts = np.column_stack([table.counts(k) for k in columns])
    return layout, layout.matrix(counts, "count")
