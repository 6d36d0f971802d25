import base64
import gzip
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import clonekit
from clonekit import Exclusion, Provenance, Solution, Tree
from tests.report.examples import (
    HOSTILE,
    hostile,
    impure_tumour,
    panel,
    random_tumour,
    two_trees,
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.text = html, [], [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += "" if self.cdata_elem in ("script", "style") else data

    @property
    def data(self):
        packed = re.search(r'id="data"[^>]*>([^<]*)<', self.html)[1]
        return json.loads(gzip.decompress(base64.b64decode(packed)))


def exported(solution, problem=None, name="report"):
    return clonekit.registry.exporters[name].export(solution, problem)


def page(solution, problem=None, name="report"):
    (html,) = exported(solution, problem, name).values()
    return Page(html)


def fields(data):
    """The table's columns of evidence and findings, as its script reads them."""

    def value(field, k):
        return field["labels"][k] if "labels" in field else k / 10 ** field["decimals"]

    return {
        f"{field['title']} {field['sample']}".strip(): [
            None if k < 0 else value(field, k) for k in field["values"]
        ]
        for field in data["fields"]
    }


ONE = Tree.from_parents([-1], ["a"], support=[1])
SURE = ONE.replace(nodes=[ONE.nodes[0], *(n.replace(support=0.946) for n in ONE.nodes[1:])])
GIVEN = Tree.from_parents([-1], ["a"], given=[True])
RANKED = [tree.replace(objective=-k) for k, tree in enumerate(two_trees()[0].trees)]


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({}, "2 trees fit equally well", "At least"),
        (
            {},
            "3 of the first tree's 4 edges are in every tree that fits; the data leave 1",
            "not proved",
        ),
        ({"tree_count_exact": False}, "At least 2 trees", "every tree that"),
        ({"support_exact": False}, "in every tree drawn", "every tree that fits"),
        ({"tree_count": 1, "trees": RANKED}, "the parent of clone 3 (50%)", "in every tree"),
        (
            {"tree_count": 1, "trees": [SURE], "support_exact": False},
            "Every edge has at least 94% support",
            "Others may",
        ),
        ({"tree_count": 1, "trees": [GIVEN]}, "The tree was given", "support"),
        ({"tree_count": 1, "trees": [RANKED[0].replace(probability=0.4)]}, "of 40%", "fits best"),
        (
            {"tree_count": 1, "trees": [RANKED[0].replace(probability=0.9)]},
            "has 50% supp",
            "of 90%",
        ),
        ({"tree_count": 1, "trees": RANKED}, "tree's weakest edge has 50%", "One tree fits best"),
        ({"tree_count": 10**400}, "1.00e400 trees fit equally well", "inf"),
        ({"tree_count": 1, "trees": [ONE]}, "no other fits as well", "edges"),
        (
            {"tree_count": 1, "tree_count_exact": False, "trees": [ONE]},
            "Others may fit as well",
            "In doubt",
        ),
        (
            {"status": "feasible", "objective": -5, "bound": -3},
            "is not proved the best possible",
            "-5",
        ),
        (
            {"status": "infeasible", "trees": [], "given_clusters": 3},
            "Given the 3 clusters that clonekit made, no tree fits",
            "No tree fits",
        ),
        ({"given_clusters": 4}, "--cluster none", "not used"),
        ({"unused": ["cells"]}, "Given but not used: cells.", "--cluster none"),
        (
            {"provenance": Provenance(stopped_by="time limit")},
            "Cut short by the time limit",
            "None",
        ),
        ({"status": "unknown", "trees": []}, "does not show that there is none", "proved"),
        ({"status": "infeasible", "trees": [], "notes": ["a > b."]}, "a > b.", "equally"),
    ],
)
def test_the_words_claim_what_the_solution_does(changes, said, unsaid):
    solution, problem = two_trees()
    text = (
        page(solution.replace(**changes), problem).text.split("The data")[0].split("Save as TSV")[0]
    )
    assert said in text
    assert unsaid not in text


def test_every_mutation_is_in_the_table_with_its_clone_or_reason():
    data = page(*two_trees()).data
    assert data["names"] == ["VHL", "m2", "m3", "m4", "m5", "noisy"]
    for tree in data["trees"]:
        assert [tree["home"][group] for group in data["group"]] == [1, 1, 2, 3, 4, -1]
    (column,) = data["columns"]
    assert column["reasons"][column["reason"][5]] == "VAF above 0.5"
    assert fields(data)["VAF early"] == [0.4, 0.4, 0.2, 0.05, 0, 0.75]


def test_the_page_opens_with_the_answer_and_not_the_score():
    shown = page(*impure_tumour())
    headline = re.findall(r'<p class="(?:verdict|caution)">([^<]*)', shown.html)
    starts = [
        "2 of the 4 mutations",
        "The tree fits cluster left poorly",
        "The reads contradict",
        "Set aside",
    ]
    assert [line[: len(start)] for line, start in zip(headline, starts, strict=True)] == starts
    assert "it crosses clone 2" in shown.text
    assert "1234.5" not in shown.text.replace(",", "").split("What was run")[0]


def test_the_table_has_the_calls_and_the_evidence_behind_them():
    table = fields(page(*impure_tumour()).data)
    assert table["Truncal"] == ["yes", "yes", "no", "no", None]
    assert table["Clonality R2"] == ["clonal", "lost", "absent", "clonal", None]
    assert table["CCF interval R1"][2:] == ["0.55\N{EN DASH}0.65", "0.00\N{EN DASH}0.05", None]
    assert table["CCF R1"] == [1, 1, 0.6, 0, None]
    assert [table[f"{k} R1"][0] for k in ("Multiplicity", "Copy number", "Depth")] == [
        1,
        "1+1",
        1000,
    ]
    assert table["Outlier"][2].startswith("in R2")


def test_alternatives_may_hold_other_mutations_and_repeats_are_drawn_once():
    trees = [Tree.from_parents([-1, 0], names) for names in ("ab", "ab", "ac")]
    gone = [Exclusion(mutation="c", reason="no room")]
    data = page(Solution(trees=trees, excluded=gone, tree_count=2)).data
    homes = [[tree["home"][group] for group in data["group"]] for tree in data["trees"]]
    assert homes == [[1, 2, -1], [1, -1, 3]]
    assert [re.findall(r">(\d+%)<", step) for step, _ in data["steps"]] == [["67%"], ["33%"]]


def test_without_probabilities_a_tree_with_an_unsupported_edge_has_no_real_chance():
    def tree(parents, support, objective):
        return Tree.from_parents(parents, "abc", support=support).replace(objective=objective)

    trees = [
        tree([-1, 0, 0], [1, 1, 0.7], 0),
        tree([-1, 0, 1], [1, 1, 0.3], -1),
        tree([-1, 2, 0], [1, 0, 0.7], -188),
    ]
    assert [about for _, about in page(Solution(trees=trees)).data["steps"]] == [
        "No tree found fits better.",
        "Its weakest edge has 30% support. "
        "Unlike in tree 1, clone 3 is under clone 2, not clone 1.",
    ]


def test_the_forest_is_drawn():
    solution, problem = two_trees()
    further = Tree.from_parents([-1], [["noisy"]])
    text = page(solution.replace(forest=[further]), problem).text
    assert "noisy" in text.split("Further trees of the forest")[1]


@pytest.mark.parametrize("name", ["report", "notebook"])
def test_names_stay_text(name):
    shown = page(*hostile(), name)
    steps = [Page(html) for html, _ in shown.data["steps"]] if name == "report" else ()
    for part in (shown, *steps):
        assert HOSTILE[0] in part.text
        assert not {"img", "b"} & set(part.tags)
        assert not [key for key, _ in part.attributes if key.startswith("on")]
        assert not {"\x07", "\u202e"} & set(part.html)
    assert shown.tags.count("script") == (2 if name == "report" else 0)


def test_the_page_refers_to_nothing_outside_itself():
    shown = page(*two_trees())
    links = [value for key, value in shown.attributes if key in ("src", "href")]
    assert links and all(link.startswith(("#", "data:")) for link in links)
    assert not re.search(r"https?:|url\(|@import", shown.html)


def test_the_notebook_view_can_share_a_page():
    shown = Page(two_trees()[0]._repr_html_())
    assert shown.tags.count("svg") == 2
    assert not {"style", "script", "html"} & set(shown.tags)
    assert "id" not in dict(shown.attributes)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(100, 100_000, 10, 8), (100, 1000, 300, 8), (1000, 1000, 5)])
def test_a_large_result_stays_under_five_megabytes(shape):
    solution, problem = random_tumour(*shape)
    shown = page(solution.replace(tree_count=10**6), problem)
    assert len(shown.html.encode()) < 5_000_000
    assert len(shown.data["names"]) == shape[1]


def test_saving_writes_the_page_without_matplotlib(tmp_path):
    clonekit.save(tmp_path, *two_trees())
    script = (
        "import sys, clonekit; clonekit.save(sys.argv[2], *clonekit.load(sys.argv[1]));"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path, tmp_path / "again"], check=True)
    written = [(folder / "report.html").read_bytes() for folder in (tmp_path, tmp_path / "again")]
    assert written[0] == written[1]


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_figures_export(kind, start):
    files = exported(*panel(40), kind)
    names = ("tree", "clone-sizes", "fish", "cells-vaf", "cells-depth", "cells-regions", "overview")
    assert list(files) == [f"{name}.{kind}" for name in names]
    assert all(content.startswith(start) for content in files.values())


def test_exported_svg_keeps_names_as_text():
    texts = list(ElementTree.fromstring(exported(*hostile(), "svg")["overview.svg"]).itertext())
    assert HOSTILE[3] in texts
    assert "Fish plot" in texts


def test_no_tree_means_no_figures():
    with pytest.raises(clonekit.InputError, match=r"no tree to draw\. a > b\."):
        exported(Solution(status="infeasible", notes=["a > b."]), None, "svg")
