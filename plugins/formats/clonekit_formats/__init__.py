"""Readers for the files that people have."""

from collections.abc import Callable

from clonekit import Reader, hookimpl

__all__: list[str] = []


@hookimpl
def register_readers(register: Callable[[Reader], None]) -> None:
    from clonekit_formats import (
        annotated,
        bulk,
        cells,
        characters,
        clusters,
        dot,
        lists,
        long,
        newick,
        own,
        plain,
        segments,
        trees,
        vcf,
    )

    for reader in (
        own.StoredSolution,
        own.StoredProblem,
        own.Constraints,
        bulk.AncesTree,
        bulk.Mipup,
        bulk.Sapling,
        bulk.PhiscsBulk,
        characters.OncoLib,
        characters.Spruce,
        characters.SpruceIntervals,
        cells.Phiscs,
        cells.MipupBinary,
        cells.Scite,
        cells.SciteNames,
        annotated.AnnData,
        vcf.Vcf,
        long.Maf,
        long.PyCloneVI,
        long.PyClone,
        long.Conipher,
        clusters.ClusterTable,
        lists.Pairtree,
        lists.PairtreeParameters,
        lists.PhyloWgs,
        plain.PlainTable,
        plain.FrequencyMatrix,
        segments.Battenberg,
        segments.BattenbergPurity,
        segments.Hatchet,
        segments.SegmentTable,
        segments.PurityTable,
        trees.TreeTable,
        trees.Mlted,
        trees.CfMatrix,
        newick.Newick,
        dot.Dot,
    ):
        register(reader())
