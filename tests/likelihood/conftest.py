import numpy as np
import pytest

import clonekit

COLUMNS = "mutation_id sample_id ref_counts alt_counts major_cn minor_cn normal_cn tumour_content"


@pytest.fixture
def sequenced(tmp_path):
    """From name=(mutations, mutated copies per tumour cell in each sample, major, minor)."""

    def read(purity, stated=None, depth=200, keep=(), **groups):
        rng, lines = np.random.default_rng(0), [COLUMNS.split()]
        for name, (count, *by_sample) in groups.items():
            for s, (mutated, major, minor) in enumerate(np.broadcast(*by_sample)):
                vaf = purity * mutated / (purity * (major + minor) + 2 * (1 - purity))
                lines += [
                    [f"{name}{i}", f"R{s + 1}", depth - v, v, major, minor, 2, stated or purity]
                    for i, v in enumerate(rng.binomial(depth, vaf, count))
                ]
        columns = -1 if stated == "nothing" else None
        path = tmp_path / "reads.tsv"
        path.write_text("".join("\t".join(map(str, line[:columns])) + "\n" for line in lines))
        return clonekit.read(path, keep=keep)

    return read
