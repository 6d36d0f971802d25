"""Tapestri's files, made here as its pipeline lays them out."""

import tracemalloc

import h5py
import numpy as np
import pytest

import clonekit
from clonekit import InputError
from clonekit._input import opening
from clonekit_formats.cells.tapestri import assay

CELLS = 200
GOOD, RARE, SHALLOW, FLAGGED = (f"chr1:{k}:C/T" for k in range(100, 104))


def layers():
    """Four variants, of which the first passes. Cells 0 to 3 have calls that fail."""
    codes = np.zeros((CELLS, 4), dtype=np.int8)
    codes[:100, [0, 2, 3]], codes[7, 1], codes[9, 0] = 1, 1, 2
    depth, quality = np.full(codes.shape, 40), np.full(codes.shape, 99)
    percent = np.array([0.0, 50, 100])[codes]
    depth[60:, 2], depth[0, 0], quality[1, 0], percent[2, 0], codes[3, 0] = 4, 8, 29, 25, 3
    return {"NGT": codes, "DP": depth, "GQ": quality, "AF": percent}


def variants(count):
    return {
        "CHROM": np.full(count, b"1"),
        "POS": 100 + np.arange(count),
        "REF": np.full(count, b"C"),
        "ALT": np.full(count, b"T"),
        "amplicon": np.full(count, b"amp2"),
        "filtered": np.arange(count) == 3,
    }


def h5(path, matrices=None, **cells):
    matrices = matrices or layers()
    height, width = matrices["NGT"].shape
    barcodes = np.array([f"B{k}" for k in range(height)], dtype="S")
    groups = {
        "dna_variants/layers": matrices,
        "dna_variants/ca": variants(width),
        "dna_variants/ra": {"barcode": barcodes, **cells},
        "dna_read_counts/layers": {"read_counts": np.arange(2 * height).reshape(-1, 2)[:0:-1]},
        "dna_read_counts/ca": {"id": [b"amp1", b"amp2"], "CHROM": [b"7", b"1"]},
        "dna_read_counts/ra": {"barcode": barcodes[:0:-1]},
    }
    with h5py.File(path, "w") as file:
        for group, arrays in groups.items():
            for name, values in arrays.items():
                file.create_dataset(f"assays/{group}/{name}", data=values, compression="gzip")
    return path


def test_the_vendors_filters_apply_and_their_drops_are_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(assay, "TILE", (64, 3))
    problem = clonekit.read(h5(tmp_path / "run.h5"))
    reasons = {gone.mutation: gone.reason for gone in problem.left_out}
    assert problem.mutations == (GOOD,)
    assert "under 1%" in reasons[RARE] and "under 50%" in reasons[SHALLOW]
    assert "marked as filtered" in reasons[FLAGGED]
    cells = problem.cells
    assert cells.genotypes[:, 0].tolist() == [-1] * 4 + [1] * 96 + [0] * 100
    assert np.flatnonzero(cells.homozygous == 1).tolist() == [9]
    assert (cells.variant[:3, 0].tolist(), cells.total[:3, 0].tolist()) == (
        [4, 20, 10],
        [8, 40, 40],
    )
    # The amplicons' assay lists the cells backwards, and lacks the first.
    assert problem.regions.depth[:3].tolist() == [[-1, -1], [2, 3], [4, 5]]
    assert (problem.regions.names, problem.loci.region) == (("amp1", "amp2"), ("amp2",))


def test_the_user_overrules_the_filters(tmp_path, save):
    path = h5(tmp_path / "run.h5")
    kept = clonekit.read(path, keep="1:101")
    assert (kept.mutations, kept.warnings) == ((GOOD, RARE), ())
    assert any("Kept in spite" in note for note in kept.derivations)
    chosen = clonekit.read(path, save(f"{SHALLOW}\n1:103\nchr9:9:A/G\n"))
    assert (chosen.mutations, len(chosen.left_out)) == ((SHALLOW, FLAGGED), 2)
    assert "lacks: chr9:9:A/G" in chosen.warnings[0]
    everything = clonekit.read(path, filter="any")
    assert (len(everything.mutations), (everything.cells.genotypes == -1).sum()) == (4, 1)


def test_a_loom_gives_what_its_h5_does(tmp_path):
    given = layers()
    given["AD"] = np.rint(given.pop("AF") * given["DP"] / 100)
    given["RO"] = given["DP"] - given["AD"]
    with h5py.File(tmp_path / "run.loom", "w") as file:
        file["matrix"] = given.pop("NGT").T.astype(float)
        file.update({f"layers/{name}": values.T for name, values in given.items()})
        file.update({f"row_attrs/{name}": values for name, values in variants(4).items()})
        file["col_attrs/barcode"] = [f"B{k}" for k in range(CELLS)]
    loom, other = clonekit.read(tmp_path / "run.loom"), clonekit.read(h5(tmp_path / "run.h5"))
    assert (loom.cells, loom.loci, loom.left_out) == (other.cells, other.loci, other.left_out)


def test_a_variant_that_passes_at_one_time_point_is_read_at_all(tmp_path):
    grown = layers()
    grown["NGT"][:50, 1], grown["AF"][:50, 1] = 1, 50
    problem = clonekit.read(h5(tmp_path / "diagnosis.h5"), h5(tmp_path / "relapse.h5", grown))
    assert problem.mutations == (GOOD, RARE)
    assert problem.cells.genotypes[:, 1].reshape(2, -1).sum(axis=1).tolist() == [1, 50]
    assert problem.cells.names[CELLS] == "relapse:B0"
    assert {gone.mutation for gone in problem.left_out} == {SHALLOW, FLAGGED}


def test_a_files_own_samples_and_failed_cells(tmp_path):
    samples = np.repeat([b"T1", b"T2"], CELLS // 2)
    problem = clonekit.read(
        h5(tmp_path / "r.h5", sample_name=samples, filtered=np.arange(CELLS) < 5)
    )
    assert problem.cells.sample == ("T1",) * 95 + ("T2",) * 100
    assert any("5 failed cells" in note for note in problem.derivations)


def test_pooled_patients_are_told_apart(tmp_path, save):
    codes = np.repeat([[1, 1, 0, 0], [0, 0, 2, 0], [1, 1, 1, 0]], [30, 20, 1], axis=0)
    codes[-1, 1] = 3  # a doublet of both, which fits neither well
    full = np.full(codes.shape, 50)
    path = h5(tmp_path / "pool.h5", {"NGT": codes, "DP": full, "AF": codes % 3 * 50})
    genotypes = {"P1": "110", "P2": "002", "P3": "221"}
    rows = [
        f"chr1:{100 + k}:C/T,{p},germline,{g}"
        for p, x in genotypes.items()
        for k, g in enumerate(x)
    ]
    listed = save("\n".join(["variant_id,sample_id,type,genotype", *rows]))
    with pytest.raises(InputError, match=r"P1 \(30 cells\) and P2 \(20 cells\).*--patient"):
        clonekit.read(path, listed)
    problem = clonekit.read(path, listed, patient="P2")
    assert (problem.cells.names[0], problem.cells.genotypes.shape) == ("B30", (20, 1))
    assert problem.loci.germline.tolist() == [1]


def test_a_large_file_is_never_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "HDF5_IN_MEMORY", 0)
    monkeypatch.setattr(assay, "TILE", (256, 128))
    codes = np.zeros((1000, 4000), dtype=np.int8)
    codes[:500, 2000] = 1
    path = h5(tmp_path / "raw.h5", {"NGT": codes, "DP": codes + 30, "AF": codes * 50})
    clonekit.read(h5(tmp_path / "small.h5"))  # so that imports are not counted
    tracemalloc.start()
    problem = clonekit.read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (problem.mutations, len(problem.left_out)) == (("chr1:2100:C/T",), 3999)
    assert peak < 2 * codes.size  # the counts alone would take 16 bytes an entry


def test_bad_files_are_refused(tmp_path):
    def refused(message, change):
        with h5py.File(h5(tmp_path / "bad.h5"), "r+") as file:
            change(file["assays/dna_variants/layers"])
        with pytest.raises(InputError, match=message):
            clonekit.read(tmp_path / "bad.h5")

    def put(name, value):
        return lambda group: (group.pop(name), group.update({name: value}))

    def huge(group):
        for name in list(group):
            del group[name]
            group.create_dataset(name, (10**6, 10**6), "i1", chunks=(64, 64))

    refused("lacks DP", lambda group: group.pop("DP"))
    refused("differ in size", put("DP", np.ones((3, 3))))
    refused("genotype outside 0 to 3", put("NGT", np.full((CELLS, 4), 7)))
    refused("links to data elsewhere", put("DP", h5py.ExternalLink("other.h5", "/DP")))
    refused("the limits are", huge)
    (tmp_path / "cut.h5").write_bytes(h5(tmp_path / "run.h5").read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged or incomplete"):
        clonekit.read(tmp_path / "cut.h5")
