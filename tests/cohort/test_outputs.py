"""The page, and the trees for other tools."""

import os
import shutil
from pathlib import Path

import pytest

import clonekit
from tests.cohort.examples import METHOD, random_cohort, rows, sheet, tree_table, write

MARKUP = "</title><script>alert(1)</script><img src=x>{{7*7}}"
TREES = (
    *("A-1 1  TP53", "A-1 1  HLA-A", "A-1 2 1 FLT3", "A-1 3 1 FLT3", "A-1 4 3 TP53"),
    *("A_1 1  FLT3", "A_1 2 1 TP53", "two 1  TP53", "two 2  FLT3"),
)


@pytest.mark.filterwarnings("ignore:These differ only")
def test_treemhn_gets_a_gene_on_each_node(cli):
    cli("cohort", write("t.tsv", "patient node parent gene", *TREES), "--out", "out")
    names = ("trees", "mutations", "patients")
    nodes, genes, patients = (rows(f"out/treemhn/{name}.csv", ",") for name in names)
    gene = {row["Mutation_ID"]: row["gene"] for row in genes}
    paths = {}
    for patient in patients:
        root, *rest = (row for row in nodes if row["Patient_ID"] == patient["Patient_ID"])
        assert [root[key] for key in ("Node_ID", "Mutation_ID", "Parent_ID")] == ["1", "0", "1"]
        path = {"1": ""}
        for row in rest:
            path[row["Node_ID"]] = f"{path[row['Parent_ID']]}/{gene[row['Mutation_ID']]}"
        paths[patient["patient"]] = list(path.values())[1:]
    assert paths["A_1"] == ["/FLT3", "/FLT3/TP53"] and paths["two"] == ["/TP53", "/FLT3"]
    assert len(paths["A-1"]) == 3 and paths["A-1"][2] in ("/TP53/HLA-A/FLT3", "/HLA-A/TP53/FLT3")


@pytest.mark.filterwarnings("ignore:These differ only")
def test_revolver_gets_one_clonal_cluster_and_each_driver_once(cli):
    said = cli("cohort", write("t.tsv", "patient node parent gene", *TREES), "--out", "out").out
    assert "lacks 1 patient with several founding clones (two)" in said
    found = rows("out/revolver.tsv")
    assert {row["patientID"] for row in found} == {"A_1", "A_1_"}
    first = [row for row in found if row["patientID"] == "A_1"]
    assert [row["variantID"] for row in first if row["is.driver"] == "TRUE"] == [
        *("TP53", "HLA_A", "FLT3")
    ]
    assert len({row["variantID"] for row in first}) == len(first) == 5
    assert {row["cluster"] for row in first if row["is.clonal"] == "TRUE"} == {"1"}
    assert first[3]["CCF"] == "clone1:0;clone2:0;clone3:1;clone4:1"


def test_revolvers_table_reads_back_with_the_clones_ccfs(cli):
    cli("cohort", sheet(["Ann", "Bob"]), *METHOD, "--out", "out")
    problem = clonekit.read("out/revolver.tsv", patient="Ann")
    assert (problem.mutations, problem.samples) == (("APC", "KRAS"), ("S0",))
    assert problem.frequencies.value.ravel() == pytest.approx([1, 200 / 450], abs=0.01)


def test_users_text_stays_text(cli):
    lines = [
        (f"{MARKUP}{k}", *cells) for k in range(6) for cells in ((1, "", MARKUP), (2, 1, "=A"))
    ]
    cli("cohort", write("t.tsv", "patient node parent gene", *lines), "--out", "out")
    page = Path("out/report.html").read_text("utf-8")
    assert "<script>alert" not in page and "<img" not in page and "{{7*7}} before =A" in page
    assert [row["gene"] for row in rows("out/genes.tsv")] == [MARKUP, "'=A"]


@pytest.mark.slow
def test_the_page_sorts_links_and_fits_a_phone(cli):
    playwright = pytest.importorskip("playwright.sync_api")
    from tests.report.test_browser import OFFLINE

    cli("cohort", sheet(["P10", "P9", "a #b?%", MARKUP]), *METHOD, "--out", "solved")
    cli("cohort", tree_table(random_cohort(0, 90, ["W" * 80, *"ABC"])), "--out", "trees")
    chromium = os.environ.get("CLONEKIT_CHROMIUM") or shutil.which("chromium")
    with playwright.sync_playwright() as driver:
        page, trouble = (
            driver.chromium.launch(executable_path=chromium, args=OFFLINE).new_page(),
            [],
        )
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on(
            "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or trouble.append(r)
        )
        page.set_viewport_size({"width": 390, "height": 800})
        for folder in ("trees", "solved"):
            page.goto(Path(folder, "report.html").absolute().as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") == 390
            assert page.locator(".grid > [title]").first.bounding_box()["width"] > 15
        for expected in (["P9", "P10"], ["P10", "P9"]):
            page.get_by_role("button", name="Patient").click()
            names = page.locator("#patient-table tbody th").all_inner_texts()
            assert [name for name in names if name[0] == "P"] == expected
        assert not trouble
        page.get_by_role("link", name="a #b?%").click()
        assert "truncal" in page.locator("#verdict").inner_text()
