"""Pairtree's files, and PhyloWGS's before them: each cell lists a value per sample."""

import json
from typing import Any

import numpy as np

from clonekit import Clusters, Fragment, InputError, Problem, Reader, ReadOptions, Source, Table
from clonekit_formats.layout import Layout
from clonekit_formats.tabular import TableReader, need_rows


def _layout(table: Table, source: Source, counts: str) -> Layout:
    need_rows(table)
    table.may_skip_rows = True
    width = table.cell(0, counts).count(",") + 1
    source.check_matrix(len(table), width)
    return Layout.by_name(table, source, ["id"], [f"sample{s + 1}" for s in range(width)])


def _fragment(layout: Layout, gene: str, var_read_prob: Any, **evidence: Any) -> Fragment:
    layout.table.check(
        var_read_prob > 1, "its chance of a variant read is not from 0 to 1. Correct it."
    )
    problem = Problem(
        mutations=layout.mutations,
        samples=layout.samples,
        var_read_prob=layout.matrix(var_read_prob, "var_read_prob"),
        loci=layout.loci(gene=layout.table.find(gene)),
        **evidence,
    )
    return Fragment(problem, numbered="samples")


class Pairtree(TableReader):
    name = "pairtree"
    summary = "Pairtree's .ssm file: reads and var_read_prob."
    rank = 35
    columns = ("id", "var_reads", "total_reads", "var_read_prob")
    roles = {
        "name": "gene",
        "var_reads": "alt",
        "total_reads": "depth",
        "var_read_prob": "var_read_prob",
    }

    def read_table(self, table: Table, source: Source) -> Fragment:
        layout = _layout(table, source, "var_reads")
        width = len(layout.samples)
        variant, total = (table.counts(c, width) for c in ("var_reads", "total_reads"))
        var_read_prob = table.numbers("var_read_prob", width)
        return _fragment(layout, "name", var_read_prob, reads=layout.reads(variant, total=total))


class PhyloWgs(TableReader):
    name = "phylowgs"
    summary = "PhyloWGS's ssm_data.txt: reference reads and depths."
    rank = 35
    columns = ("id", "a", "d", "mu_r", "mu_v")
    roles = {
        "gene": "gene",
        "a": "ref",
        "d": "depth",
        "mu_r": Source.HARMLESS,
        "mu_v": "1 - var_read_prob",
    }

    def read_table(self, table: Table, source: Source) -> Fragment:
        layout = _layout(table, source, "a")
        width = len(layout.samples)
        reference, total = (table.counts(c, width) for c in ("a", "d"))
        reads = layout.reads(layout.variant_of(reference, total), total=total)
        stays_reference = table.numbers("mu_v")
        table.check(stays_reference > 1, "mu_v is above 1. Give a chance from 0 to 1.")
        var_read_prob = np.repeat(1 - stays_reference[:, None], width, axis=1)
        return _fragment(layout, "gene", var_read_prob, reads=reads)


class PairtreeParameters(Reader):
    name = "pairtree-params"
    summary = "Pairtree's JSON of sample names, clusters and garbage."
    rank = 12

    def recognises(self, source: Source) -> bool:
        return source.opening.startswith("{") and b'"samples"' in source.utf8

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        try:
            document = json.loads(source.utf8)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source.name} is not valid JSON: {error}. Correct it.") from None

        def listed(value: Any, what: str, kind: Any = str | int) -> list[Any]:
            if not isinstance(value, list) or not all(isinstance(entry, kind) for entry in value):
                raise InputError(f"{source.name}: {what} is malformed. Give a list of names.")
            return (
                value if kind is list else [str(x).encode(errors="replace").decode() for x in value]
            )

        fields = document if isinstance(document, dict) else {}
        groups = [
            listed(g, "a cluster") for g in listed(fields.get("clusters", []), "clusters", list)
        ]
        clusters = Clusters(
            names=[str(k + 1) for k in range(len(groups))],
            index=[k for k, group in enumerate(groups) for _ in group],
        )
        members = [name for group in groups for name in group]
        garbage = listed(fields.get("garbage", []), "garbage")
        return Fragment(
            sample_names=listed(fields.get("samples"), "samples"),
            clusters=Problem(mutations=members, clusters=clusters) if members else None,
            rejected=dict.fromkeys(garbage, "listed as garbage in Pairtree's parameters"),
        )
