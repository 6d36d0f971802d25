"""Time and memory to read a million mutations by 10 samples."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import clonekit
from benchmarks.common import apart, machine, table

SAMPLES = [f"R{s + 1}" for s in range(10)]
SIZES = (100_000, 1_000_000)
BLOCK = 20_000
STATES = ("1\t1", "2\t1", "2\t0", "3\t1")


def rows(mutations: int) -> Iterator[tuple[int, list[int], list[int]]]:
    rng = np.random.default_rng(0)
    for start in range(0, mutations, BLOCK):
        depth = rng.poisson(100, (BLOCK, len(SAMPLES)))
        variant = rng.binomial(depth, 0.2)
        positions = range(10**7 + start, 10**7 + start + BLOCK)
        yield from zip(positions, (depth - variant).tolist(), variant.tolist(), strict=True)


def long_lines(mutations: int) -> Iterator[str]:
    yield "mutation_id\tsample_id\tref_counts\talt_counts\tmajor_cn\tminor_cn\tnormal_cn\n"
    for position, ref, alt in rows(mutations):
        name, rest = f"chr1:{position}", f"{STATES[position // 1000 % 4]}\t2\n"
        yield "".join(
            [f"{name}\t{s}\t{r}\t{a}\t{rest}" for s, r, a in zip(SAMPLES, ref, alt, strict=True)]
        )


def wide_lines(mutations: int) -> Iterator[str]:
    yield (
        "\t".join(["mutation", *(f"{s}_{kind}" for kind in ("ref", "alt") for s in SAMPLES)]) + "\n"
    )
    for position, ref, alt in rows(mutations):
        yield "\t".join([f"chr1:{position}", *map(str, ref + alt)]) + "\n"


def vcf_lines(mutations: int) -> Iterator[str]:
    yield "##fileformat=VCFv4.2\n##contig=<ID=chr1>\n"
    yield '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">\n'
    yield "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + "\t".join(SAMPLES) + "\n"
    for position, ref, alt in rows(mutations):
        counts = "\t".join([f"{r},{a}" for r, a in zip(ref, alt, strict=True)])
        yield f"chr1\t{position}\t.\tA\tC\t.\tPASS\t.\tAD\t{counts}\n"


def ours(path: Path) -> tuple[int, float]:
    start = time.process_time()
    return int(clonekit.read(path).reads.variant.sum()), time.process_time() - start


def baseline(path: Path) -> tuple[int, float]:
    """The few lines that a user would write to get the counts, with no checks."""
    import cyvcf2
    import pandas as pd

    def variant_reads() -> np.ndarray:
        if path.stem == "VCF":
            return np.array([record.format("AD") for record in cyvcf2.VCF(str(path))])[..., 1]
        frame = pd.read_csv(path, sep="\t")
        if path.stem == "wide":
            return frame.set_index("mutation").filter(like="_alt").to_numpy()
        counts = ["ref_counts", "alt_counts"]
        wide = frame.pivot(index="mutation_id", columns="sample_id", values=counts)
        return wide["alt_counts"].to_numpy()

    start = time.process_time()
    return int(variant_reads().sum()), time.process_time() - start


def measure(folder: Path) -> Iterator[list[str]]:
    for layout, lines in (("long", long_lines), ("wide", wide_lines), ("VCF", vcf_lines)):
        for mutations in SIZES:
            path = folder / f"{layout}.txt"
            with path.open("w") as stream:
                stream.writelines(lines(mutations))
            (total, seconds), peak = apart(ours, path)
            (expected, their_seconds), their_peak = apart(baseline, path)
            assert total == expected
            yield [
                layout,
                f"{mutations:,}",
                f"{path.stat().st_size / 2**20:,.0f}",
                f"{seconds:.1f} s, {peak:,.0f} MB",
                f"{seconds / mutations * 1e6:.1f}",
                f"{their_seconds:.1f} s, {their_peak:,.0f} MB",
            ]


def main() -> None:
    header = ["Layout", "Mutations", "File, MB", "clonekit", "µs a mutation", "Baseline"]
    with tempfile.TemporaryDirectory() as folder:
        figures = table(header, measure(Path(folder)))
    print(
        f"""# Reading

CPU time of `clonekit.read` and the peak memory of its process, for simulated counts in 10
samples; one run each, in a fresh process. The long table is PyClone-VI input, with copy number.
The wide table has two columns per sample. The VCF has `AD` alone. Cost is linear if the time per
mutation stays level.

The baseline only loads the counts, and checks nothing: `pandas.read_csv`, with `pivot` for the long
table, and a loop over cyvcf2's records for the VCF. Both must find the same sum of variant reads.

    python -m benchmarks.reading

{machine()}

{figures}""",
        end="",
    )


if __name__ == "__main__":
    main()
