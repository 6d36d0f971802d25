"""COMPASS's two files: each variant's reads in each cell, and each region's."""

import re
from collections import Counter
from typing import Any

import numpy as np

from clonekit import MISSING, Cells, Fragment, InputError, Loci, Problem, Regions, Source, Table
from clonekit.toolkit.genotyping import cells_from_dosage, cells_from_reads
from clonekit.toolkit.text import bare_chromosome, is_blank, plain_digits
from clonekit.toolkit.wording import listed
from clonekit_formats.cells.annotation import ANNOTATION_KEYS, annotated, annotation
from clonekit_formats.cells.companions import Companion, others, own_companion
from clonekit_formats.cells.matrix import (
    DOSAGE,
    MAX_SAMPLES,
    WHOLE_NUMBER,
    column_names,
    headless,
    read_counts,
    read_matrix,
    row_names,
)
from clonekit_formats.tabular import TableReader, need_rows, numbered_repeats

_METADATA = ("chr", "pos", "ref", "alt", "region", "name", "freq")
_ENTRY = re.compile(r"(\d{1,9}):(\d{1,9})(?::0?([0-3]))?")
_REGION = re.compile(r"(?:((?:chr)?(?:\d+|[XY]|MT?))_)?(.+)", re.IGNORECASE | re.DOTALL)
_WORDS = re.compile(r"(?![ACGT]{9})\D{4,}")
"""A heading such as Comment, which is no cell's name."""
_NO_CALL = -2

_Variant = tuple[str, tuple[str, ...], int]
"""A row's name, its site, and how many rows above it have both."""


class Compass(TableReader):
    name = "compass"
    summary = "COMPASS's variants: reference and variant reads in each single cell."
    rank = 24
    reads_others = True

    def fits(self, table: Table) -> bool:
        if not any(map(table.has, _METADATA)):  # or each early row is searched for cells
            return False
        columns = _cell_columns(table)[:100]
        if not table.preview:  # a remission, in which nothing was called
            return bool(columns) and sum(map(table.has, _METADATA)) > 1 and _is_panel(table)
        entries = [row[k] for row in table.preview for k in columns if k < len(row) and row[k]]
        has_metadata = any(map(table.has, ("CHR", "REGION", "NAME")))
        return has_metadata and 2 * sum(map(bool, map(_ENTRY.fullmatch, entries))) > len(entries)

    def read_table(self, table: Table, source: Source) -> Fragment:
        table.subject = [k for k in [table.find("NAME", "REGION")] if k is not None]
        if not len(table):
            if not others(source, self.name):
                need_rows(table)
            source.note("it lists no variants, as after a remission.")
        cells, loci = _cells(table, source), _loci(table)
        if _seems_swapped(cells, loci):
            source.warn(
                "most of its variants have hardly a reference read in most cells. If its entries "
                "are ALT:REF, the tree will be wrong: write them as REF:ALT."
            )
        regions = None
        if companion := own_companion(source, CompassRegions.name):
            regions = _regions(companion, cells, source.name)
            if strays := sorted(set(loci.region or ()) - {"", *regions.names}):
                source.warn(f"its file of regions has no depth for {listed(strays)}.")
        problem = Problem(
            mutations=self._names(table, source), cells=cells, loci=loci, regions=regions
        )
        label = re.sub(r"(?<=.)[._-]variants$", "", source.label, flags=re.IGNORECASE)
        return Fragment(problem, sample_label=label)

    def _names(self, table: Table, source: Source) -> list[str]:
        """NAME need not be unique, so repeats are numbered, and alike in all the samples' files."""
        files = sorted([source, *others(source, self.name)], key=lambda f: (len(f.label), f.label))
        tables = (table if file is source else self.find(file) for file in files)
        variants = dict.fromkeys(v for each in tables if each is not None for v in _variants(each))
        names = numbered_repeats([name for name, _, _ in variants], source)
        name_of = dict(zip(variants, names, strict=True))
        return [name_of[variant] for variant in _variants(table)]


def _is_panel(table: Table) -> bool:
    return table.has("FREQ") or table.has("REGION", "NAME")


def _cell_columns(table: Table) -> list[int]:
    """From the first column of reads to the last: what a user adds stands at either side."""
    known = {*_METADATA, "id", *(key for keys in ANNOTATION_KEYS.values() for key in keys)}
    columns = [k for k, key in enumerate(table.keys) if key not in known and (k or key)]

    def is_cell(k: int) -> bool:
        texts = [row[k] for row in table.preview if k < len(row) and not is_blank(row[k])]
        return any(map(_ENTRY.match, texts)) if texts else not _WORDS.fullmatch(table.header[k])

    first, last = (next(filter(is_cell, order), None) for order in (columns, columns[::-1]))
    return columns if first is None or last is None else [k for k in columns if first <= k <= last]


def _texts(table: Table, column: str) -> list[str]:
    texts = table.texts(column) if table.has(column) else [""] * len(table)
    return ["" if is_blank(text) else plain_digits(text) for text in texts]


def _variants(table: Table) -> list[_Variant]:
    sites = zip(*(_texts(table, column) for column in ("CHR", "POS", "REF", "ALT")), strict=True)
    variants, seen = [], Counter[object]()
    for row, (given, site) in enumerate(zip(_texts(table, "NAME"), sites, strict=True)):
        name = given or (":".join(site).rstrip(":") if site[1] else str(row + 1))
        site = (bare_chromosome(site[0]), *site[1:])
        variants.append((name, site, seen[name, site]))
        seen[name, site] += 1
    return variants


def _loci(table: Table) -> Loci:
    titles = {"chromosome": "CHR", "reference": "REF", "alternate": "ALT", "region": "REGION"}
    texts = {field: _texts(table, title) for field, title in titles.items() if table.has(title)}
    position = table.counts("POS") if table.has("POS") else None
    named = map(annotation, _texts(table, "NAME"), _texts(table, "REGION"))
    given = zip(ANNOTATION_KEYS, zip(*named, strict=True), strict=False)
    fields: dict[str, Any] = {field: values for field, values in given if any(values)} | texts
    fields |= annotated(table.header, table.texts)
    if table.has("FREQ"):
        fields["population_frequency"] = frequency = table.numbers("FREQ")
        table.check(frequency > 1, "FREQ is above 1. Give the share of the population's alleles.")
    return Loci(**fields, position=position)


def _seems_swapped(cells: Cells, loci: Loci) -> bool:
    """Whether the rare variants look as somatic ones would with their two alleles exchanged."""
    assert cells.variant is not None and cells.total is not None
    rare = slice(None) if loci.population_frequency is None else ~(loci.population_frequency > 0)
    variant, total = cells.variant[:, rare], cells.total[:, rare]
    half = (total > 0).sum(axis=0) / 2
    homozygous = ((total > 0) & (variant > 0.9 * total)).sum(axis=0) > half
    absent = (variant < 0.1 * total).sum(axis=0) > half
    return bool(homozygous.sum() > max(len(half) / 2, 2) and not absent.any())


def _entry(text: str) -> tuple[int, int, int]:
    """Variant reads, total reads and dosage."""
    if is_blank(text):
        return 0, MISSING, MISSING
    if (match := _ENTRY.fullmatch(text)) is None:
        raise ValueError
    reference, variant = int(match[1]), int(match[2])
    return variant, reference + variant, int(DOSAGE[int(match[3])]) if match[3] else _NO_CALL


def _cells(table: Table, source: Source) -> Cells:
    columns = _cell_columns(table)
    names = column_names(table, columns)
    remedy = "Give REF:ALT reads, or REF:ALT:GENOTYPE with a genotype from 0 to 3."
    if not len(table):
        table.describe(dict.fromkeys(columns, "cell"))
        return cells_from_reads(names, *np.zeros((2, len(names), 0), int)).replace(derivation="")
    variant, total, dosage = read_matrix(table, source, columns, _entry, (np.int64, 3), remedy).T
    if (dosage != _NO_CALL).all():
        return cells_from_dosage(names, dosage, variant=variant, total=total)
    if (dosage >= 0).any():
        source.warn("only some entries have a genotype, so all calls were made from the reads.")
    return cells_from_reads(names, variant, total)


class CompassRegions(Companion):
    name = "compass-regions"
    summary = "COMPASS's regions: the reads of each in each single cell."
    rank = 25
    main_format = Compass.name

    def recognises(self, source: Source) -> bool:
        if (table := _depth_table(source)) is None:
            return False
        names = [row[0] for row in [table.header, *table.preview] if row]
        is_prefixed = all(_split(name)[0] for name in names)
        return self.has_main(source) or (is_prefixed and len(table.header) > MAX_SAMPLES)


def _depth_table(source: Source) -> Table | None:
    """The table whose first line is a row of depths, or the cells of a file of variants."""

    mains = [main for main in map(Compass().find, others(source, Compass.name)) if main is not None]
    cells = [[main.header[k] for k in _cell_columns(main)] for main in mains]

    def fits(table: Table) -> bool:
        is_headed = table.header[1:] in cells and any(map(_is_depth_row, table.preview[:1]))
        return (is_headed or _is_depth_row(table.header)) and not table.is_inner

    return next(filter(fits, source.tables), None)


def _is_depth_row(row: list[str]) -> bool:
    """Whether it is a name and then whole numbers."""
    name, *depths = row[:100] or [""]
    is_named = not is_blank(name) and not WHOLE_NUMBER.fullmatch(name)
    return is_named and 2 * sum(map(bool, map(WHOLE_NUMBER.fullmatch, depths))) > len(depths)


def _split(name: str) -> tuple[str, str]:
    """The chromosome and the region, from CHR_REGION."""
    match = _REGION.fullmatch(name)
    return (match[1] or "", match[2]) if match else ("", name)


def _regions(source: Source, cells: Cells, variants: str) -> Regions:
    table = _depth_table(source)
    assert table is not None
    if len(table.header) - 1 != len(cells.names):
        raise InputError(
            f"{source.name}, line {table.line}: it has depths for {len(table.header) - 1:,} cells, "
            f"but {variants} has {len(cells.names):,}. Give the two files of one sample."
        )
    if tuple(table.header[1:]) != cells.names:  # COMPASS writes no header, but a data frame may
        table = headless(table, source, ["region", *cells.names], len(cells.names))
    given = row_names(table, "region", 0)
    chromosomes, names = zip(*map(_split, given), strict=True)
    return Regions(
        names=names if len(set(names)) == len(names) else given,
        chromosome=chromosomes if any(chromosomes) else None,
        depth=read_counts(table, source, range(1, len(table.header))).T,
    )
