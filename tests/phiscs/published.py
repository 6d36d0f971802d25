"""The published inputs, and the best log-likelihoods known for them."""

import csv
from dataclasses import dataclass, field

import clonekit

# The first, second and fifth are the paper's Figures 7A, 7B and 9.
TUMOURS = [
    ("CRC2", ["CRC2.SC"], 0.01, 0.18, 0, -492.9761, []),
    ("CRC2, kmax 1", ["CRC2.SC"], 0.01, 0.19, 1, -443.4090, ["ATP7B"]),
    ("ALL2", ["ALL2.SC"], 0.001, 0.181749, 0, -298.8996, []),
    ("ALL2, bulk", ["ALL2.SC", "ALL2.bulk"], 0.001, 0.181749, 0, -373.8812, []),
    (
        "ALL2, bulk, kmax 3",
        ["ALL2.SC", "ALL2.bulk"],
        0.001,
        0.181749,
        3,
        -223.6248,
        ["CMTM8", "RIMS2", "RRP8"],
    ),
]


@dataclass
class Published:
    name: str
    paths: list
    options: dict
    log_likelihood: float
    eliminated: list = field(default_factory=list)

    def problem(self):
        return clonekit.read(*self.paths)


def tumours(reference):
    return [
        Published(
            name,
            [reference / "phiscs" / f for f in files],
            {"fp": fp, "fn": fn, "kmax": kmax},
            *known,
        )
        for name, files, fp, fn, kmax, *known in TUMOURS
    ]


def grid(reference):
    folder = reference / "phiscs" / "grid"
    lines = (folder / "expected.tsv").read_text().splitlines()
    return [
        Published(
            row["file"].removesuffix(".SC"),
            [folder / row["file"]],
            {"fp": float(row["alpha"]), "fn": float(row["beta"]), "kmax": 0},
            float(row["best_known_loglik"]),
        )
        for row in csv.DictReader(lines, delimiter="\t")
    ]
