"""The variants of a Tapestri run, read from disk a tile at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, InputError, Loci, Regions, Source
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.text import bare_chromosome
from clonekit_formats.cells.annotation import annotated
from clonekit_formats.cells.hdf5 import bounded, item
from clonekit_formats.cells.matrix import DOSAGE, Dosage, numbered

TILE = 2048, 512
"""Cells and variants read at once: multiples of the vendor's chunks."""
MAX_ENTRIES = 10**10

# The vendor's default filter on calls.
MIN_DEPTH = 10
MIN_QUALITY = 30
MAX_REFERENCE_PERCENT, MIN_HETEROZYGOUS_PERCENT, MIN_HOMOZYGOUS_PERCENT = 5, 30, 95

_ID = re.compile(r"(?:chr)?([^:]+):(\d{1,12}):([^/]*)/(.*)")


class Paths(NamedTuple):
    """Where a kind of file keeps each part."""

    calls: str
    layers: str
    variants: str
    cells: str
    has_cells_first: bool


_DNA = "assays/dna_variants"
_DEPTHS = "assays/dna_read_counts"
H5 = Paths(f"{_DNA}/layers/NGT", f"{_DNA}/layers", f"{_DNA}/ca", f"{_DNA}/ra", True)
LOOM = Paths("matrix", "layers", "row_attrs", "col_attrs", False)


class Calls(NamedTuple):
    """Cells by variants."""

    dosage: Dosage
    variant: Ints
    total: Ints


@dataclass
class Assay:
    """An open file. Only its lists of cells and of variants are held in memory."""

    source: Source
    file: Any
    paths: Paths

    def __post_init__(self) -> None:
        self._calls = self._required(self.paths.calls)
        self._layers = {
            name: found
            for name in ("DP", "AF", "AD", "RO", "GQ")
            if (found := item(self.source, self.file, f"{self.paths.layers}/{name}")) is not None
        }
        if "DP" not in self._layers or self._layers.keys().isdisjoint(("AF", "AD")):
            raise self._fault(f"{self.paths.layers} lacks DP, or both AF and AD")
        if {layer.shape for layer in self._layers.values()} != {self._calls.shape}:
            raise self._fault("its layers differ in size")
        self.cells, self.variants = self._calls.shape[:: 1 if self.paths.has_cells_first else -1]
        self.source.check_matrix(max(self.cells, self.variants), 1)
        if not 0 < self.cells * self.variants <= MAX_ENTRIES:
            raise self._fault(
                f"it has {self.cells:,} cells and {self.variants:,} variants, and the limits are 1 "
                f"and {MAX_ENTRIES:,} entries"
            )

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self.source.name}: {cause}. Give the file as the pipeline wrote it.")

    def _required(self, path: str) -> Any:
        if (found := item(self.source, self.file, path)) is None:
            raise self._fault(f"it has no {path}")
        return found

    def _list(self, path: str, length: int) -> NDArray[Any] | None:
        if (found := bounded(self.source, self.file, path)) is None:
            return None
        self.source.check_matrix(found.size, found.dtype.itemsize // 8)
        if found.shape != (length,):
            raise self._fault(f"{path} does not have {length:,} entries")
        return np.asarray(found[()])

    def _texts(self, path: str, length: int) -> list[str]:
        values = self._list(path, length)
        listed = [] if values is None else values.tolist()
        return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in listed]

    def _flags(self, path: str, length: int) -> Bools:
        flags = self._list(path, length)
        return np.zeros(length, dtype=bool) if flags is None else flags.astype(bool)

    def failed_cells(self) -> Bools:
        return self._flags(f"{self.paths.cells}/filtered", self.cells)

    def failed_variants(self) -> Bools:
        return self._flags(f"{self.paths.variants}/filtered", self.variants)

    def barcodes(self) -> list[str]:
        given = self._texts(f"{self.paths.cells}/barcode", self.cells)
        return given or numbered("cell", self.cells)

    def samples(self) -> list[str]:
        return self._texts(f"{self.paths.cells}/sample_name", self.cells) or [""] * self.cells

    def loci(self) -> Loci:
        chromosome, reference, alternate, region = (
            self._texts(f"{self.paths.variants}/{name}", self.variants) or None
            for name in ("CHROM", "REF", "ALT", "amplicon")
        )
        position = self._list(f"{self.paths.variants}/POS", self.variants)
        if position is None:  # a reduced file has the places in its ids alone
            ids = self._texts(f"{self.paths.variants}/id", self.variants)
            sites = list(map(_ID.fullmatch, ids))
            if sites and all(sites):
                chromosome, at, reference, alternate = (
                    [site[k] for site in sites if site] for k in range(1, 5)
                )
                position = np.array(at)
        position = None if position is None else position.astype(np.int64)
        if region is None and chromosome and position is not None:
            region = self._amplicons_at(chromosome, position)
        stored = item(self.source, self.file, self.paths.variants) or ()
        return Loci(
            **annotated(stored, lambda k: self._texts(f"{self.paths.variants}/{k}", self.variants)),
            chromosome=chromosome,
            position=position,
            reference=reference,
            alternate=alternate,
            region=region,
        )

    def _amplicons_at(self, chromosomes: list[str], positions: Ints) -> list[str] | None:
        """The amplicon that covers each place, if the file has the amplicons' ends."""
        if (ids := bounded(self.source, self.file, f"{_DEPTHS}/ca/id")) is None:
            return None
        names, homes = (self._texts(f"{_DEPTHS}/ca/{key}", ids.size) for key in ("id", "CHROM"))
        starts, ends = (self._list(f"{_DEPTHS}/ca/{k}_pos", ids.size) for k in ("start", "end"))
        if not homes or starts is None or ends is None:
            return None
        bare = np.array(list(map(bare_chromosome, chromosomes)))
        found = np.full(len(positions), "", dtype=object)
        for name, home, start, end in zip(names, homes, starts, ends, strict=True):
            inside = (bare == bare_chromosome(home)) & (start <= positions) & (positions <= end)
            found[inside] = name
        return list(found)

    def names(self) -> list[str]:
        """The variants, as the vendor spells them: chr1:115258744:C/A."""
        if names := self._texts(f"{self.paths.variants}/id", self.variants):
            return names
        loci = self.loci()
        if loci.position is None or not (loci.chromosome and loci.reference and loci.alternate):
            raise self._fault(f"{self.paths.variants} has no id, nor CHROM, POS, REF and ALT")
        sites = zip(loci.chromosome, loci.position, loci.reference, loci.alternate, strict=True)
        return [f"chr{c.removeprefix('chr')}:{at}:{ref}/{alt}" for c, at, ref, alt in sites]

    def tiles(self, cells: Bools, variants: Bools) -> Iterator[tuple[Ints, Ints, Calls]]:
        """The chosen entries. Each tile comes after its rows and columns among the chosen."""
        row_of, column_of = np.cumsum(cells) - 1, np.cumsum(variants) - 1
        for left, top in product(range(0, self.variants, TILE[1]), range(0, self.cells, TILE[0])):
            rows, columns = slice(top, top + TILE[0]), slice(left, left + TILE[1])
            if cells[rows].any() and variants[columns].any():
                calls = self._tile(rows, columns, np.ix_(cells[rows], variants[columns]))
                yield row_of[rows][cells[rows]], column_of[columns][variants[columns]], calls

    def _tile(self, rows: slice, columns: slice, chosen: Any) -> Calls:
        def read(layer: Any) -> NDArray[Any]:
            tile = layer[rows, columns] if self.paths.has_cells_first else layer[columns, rows].T
            return np.asarray(tile[chosen])

        codes, layers = read(self._calls), {name: read(x) for name, x in self._layers.items()}
        total = layers["DP"].astype(np.int64)
        percent: Floats
        if "AD" in layers:
            variant = layers["AD"].astype(np.int64)
            percent = 100 * variant / np.maximum(total, 1)
        else:
            percent = np.nan_to_num(layers["AF"].astype(np.float64))
            variant = np.rint(percent * total / 100).astype(np.int64)
        if codes.min() < 0 or codes.max() > 3 or total.min() < 0 or percent.max() > 100:
            raise self._fault("it has a genotype outside 0 to 3, or impossible read counts")
        dosage = DOSAGE[codes.astype(np.int8)]
        if self.source.options.filter == "pass":
            dosage[
                (total < MIN_DEPTH)
                | (layers.get("GQ", MIN_QUALITY) < MIN_QUALITY)
                | (dosage == 0) & (percent > MAX_REFERENCE_PERCENT)
                | (dosage == 1) & (percent < MIN_HETEROZYGOUS_PERCENT)
                | (dosage == 2) & (percent < MIN_HOMOZYGOUS_PERCENT)
            ] = MISSING
        variant = np.maximum(variant, 0)
        if "RO" in layers:  # DP counts the reads of other alleles too
            total = variant + layers["RO"].astype(np.int64)
        return Calls(dosage, variant, total)

    def calls(self, cells: Bools, variants: Bools) -> Calls:
        """The chosen cells by the chosen variants."""
        shape = int(cells.sum()), int(variants.sum())
        self.source.check_matrix(*shape)
        whole = Calls(
            np.empty(shape, np.int8), np.empty(shape, np.int64), np.empty(shape, np.int64)
        )
        for rows, columns, tile in self.tiles(cells, variants):
            grid = np.ix_(rows, columns)
            whole.dosage[grid], whole.variant[grid], whole.total[grid] = tile
        return whole

    def regions(self, cells: Bools) -> Regions | None:
        """The amplicons' reads in the chosen cells. Their assay lists its own cells."""
        if (counts := bounded(self.source, self.file, f"{_DEPTHS}/layers/read_counts")) is None:
            return None
        height, width = counts.shape
        barcodes = self._texts(f"{_DEPTHS}/ra/barcode", height) or numbered("cell", height)
        keys, own = barcodes, self.barcodes()
        if len(set(barcodes)) < height:  # a file that merges samples may repeat a barcode
            samples = self._texts(f"{_DEPTHS}/ra/sample_name", height)
            keys = list(map(":".join, zip(samples, barcodes, strict=True)))
            own = list(map(":".join, zip(self.samples(), own, strict=True)))
        row_of = {key: row for row, key in enumerate(keys)}
        rows = np.array([row_of.get(key, MISSING) for key in own])[cells]
        return Regions(
            names=self._texts(f"{_DEPTHS}/ca/id", width) or numbered("amplicon", width),
            chromosome=self._texts(f"{_DEPTHS}/ca/CHROM", width) or None,
            position=self._list(f"{_DEPTHS}/ca/start_pos", width),
            depth=np.where(rows[:, None] == MISSING, MISSING, counts[()][rows].astype(np.int64)),
        )
