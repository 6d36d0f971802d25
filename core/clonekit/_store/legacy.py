"""Our files in a folder of 0.1.0 or 0.2.0, which has no manifest."""

import re
from pathlib import Path

from clonekit._store.records import BENCHMARK_FILE, COMPARISON_FILE, SOLUTION_FILE

RESULT = "result"
RECORDS = (SOLUTION_FILE, COMPARISON_FILE, BENCHMARK_FILE)
SAME_WRITE_SECONDS = 5
_RECORD = rb'\{\s*"schema_version": ?\d+,\s*"(method|solutions|plan)"'
_PAGE = rb'(?s)<!doctype html>.*<meta name="generator" content="clonekit '
_FIGURE = rb"(?s)%PDF|.*Matplotlib v"
_FIGURES = (
    "overview tree tree-scaled frequencies composition fish pair histogram genome fit parents "
    "clone-sizes cells-corrected cells-depth cells-observed cells-regions cells-vaf"
)
_PROBLEM = {"problem.json.gz": rb"\x1f\x8b\x08\0{5}"}
_TABLES = {
    "mutations.tsv": rb"mutation\tclone\t",
    "clones.tsv": rb"clone\tparent\tmutations",
    "tree.nwk": rb"\(+('|[\w.]*:\d)|;",
    "cells.tsv": rb"cell\tclone\b",
    "genotypes.CFMatrix": rb"cellIDxmutID\t",
}
_BENCHMARK = {
    "results.tsv": rb"dataset\tmethod\t",
    "summary.tsv": rb".*\truns\tfailed\t",
    "differences.tsv": rb"measure\tmethod\tother\t",
    "plots/outcomes.svg": _FIGURE,
    "plots/*-by-*.svg": _FIGURE,
}
_SIMULATION = {
    "truth.tsv": rb"node\tparent\t",
    "reads.tsv": rb"mutation\tsample\t",
    "constraints.tsv": rb"kind\tmutations\n",
    "frequencies.tsv": rb"mutation\tsample\t",
    "oncolib.tsv": rb"\d+ #anatomical sites\n",
    "cells.SC": rb"cellIDxmutID\t",
    **dict.fromkeys(["copy_number.seg.ucn", "cell_table.tsv", "phiscs.bulk", "spruce.*"], b""),
    **dict.fromkeys(["ancestree.tsv", "mipup.?sv", "*_variants.csv", "*_regions.csv"], b""),
}
_WRITES = [  # the kind, then how each file begins, by name; the first is the write's record
    (RESULT, {"solution.json": _RECORD, **_PROBLEM, **_TABLES}),
    (RESULT, {"comparison.json": _RECORD, **_PROBLEM}),
    (RESULT, {"benchmark.json": _RECORD, **_BENCHMARK}),
    (RESULT, {"report.html": _PAGE}),
    (RESULT, {"report-*.html": _PAGE}),
    *((RESULT, {f"{n}.{end}": _FIGURE for n in _FIGURES.split()}) for end in ("svg", "pdf", "png")),
    ("simulation", {"truth.json": _RECORD, **_SIMULATION}),
    ("clusters", {"clusters.tsv": rb"mutation_id\tcluster_id\tcluster_assignment_prob\toutlier\n"}),
]


def recognise(folder: Path) -> dict[str, str]:
    """The kind of each file that begins as ours did, and was written along with its record."""
    found = {}
    for kind, starts in _WRITES:
        first = next(iter(starts))
        for record in _beginning(folder, first, starts[first]):
            for pattern, start in starts.items():
                for path in _beginning(folder, pattern, start):
                    if abs(path.stat().st_mtime - record.stat().st_mtime) < SAME_WRITE_SECONDS:
                        found[path.relative_to(folder).as_posix()] = kind
    if found.keys().isdisjoint(RECORDS):
        return {name: "export" if kind == RESULT else kind for name, kind in found.items()}
    if "solution.json" in found and b'"cells":["' not in (folder / "solution.json").read_bytes():
        found.pop("genotypes.CFMatrix", None)  # other tools' matrices begin alike
    return found


def _beginning(folder: Path, pattern: str, start: bytes) -> list[Path]:
    matches = []
    for path in folder.glob(pattern):
        if path.is_file():
            with path.open("rb") as stream:
                matches += [path] if re.match(start, stream.read(1024)) else []
    return matches
