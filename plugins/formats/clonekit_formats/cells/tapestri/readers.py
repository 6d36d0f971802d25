"""Which of a run's cells and variants are read, and the Problem that they make."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from clonekit import MISSING, Exclusion, Fragment, Loci, Problem, Reader, ReadOptions, Source
from clonekit.toolkit.arrays import Bools
from clonekit.toolkit.genotyping import cells_from_dosage
from clonekit.toolkit.text import bare_chromosome
from clonekit.toolkit.wording import counted, listed
from clonekit_formats.cells import hdf5
from clonekit_formats.cells.companions import Companion, is_name_list, listed_names, others
from clonekit_formats.cells.matrix import Dosage
from clonekit_formats.cells.tapestri import assay as filters
from clonekit_formats.cells.tapestri.assay import H5, LOOM, Assay
from clonekit_formats.cells.tapestri.patients import Demultiplex, choose_patient
from clonekit_formats.tabular import numbered_repeats

# The vendor's default filter on variants, in shares of the cells.
MIN_CALLED = 0.5
MIN_MUTATED = 0.01

_CALL_FILTER = (
    f"As by the vendor's default, a call counts as missing if DP < {filters.MIN_DEPTH}, "
    f"GQ < {filters.MIN_QUALITY}, or its VAF contradicts it (--filter any keeps all)."
)


class Tapestri(Reader):
    name = "tapestri"
    summary = "Mission Bio Tapestri's .h5 or .loom: calls, reads and amplicon depths per cell."
    rank = 0
    reads_others = True

    def recognises(self, source: Source) -> bool:
        return hdf5.has_group(source, "assays") or hdf5.has_group(source, "row_attrs")

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        runs = {run: _screened(run, source) for run in [source, *others(source, self.name)]}
        # A variant that passes at one time point is read at all, or its absence would be lost.
        passed = {m for run in runs.values() for m in run.names if m not in run.reasons}
        own = runs[source]
        reasons = {name: why for name, why in own.reasons.items() if name not in passed}
        kept = _matching(own.names, [part for entry in options.keep for part in entry.split(",")])
        variants = kept | np.array([name not in reasons for name in own.names])
        names = list(compress(own.names, variants))
        with _opened(source) as assay:
            calls, loci = assay.calls(own.cells, variants), assay.loci()
            regions = assay.regions(own.cells)
            barcodes, samples = (
                list(compress(texts, own.cells)) for texts in (assay.barcodes(), assay.samples())
            )
        if len(set(barcodes)) < len(barcodes):
            barcodes = list(map(":".join, zip(samples, barcodes, strict=True)))
        problem = Problem(
            mutations=names,
            cells=cells_from_dosage(
                barcodes,
                calls.dosage,
                variant=calls.variant,
                total=calls.total,
                sample=samples if len(set(samples)) > 1 else None,
            ),
            regions=regions,
            loci=_chosen(loci.replace(germline=own.germline), variants),
            left_out=[
                Exclusion(mutation=m, reason=reasons[m]) for m in compress(own.names, ~variants)
            ],
            derivations=own.notes,
        )
        rejected = {name: reasons[name] for name in names if name in reasons}
        return Fragment(
            problem, rejected=rejected, sample_label=source.label, unlisted_is_absent=True
        )


class VariantList(Companion):
    name = "tapestri-variants"
    summary = "The variants to read from a Tapestri file, one a line, in place of its filter."
    rank = 85
    main_format = Tapestri.name

    def recognises(self, source: Source) -> bool:
        return is_name_list(source) and self.has_main(source)


@contextmanager
def _opened(source: Source) -> Iterator[Assay]:
    with hdf5.opened(source, "hdf5") as file:
        yield Assay(source, file, H5 if "assays" in file else LOOM)


@dataclass
class _Screened:
    """What one pass over a file decides."""

    names: list[str]
    cells: Bools
    reasons: dict[str, str]
    """Why each variant that fails does so."""
    germline: Dosage | None
    notes: list[str]


_screened_runs: WeakKeyDictionary[Source, _Screened] = WeakKeyDictionary()


def _screened(source: Source, reading: Source) -> _Screened:
    """Each time point's reader asks about all the files, and each is screened once."""
    if source in _screened_runs:
        return _screened_runs[source]
    is_filtered = source.options.filter == "pass"
    with _opened(source) as assay:
        names = numbered_repeats(assay.names(), source)
        cells = ~(assay.failed_cells() & is_filtered)
        notes, germline = [_CALL_FILTER] * is_filtered, None
        if failed := int((~cells).sum()):
            notes.append(f"Left out as marked in {source.label}: {counted(failed, 'failed cell')}.")
        for genotypes in others(reading, Demultiplex.name):
            cells, dosage, note = choose_patient(assay, cells, genotypes)
            germline = np.minimum(dosage, 1)
            notes.append(note)
        if lists := others(reading, VariantList.name):
            reasons = _unlisted(names, [m for file in lists for m in listed_names(file)], source)
        else:
            reasons = _failures(assay, names, cells) if is_filtered else {}
    _screened_runs[source] = _Screened(names, cells, reasons, germline, notes)
    return _screened_runs[source]


def _failures(assay: Assay, names: list[str], cells: Bools) -> dict[str, str]:
    failed = assay.failed_variants()
    # The vendor weighs each cell by its completeness, so that poor cells fail no variant.
    weight, counts = np.zeros(cells.sum()), np.zeros((2, (~failed).sum()))
    for rows, _, tile in assay.tiles(cells, ~failed):
        weight[rows] += (tile.dosage != MISSING).sum(axis=1)
    for rows, columns, tile in assay.tiles(cells, ~failed):
        counts[:, columns] += weight[rows] @ np.array([tile.dosage != MISSING, tile.dosage > 0])
    called, mutated = counts / max(weight.sum(), 1)
    judged = list(compress(names, ~failed))
    causes = {
        f"mutated in under {MIN_MUTATED:.0%} of the cells": compress(judged, mutated < MIN_MUTATED),
        f"called in under {MIN_CALLED:.0%} of the cells": compress(judged, called < MIN_CALLED),
        "marked as filtered in the file": compress(names, failed),
    }
    return {m: f"{cause} (--keep overrules this)" for cause, each in causes.items() for m in each}


def _unlisted(names: list[str], wanted: list[str], source: Source) -> dict[str, str]:
    known = {spelling for name in names for spelling in _spellings(name)}
    if strays := [name for name in wanted if _spellings(name)[0] not in known]:
        source.warn(f"the list of variants names some that it lacks: {listed(strays)}.")
    return dict.fromkeys(compress(names, ~_matching(names, wanted)), "not in the list of variants")


def _spellings(name: str) -> tuple[str, str]:
    """A variant as CHROM:POS:REF:ALT and as CHROM:POS, however the file writes it."""
    whole = bare_chromosome(name.strip()).replace("/", ":")
    return whole, ":".join(whole.split(":")[:2])


def _matching(names: list[str], wanted: list[str]) -> Bools:
    spelled = {_spellings(name)[0] for name in wanted}
    return np.array([not spelled.isdisjoint(_spellings(name)) for name in names], dtype=bool)


def _chosen(loci: Loci, variants: Bools) -> Loci:
    return Loci(**{k: list(compress(values, variants)) for k, values in loci if values is not None})
