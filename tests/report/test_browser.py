"""The pages in headless Chromium: the one on PATH, or the one that CLONEKIT_CHROMIUM names."""

import csv
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import clonekit
from clonekit import Problem, Solution, Tree
from clonekit_report.figures.axes import PLOT, WIDTH
from tests.report.examples import (
    HOSTILE,
    hostile,
    impure_tumour,
    panel,
    random_tumour,
    single_cells,
    two_trees,
    with_signature,
    write_benchmark,
    write_comparison,
)

pytestmark = pytest.mark.slow
playwright = pytest.importorskip("playwright.sync_api", reason="the dev extra has playwright")
expect, sync_playwright = playwright.expect, playwright.sync_playwright

LAPTOP, PHONE = 1280, 375
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Long(clonekit.Finding):
    def tables(self, summary):
        return {"long": {"heading": [f"step{k}" for k in range(100)], "value": [1] * 100}}


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CLONEKIT_CHROMIUM") or shutil.which("chromium")
    if not path:
        pytest.fail("These tests need Chromium: put it on PATH, or set CLONEKIT_CHROMIUM.")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a Solution's report, or else the one in tmp_path. Any error or request fails."""
    page, trouble = browser.new_page(has_touch=True), []
    page.set_default_timeout(120_000)
    address = (tmp_path / "report.html").as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request", lambda r: r.url.startswith((address, "data:", "blob:")) or trouble.append(r.url)
    )

    def open_report(*result, width=LAPTOP):
        if result:
            clonekit.write_files(tmp_path, clonekit.registry.exporters["report"].export(*result))
        else:
            clonekit.save_folder_exports(tmp_path)
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        if page.locator("#data").count():
            page.wait_for_selector("body[data-ready]")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_report
    page.close()
    assert trouble == []


def listed(page):
    return page.locator("#table tbody td:first-child")


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    with Path(download.value.path()).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def disc(page, identity, within='[data-figure="tree"]'):
    return page.locator(f'{within} g[data-clone="{identity}"]:visible')


def lit(page, within):
    marks = page.locator(f"{within} [data-clone]:not(.dim)")
    return set(marks.evaluate_all("marks => marks.map(mark => Number(mark.dataset.clone))"))


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_click_shows_a_clones_mutations_and_lights_it_in_every_plot(visit, width):
    page = visit(*two_trees(), width=width)
    disc(page, 1).click()
    expect(page.locator("#card-mutations")).to_have_text("VHL, m2")
    expect(listed(page)).to_have_text(["VHL", "m2"])
    for name in ("tree", "composition", "fit", "frequencies", "pair", "histogram"):
        assert lit(page, f'[data-figure="{name}"]') == {1}
    page.click("#clear")
    expect(page.locator("#card")).to_be_hidden()
    expect(page.locator(".dim")).to_have_count(0)
    expect(listed(page)).to_have_count(6)


def test_the_keyboard_chooses_and_clears(visit):
    page = visit(*single_cells())
    disc(page, 2).press("Enter")
    expect(page.locator("#card-facts")).to_have_text("1 mutation · child of clone 1 · 1 cell")
    assert lit(page, '[data-figure="cells-corrected"]') == {2}
    page.keyboard.press("Escape")
    expect(page.locator("#card")).to_be_hidden()


def test_the_table_is_searched_by_name_and_by_reason(visit):
    page = visit(*two_trees())
    page.fill("#search", "vh")
    expect(listed(page)).to_have_text(["VHL"])
    page.fill("#search", "above")
    expect(listed(page)).to_have_text(["noisy"])
    page.fill("#search", ".*")
    expect(page.locator("#found")).to_contain_text("No mutation matches")
    page.click("#left-out")
    expect(page.locator("#table td.reason")).to_have_text(["VAF above 0.5"])


def test_the_table_is_sorted_by_any_column_and_saved_as_shown(visit):
    page = visit(*impure_tumour())
    by_ccf = page.locator("#table th button", has_text="CCF").first
    by_ccf.click()
    expect(listed(page)).to_have_text(["MYC", "KRAS", "TP53", "PTEN", "noise"])
    by_ccf.click()
    expect(listed(page)).to_have_text(["TP53", "PTEN", "KRAS", "MYC", "noise"])
    page.select_option("#filter", "placed")
    table = saved(page)
    assert [row["Mutation"] for row in table] == ["TP53", "PTEN", "KRAS", "MYC"]
    titles = ("Clone", "Truncal", "Clonality R2", "Copy number R2", "Depth R2")
    assert [table[1][title] for title in titles] == ["1", "yes", "lost", "1+1", "1000"]


def test_a_saved_name_starts_no_formula(visit):
    page = visit(*two_trees(("=1+1", 'say "hi"', "m3", "m4", "m5", "noisy")))
    assert [row["Mutation"] for row in saved(page)[:2]] == ["'=1+1", 'say "hi"']


def test_any_two_samples_can_be_plotted_and_a_dot_is_named(visit):
    page = visit(*impure_tumour())
    dot = page.locator('[data-role="dots"][data-clone="2"]')
    page.select_option("#up", "R1")
    expect(page.locator('[data-figure="pair"] [data-role="y"]')).to_have_text("CCF in R1")
    x, y = PLOT.at(np.array([0.6, 0.6]))
    assert list(map(float, dot.get_attribute("d")[1:-2].split())) == pytest.approx([x, y], abs=0.5)
    plot = page.locator('[data-figure="pair"] svg')
    scale = plot.bounding_box()["width"] / WIDTH
    plot.hover(position={"x": x * scale, "y": y * scale})
    expect(page.locator("#pointed")).to_have_text("KRAS")


def test_the_nearest_dot_is_named_by_pointer_and_by_touch(visit):
    vaf = np.array([[0.2, 0.2], [0.202, 0.202], [0.5, 0.1], [0.5, 0.1], [0.1, 0.5]])
    problem = Problem.from_arrays(frequencies=vaf, mutations=["near", "nearer", "a", "b", "c"])
    page = visit(Solution(trees=[Tree.from_parents([-1], [problem.mutations])]), problem)
    plot = page.locator('[data-figure="pair"] svg')
    x, y = PLOT.at(vaf / 0.5).T * plot.bounding_box()["width"] / WIDTH
    for k, name in enumerate(["near", "nearer", "b, a"]):
        plot.hover(position={"x": x[k], "y": y[k]})
        expect(page.locator("#pointed")).to_have_text(name)
    plot.tap(position={"x": x[4] + 10, "y": y[4] + 10})
    expect(page.locator("#pointed")).to_have_text("c")


def test_print_cuts_and_covers_nothing_and_says_what_it_leaves_out(visit, tmp_path):
    solution, problem = random_tumour(6, 90, 40, trees=3)
    problem = problem.replace(samples=[f"biopsy_of_the_left_lobe_{k}" for k in range(40)])
    page = visit(solution.replace(samples=problem.samples, findings={"long": Long()}), problem)
    page.fill("#search", "chr1")
    page.select_option("#clone", index=2)
    rows = [problem.mutations.index(name) for name in listed(page).all_inner_texts()]
    page.evaluate("scrollTo(0, 900)")
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    command = ["pdftotext", "-layout", tmp_path / "report.pdf", "-"]
    text = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout

    omitted = re.search(r"for lack of room: ([^.]*)", text)[1].replace(",", " ").split()
    printed = [s for s, name in enumerate(problem.samples) if name not in omitted]
    assert rows and omitted and len(printed) > 5
    for row in rows:
        lines = [
            line for line in text.splitlines() if line.strip().startswith(problem.mutations[row])
        ]
        depths = re.findall(r"\d\.\d\d +(\d+)\b", " ".join(lines))
        assert list(map(int, depths)) == problem.reads.total[row, printed].tolist()
    assert "Clone 1 of tree 1 · matching “chr1”" in text
    assert text.count("Tree 1 of") == 1 and text.index("Tree 1 of") < text.index("Each disc")
    assert not re.search(r"^ *against *$", text, re.MULTILINE)
    sheets = [sheet for sheet in text.split("\f") if re.search(r"^ *step\d+ ", sheet, re.MULTILINE)]
    assert len(sheets) > 1 and all("heading" in sheet for sheet in sheets)
    assert "step99" in text
    expect(page.locator("details[open], .paper")).to_have_count(0)


def test_only_trees_with_a_chance_are_offered_and_the_table_says_which_it_shows(visit):
    solution, problem = impure_tumour()
    first = solution.trees[0]

    def moved(k, parent, probability):
        nodes = [n.replace(parent=parent) if n.id == k else n for n in first.nodes]
        return Tree(nodes=nodes, probability=probability)

    trees = [moved("2", "1", 0.57), moved("2", "3", 0.42), moved("3", "2", 1e-9)]
    page = visit(solution.replace(trees=trees), problem)
    expect(page.locator("#stepper")).to_contain_text("Tree 1 of 2")
    assert {"Clone in tree 1", "Truncal", "Clonality R1"} <= set(saved(page)[0])
    page.click("#next")
    expect(page.locator("#about")).to_have_text(
        "Probability 42%. Unlike in tree 1, clone 2 is under clone 3, not clone 1."
    )
    titles = set(saved(page)[0])
    assert "Clone in tree 2" in titles and not titles & {"Truncal", "Clonality R1", "Outlier"}
    disc(page, 2).click()
    expect(page.locator("#card-name")).to_contain_text("Clone 2 of tree 2")


def test_filters_combine_and_the_file_is_what_is_shown(visit):
    page = visit(*impure_tumour())
    page.fill("#search", "s")
    page.select_option("#filter", "placed")
    expect(listed(page)).to_have_text(["KRAS"])
    page.fill("#search", "")
    page.select_option("#clone", label="Clone 1")
    page.fill("#search", "n")
    page.select_option("#fields", "CCF")
    (row,) = saved(page)
    assert row["Mutation"] == "PTEN"
    assert [title for title in row if title.endswith(("R1", "R2"))] == ["CCF R1", "CCF R2"]
    assert len(row) == page.locator("#table tbody td").count()


def test_a_card_tells_a_clones_ccf_from_its_own_share(visit):
    page = visit(*impure_tumour())
    disc(page, 1).click()
    said = "CCF 100% in 2 of 2 samples · without its descendants, up to 40%"
    expect(page.locator("#card-facts")).to_contain_text(said)


def test_the_headline_rounds_no_support_up(visit):
    tree = Tree.from_parents([-1, 0], "ab", support=[1, 0.946])
    page = visit(Solution(trees=[tree], support_exact=False), None)
    expect(page.locator("#verdict")).to_contain_text("Every edge has at least 94% support")


def test_a_dash_is_no_gene(visit):
    problem = Problem.from_arrays(frequencies=[[0.4]] * 2, loci=clonekit.Loci(gene=["-", "KRAS"]))
    page = visit(Solution(trees=[Tree.from_parents([-1], [problem.mutations])]), problem)
    disc(page, 1).click()
    expect(page.locator("#card-mutations")).to_have_text("m1, KRAS (m2)")


def test_what_is_in_doubt_can_be_listed(visit):
    solution, problem = impure_tumour()
    page = visit(solution.replace(calls=solution.calls.replace(truncal=[1, 0.6, 0, 0])), problem)
    expect(page.locator("#verdict")).to_contain_text("the truncal call of 1 mutation")
    for label, name in {"Truncal call in doubt (1)": "PTEN", "Outliers (1)": "KRAS"}.items():
        page.select_option("#filter", label=label)
        expect(listed(page)).to_have_text([name])


def test_a_search_leads_to_a_copy_change_and_the_doublets_band_is_explained(visit):
    page = visit(*panel(40))
    page.fill("#search", "ezh2")
    expect(page.locator("#changed")).to_contain_text("Clone 3: loss of EZH2")
    page.click("#changed .chip")
    assert lit(page, '[data-figure="tree"]') == {3}
    expect(page.locator('[data-figure="cells-vaf"] figcaption')).to_contain_text("likely doublets")


def test_on_a_phone_wide_figures_say_so_and_the_focus_stays_in_sight(visit):
    page = visit(*impure_tumour(), width=PHONE)
    expect(page.locator('[data-figure="genome"] .scrolls')).to_have_count(1)
    expect(page.locator('[data-figure="pair"] .scrolls')).to_have_count(0)
    chip = page.locator("#table .chip").nth(1)
    chip.evaluate("chip => chip.scrollIntoView(false)")
    chip.press("Enter")
    assert page.evaluate("document.activeElement.closest('tr').cells[0].textContent") == "PTEN"
    for _ in range(3):
        focus, card = (page.locator(each).bounding_box() for each in (":focus", "#card"))
        assert focus["y"] + focus["height"] <= card["y"]
        page.keyboard.press("Shift+Tab")


def test_a_findings_column_sorts_and_its_tree_takes_clicks(visit):
    page = visit(*with_signature(), width=PHONE)
    disc(page, 1, ".finding").click()
    page.locator("#table th button", has_text="skew").click()
    expect(listed(page)).to_have_text(["m2", "VHL"])


def test_branches_stay_scaled_from_one_tree_to_the_next(visit):
    page = visit(*random_tumour(6, 21, 2, trees=4))
    expect(page.locator('[data-figure="tree-scaled"]')).to_be_hidden()
    page.check('[name="scaled"]')
    page.click("#next")
    expect(page.locator('[data-figure="tree-scaled"]')).to_be_visible()
    expect(page.locator('[data-figure="tree"]')).to_be_hidden()


def test_ten_thousand_cells_are_drawn_by_clone(visit, tmp_path):
    page = visit(*panel(10_000), width=PHONE)
    assert (tmp_path / "report.html").stat().st_size < 200_000
    disc(page, 3).click()
    expect(page.locator("#card-facts")).to_contain_text("2,500 cells · loss of EZH2 (60%)")
    assert lit(page, '[data-figure="cells-vaf"]') == {3}
    decoded = """async (mark) => {
        const image = Object.assign(new Image(), { src: mark.href.baseVal });
        await image.decode();
        return [image.width, image.height];
    }"""
    assert page.locator('[data-figure="cells-vaf"] image').first.evaluate(decoded) == [1600, 3]


def test_stepping_redraws_the_tree_and_follows_the_chosen_clone(visit):
    page = visit(*two_trees())
    disc(page, 3).click()
    expect(page.locator("#card-facts")).to_contain_text("child of clone 2, with 50% support")
    page.click("#next")
    expect(page.locator("#card-facts")).to_contain_text("child of clone 4, with 50% support")
    expect(disc(page, 3).locator("text")).to_have_text("2")
    expect(listed(page)).to_have_text(["m4"])
    expect(page.locator("#next")).to_be_disabled()
    page.locator("#slider").fill("0")
    expect(disc(page, 3).locator("text")).to_have_text("3")


def test_names_stay_text(visit):
    page = visit(*hostile(), width=PHONE)
    expect(listed(page)).to_have_text([*HOSTILE[:4], "<!-- \\x07\\u202e", HOSTILE[5]])
    page.click("#next")
    disc(page, 1).click()
    expect(page.locator("#card-mutations")).to_have_text(", ".join(HOSTILE[:2]))
    expect(page.locator("img, b")).to_have_count(0)
    assert page.evaluate("window.harmed") is None


def test_without_a_tree_the_reasons_are_listed(visit):
    solution, _ = two_trees()
    page = visit(solution.replace(status="infeasible", trees=[]), None)
    expect(page.locator("#table td.reason")).to_have_text(["VAF above 0.5"])


def test_a_hundred_thousand_mutations_can_be_sorted_and_searched(visit):
    solution, problem = random_tumour(100, 100_000, 2)
    page = visit(solution, problem, width=PHONE)
    disc(page, 100).click()
    page.click("#later")
    expect(page.locator("#found")).to_contain_text("40 of 1,000 · Clone")
    page.click("#clear")
    page.locator("#table th button", has_text="Depth").first.click()
    expect(listed(page).first).to_have_text(problem.mutations[problem.reads.total[:, 0].argmin()])
    page.fill("#search", problem.mutations[-1])
    expect(listed(page)).to_have_text([problem.mutations[-1]])


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_comparison_lights_where_the_other_method_puts_a_clone(visit, tmp_path, width):
    write_comparison(tmp_path)
    page = visit(width=width)
    disc(page, 1, '[data-tree="0"]').click()
    assert lit(page, 'figure[data-tree="0"]') == {1}
    assert lit(page, 'figure[data-tree="1"]') == {5, 6}
    expect(listed(page)).to_have_text(["VHL", "m2"])


def test_a_benchmark_shows_its_plots(visit, tmp_path):
    write_benchmark(tmp_path)
    page = visit(width=PHONE)
    assert page.locator("img").evaluate_all("all => all.map(img => img.naturalWidth)") == [200]
    assert page.evaluate("window.harmed") is None
