"""COMPASS's inputs: a file of variants and one of regions, for each sample of cells."""

import warnings

import numpy as np

from clonekit import MISSING, Files, Problem
from clonekit.toolkit.tables import Column, line, rows
from clonekit_export.columns import joined
from clonekit_export.converter import Format, mutated_alleles, numbered_places
from clonekit_export.names import NOT_IN_FILE_NAMES, unquoted

NO_CALL = 3
RESERVED = '[,"\r\n]'


class Compass(Format):
    name = "compass"
    summary = "COMPASS's reads per variant and per region; a pair of files for each sample."
    carries = ("cells", "cell_reads", "regions")

    def convert(self, problem: Problem) -> Files:
        cells, what = self.need(problem.cells, "single cells"), "the cells' read counts"
        variant, total = self.need(cells.variant, what), self.need(cells.total, what)
        genotypes = np.where(cells.genotypes == MISSING, NO_CALL, mutated_alleles(cells))
        counts = np.stack([np.maximum(total, 0) - variant, variant, genotypes], axis=2)
        names = np.array(unquoted(cells.names, RESERVED, "COMPASS"), dtype=object)
        described = _described(problem)

        origins = [sample or "compass" for sample in cells.sample or [""] * len(names)]
        samples = list(dict.fromkeys(origins))
        files = {}
        for sample, stem in zip(
            samples, unquoted(samples, NOT_IN_FILE_NAMES, "A file name"), strict=True
        ):
            own = np.equal(origins, sample)
            body = rows([*described.values(), *(joined(cell, ":") for cell in counts[own])], ",")
            files[f"{stem}_variants.csv"] = line([*described, *names[own]], ",") + body
            if (regions := problem.regions) and (regions.depth[own] != MISSING).any():
                chromosomes = regions.chromosome or [""] * len(regions.names)
                labels = [f"{c or 0}_{r}" for c, r in zip(chromosomes, regions.names, strict=True)]
                depths = regions.depth[own].clip(0)
                files[f"{stem}_regions.csv"] = rows([_plain(labels), *depths], ",")
        if lack := _lack_for_copy_number(problem, len(files) == 2 * len(samples)):
            warnings.warn(f"Run COMPASS with --CNA 0: {lack}.", stacklevel=2)
        return files


def _lack_for_copy_number(problem: Problem, has_depths: bool) -> str | None:
    if not (problem.regions and has_depths):
        return "the input lacks the reads per region"
    known = set(problem.regions.names)
    regions = (problem.loci and problem.loci.region) or [""] * len(problem.mutations)
    strays = (m for m, own in zip(problem.mutations, regions, strict=True) if own not in known)
    return next((f"{name!r} is in none of the regions" for name in strays), None)


def _described(problem: Problem) -> dict[str, Column]:
    """The columns that say what each variant is, as far as that is known. COMPASS needs CHR."""
    loci = dict(problem.loci or ())
    chromosomes, positions = numbered_places(problem)
    frequency = loci.get("population_frequency")
    columns = {
        "CHR": [name or "0" for name in loci.get("chromosome") or chromosomes],
        "POS": None if loci.get("position") is None else positions,
        "REF": loci.get("reference"),
        "ALT": loci.get("alternate"),
        "REGION": _plain(loci["region"]) if loci.get("region") else None,
        "NAME": _plain(problem.mutations),
        "FREQ": None if frequency is None else np.nan_to_num(frequency),
    }
    return {title: values for title, values in columns.items() if values is not None}


def _plain(names: Column) -> list[str]:
    return unquoted(list(names), RESERVED, "COMPASS")
