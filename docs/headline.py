"""The figures that the README and "How far to trust it" repeat from the benchmarks.

`python -m docs.headline` writes them between each page's marks.
"""

import re
from pathlib import Path

from benchmarks.common import table

ROOT = Path(__file__).parents[1]
MARKS = re.compile(r"(<!-- docs\.headline -->\n).*?(<!-- end -->)", re.DOTALL)


def cell(page: str, heading: str, row: str, column: str) -> str:
    """From under that heading, in the first row whose text starts with `row`."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    section = text.partition(f"## {heading}")[2].partition("\n## ")[0]
    for found in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE):
        header, _, *lines = found.splitlines()
        titles = [title.strip() for title in header.split("|")]
        for line in lines if column in titles else ():
            if line.startswith(f"| {row}"):
                return line.split("|")[titles.index(column)].strip()
    raise LookupError(f"{page} has no {column!r} for {row!r} under {heading!r}")


def bulk(heading: str, row: str, column: str) -> str:
    return cell("benchmarks/bulk.md", heading, row, column)


def regime(name: str, column: str) -> list[str]:
    """Ours, and then PyClone-VI's where it has one."""
    return bulk("One or two samples", name, column).split(" / ")


def cells(row: str, column: str) -> str:
    return cell("benchmarks/cells.md", "Published simulations", row, column)


def panels(row: str) -> str:
    return cell("benchmarks/panels.md", "A cohort of real panels", row, "Result")


def accuracy() -> str:
    pairs, ours, longer = "Ancestor-descendant F1", "`bulk-ml`", "The same, longer"
    lung, real, genotypes = "Simulated lung", "Real tumours without", "Wrong genotypes"
    rows = [
        (
            "[One sample](docs/benchmarks/bulk.md): SMC-Het's exomes",
            "Trunk F1",
            *_beside_pyclone("dream-exome", "Trunk F1"),
        ),
        (
            "One sample: a panel of 5 to 20 mutations",
            "Brier score of truncal; 0 is best",
            *_beside_pyclone("panel", "Brier score"),
        ),
        (
            "One sample: SMC-Het's genomes",
            "Trunk F1",
            *_beside_pyclone("dream-genome", "Trunk F1"),
        ),
        (
            "Simulated lung tumours, in several samples",
            pairs,
            bulk(lung, ours, pairs),
            f"PhyClone, {bulk(lung, longer, pairs)}",
        ),
        (
            "Seven leukaemias",
            "Agreement with the published clusters (ARI)",
            bulk("Leukaemias", ours, "ARI"),
            f"PyClone-VI, {bulk('Leukaemias', 'PyClone-VI', 'ARI')}",
        ),
        (
            "A melanoma without copy number, **our worst result**",
            "The same",
            bulk(real, "melanomaC", "ARI"),
            "none was run",
        ),
        (
            "[SPhyR's simulations](docs/benchmarks/cells.md), cells with losses",
            f"{genotypes}, of 2,500",
            cells("`cell-clones`", genotypes),
            f"SPhyR, {cells('SPhyR', genotypes)}",
        ),
        (
            "[MACHINA's simulations](docs/seeding.md) of metastases",
            "F1 of the migration graph",
            cell("seeding.md", "Accuracy", "clonekit, `seen`", "Edges"),
            f"Metient, {cell('seeding.md', 'Accuracy', 'Metient', 'Edges')}",
        ),
    ]
    return table(["Data", "Measure", "clonekit", "Best peer"], rows)


def _beside_pyclone(name: str, column: str) -> tuple[str, str]:
    ours, theirs = regime(name, column)
    return ours, f"PyClone-VI, {theirs}"


def calibration() -> str:
    kinds = {
        "panel": "One sample, a panel of 5 to 20 mutations",
        "germline": "One sample, with germline SNPs among the calls",
        "shallow": "One sample at 30x or 60x",
        "dream-exome": "One sample, 150 of a real caller's calls",
        "dream-genome": "One sample, 2,000 of them",
        "mobster": "One sample with a neutral tail",
        "clonesig": "One sample, with widely scattered reads",
        "relapse": "Two samples",
        "machina-pairs": "Two samples, with a small trunk",
    }
    columns = ("Sure calls: right", "Of the trunk", "Sure edges right")
    rows = [[kind, *(regime(name, c)[0] for c in columns)] for name, kind in kinds.items()]
    edges = bulk("Whether support means", "Lung", "Sure edges right, counted strictly")
    rows.append(["Lung, in several samples", "", "", edges])
    recur = "Sure edges that recur in the other half: to a clone"
    rows.append(["Real panels of cells: mutations", "", "", panels(f"{recur} with")])
    rows.append(["Real panels of cells: copy changes alone", "", "", panels(f"{recur} of")])
    header = ["Data", "Sure truncal calls: right", "Their share of the trunk", "Sure edges: right"]
    return table(header, rows)


PAGES = {"README.md": accuracy, "docs/trust.md": calibration}


def refreshed(page: str) -> str:
    text = (ROOT / page).read_text("utf-8")
    return MARKS.sub(lambda found: f"{found[1]}\n{PAGES[page]()}\n{found[2]}", text)


if __name__ == "__main__":
    for page in PAGES:
        (ROOT / page).write_text(refreshed(page), "utf-8")
