import gzip
import tracemalloc

import anndata
import h5py
import numpy as np
import pytest

import clonekit
from clonekit import InputError
from clonekit._input import opening
from clonekit._text import limits
from tests.formats.examples import OTHERS, READS

DEPTH = 10_000
LINKS = [(k - 1, k) for k in range(1, DEPTH)]
CHAINS = {
    "newick": "(" * (DEPTH - 1) + ")".join(f"m{k}" for k in range(DEPTH)) + ";",
    "dot": "digraph {" + "".join(f"m{a} -> m{b};" for a, b in LINKS) + "}",
    "mlted": "0=m0\n" + "".join(f"{b}=m{b}\n{a}:{b}\n" for a, b in LINKS),
    "tree-table": "node,parent,mutation\n0,,m0\n" + "".join(f"{b},{a},m{b}\n" for a, b in LINKS),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_long_chain_needs_no_recursion(save, name):
    assert clonekit.read_tree(save(CHAINS[name])).trees[0].walk()[-1][1] == DEPTH


def test_a_header_that_declares_a_billion_samples_allocates_nothing(save):
    path = save(OTHERS["spruce"].replace("2 #m", "1000000000 #m"))
    clonekit.read(save(OTHERS["spruce"], "imports"))
    tracemalloc.start()
    with pytest.raises(InputError, match="declares 1,000,000,000 samples"):
        clonekit.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_json_and_newick_may_be_one_long_line(save, monkeypatch):
    problem = clonekit.read(save(READS["table"]))
    monkeypatch.setattr(limits, "LINE_BYTES", 5)
    assert clonekit.read(save(problem.model_dump_json())) == problem
    assert clonekit.read_tree(save("((c)b)a;")).trees[0].mutations == ["a", "b", "c"]


def test_a_sparse_table_cannot_become_a_huge_matrix(save):
    rows = "".join(f"m{k},s{k},0.1\n" for k in range(10_001))
    with pytest.raises(InputError, match="10,001 by 10,001, past the limit"):
        clonekit.read(save("id,sample,vaf\n" + rows))


def test_hdf5_is_measured_before_it_is_read(tmp_path):
    with h5py.File(tmp_path / "huge.h5ad", "w") as file:
        file.create_dataset("X", (10**6, 10**6), "i1", chunks=(10, 10))
    with pytest.raises(InputError, match="past the limit"):
        clonekit.read(tmp_path / "huge.h5ad")


def test_a_large_hdf5_file_is_read_from_disk(tmp_path, monkeypatch):
    anndata.AnnData(np.eye(2)).write_h5ad(tmp_path / "cells.h5ad")
    expected = clonekit.read(tmp_path / "cells.h5ad")
    monkeypatch.setattr(opening, "HDF5_IN_MEMORY", 100)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert clonekit.read(tmp_path / "cells.h5ad") == expected


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 100, READS["table"]),
        ("FILE_BYTES", 1000, gzip.compress(b"a" * 2000)),
        ("TRUSTED_BYTES", 1000, gzip.compress(b"\n" * 10**6)),
        ("LINE_BYTES", 30, READS["table"]),
        ("COLUMNS", 2, READS["table"]),
        ("MATRIX_CELLS", 5, READS["vcf"]),
        ("MATRIX_CELLS", 5, OTHERS["phiscs"]),
        ("TREE_DEPTH", 2, "((c)b)a;"),
    ],
)
def test_each_limit_is_enforced(save, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="the limit"):
        (clonekit.read_tree if limit == "TREE_DEPTH" else clonekit.read)(save(content))
