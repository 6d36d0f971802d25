import numpy as np
import pytest

import clonekit
from clonekit import Clustering, Draws, InputError, Problem, Solution, Specimen, Tree
from clonekit.summary import Summary


def tumour(parents, usage, sites, primary="P", **columns):
    """Samples are numbered, and clone k gains the k-th letter."""
    tree = Tree.from_parents(parents, "abcdefgh"[: len(parents)], usage=usage, **columns)
    samples = [f"s{k}" for k in range(len(sites))]
    specimens = [Specimen(sample=s, site=site) for s, site in zip(samples, sites, strict=True)]
    problem = Problem(
        mutations=tree.mutations, samples=samples, specimens=specimens, primary=primary
    )
    return Solution(samples=samples, trees=[tree]), problem


def analysed(solution, problem, **options):
    solution = clonekit.analyse(solution, problem, "seeding", **options)
    summary = Summary(solution, problem)
    return solution.findings["seeding"], " ".join(summary.cautions + summary.findings["seeding"])


def moves(found):
    return {(each.clone, each.source, each.target): each.agreement for each in found.migrations}


def two_metastases(primary="P"):
    #  1 (P) ─┬─ 2 (P, liver)
    #         └─ 3 (P, liver) ── 4 (lung)
    usage = [[0.4, 0.3, 0, 0], [0.6, 0, 0.5, 0], [0, 0.7, 0.5, 0], [0, 0, 0, 1]]
    return tumour([-1, 0, 0, 2], usage, ["P", "P", "liver", "lung"], primary)


def shared_by_metastases(primary="P"):
    #  1 (P) ── 2 (liver, lung)
    return tumour([-1, 0], [[1, 0, 0], [0, 1, 1]], ["P", "liver", "lung"], primary)


def test_the_finding_has_the_documented_json_and_is_stored_whole():
    solution = clonekit.analyse(*two_metastases(), "seeding")
    found = solution.model_dump(mode="json")["findings"]["seeding"]
    assert (found["model"], found["primary"], found["pattern"]) == ("seen", "P", "pPS")
    assert found["counts"] == {"migrations": 3, "comigrations": 2, "seeding_sites": 1}
    assert {
        (m["clone"], m["source"], m["target"], m["agreement"]) for m in found["migrations"]
    } == {
        ("2", "P", "liver", 1),
        ("3", "P", "liver", 1),
        ("3", "P", "lung", 1),
    }
    calls = found["tracerx"]
    assert (calls["clonality"], calls["phyletic"]) == ("polyclonal", "polyphyletic")
    assert calls["by_site"] == {"liver": ["2", "3"], "lung": ["3"]}
    assert Solution.model_validate_json(solution.model_dump_json()) == solution


def test_tables_and_figures_show_the_history():
    solution, problem = two_metastases()
    summary = Summary(clonekit.analyse(solution, problem, "seeding"), problem)
    table = summary.tables["seeding"]["metastases"]
    assert (table["site"], table["seeding"]) == (["liver", "lung"], ["polyclonal", "monoclonal"])
    graph, tree = summary.figures["seeding"]
    assert graph.nodes == tree.groups == ("P", "liver", "lung")
    assert [(a.target, a.label, a.sure) for a in graph.arrows] == [
        ("liver", "2, 3", True),
        ("lung", "3", True),
    ]
    assert tree.clones["2"] == ("P", "liver")


def test_a_metastasis_is_no_source_on_one_models_word():
    found, said = analysed(*shared_by_metastases())
    assert {name: each.primary_only for name, each in found.models.items()} == {
        "seen": None,
        "plain": 0,
        "free": 0,
    }
    assert (found.ties, found.all_ties, set(moves(found).values())) == (2, True, {0.5})
    assert "is open, since the models disagree" in said and "perhaps from l" in said
    assert not any(map(found.is_firm, found.edges))


def test_a_route_that_every_model_needs_is_stated():
    #  1 (P) ── 2 (liver) ── 3 (liver) ── 4 (liver, lung) ── 5 (liver)
    usage = [[1, 0, 0], [0, 0.25, 0], [0, 0.25, 0], [0, 0.25, 1], [0, 0.25, 0]]
    found, said = analysed(*tumour([-1, 0, 1, 2, 3], usage, ["P", "liver", "lung"]))
    assert [each.primary_only for each in found.models.values()] == [None, 3, 2]
    assert "All their best histories have liver to lung." in said and "perhaps" not in said
    assert [(m.clone, m.source, m.target) for m in found.models["free"].common] == [
        ("4", "liver", "lung")
    ]


@pytest.mark.parametrize(("liver", "source"), [(0.8, "liver"), (0.3, "lung")])
def test_of_equal_histories_that_is_listed_whose_clones_leave_where_they_abound(liver, source):
    #  1 (P) ─┬─ 2 (liver, lung)
    #         ├─ 3 (liver)
    #         └─ 4 (lung)
    usage = [[1, 0, 0], [0, liver, 0.6], [0, 1 - liver, 0], [0, 0, 0.4]]
    found, _ = analysed(*tumour([-1, 0, 0, 0], usage, ["P", "liver", "lung"]))
    second = next(each for each in found.migrations if each.clone == "2")
    assert found.ties == 2
    assert second.source == source


def test_an_unknown_primary_is_ranked():
    found, said = analysed(*two_metastases(primary=None))
    assert [(each.site, each.counts.migrations) for each in found.candidates] == [
        ("P", 3),
        ("liver", 4),
        ("lung", 4),
    ]
    assert found.primary == "P" and "No primary was given" in said
    found, said = analysed(*tumour([-1], [[1, 1]], ["liver", "lung"], None))
    assert moves(found) == {("1", "liver", "lung"): 0.5}
    assert "though lung would do as well" in said


def test_a_primary_that_was_not_sequenced_is_an_empty_site():
    found, said = analysed(*tumour([-1, 0, 0], [[0, 0], [1, 0], [0, 1]], ["liver", "lung"]))
    assert moves(found) == {("1", "P", "liver"): 1, ("1", "P", "lung"): 1}
    assert found.tracerx is None and "The primary, P, has no sample." in said
    assert "Did you mean" not in said
    _, said = analysed(*tumour([-1, 0], [[0.5, 0], [0, 1]], ["liver", "lung"], primary="livr"))
    assert "Did you mean 'liver'?" in said


def test_traces_are_named_and_count_only_below_a_lower_cut():
    solution, problem = tumour([-1, 0, 0], [[0.2, 0], [0.4, 0.96], [0.4, 0.04]], ["P", "M"])
    found, said = analysed(solution, problem)
    assert list(moves(found)) == [("2", "P", "M")] and "not counted: clone 3 in M" in said
    lower = clonekit.analyse(solution, problem, "seeding", cut=0.03)
    assert len(lower.findings["seeding"].migrations) == 2
    for result, leaves in ((solution, "1_P 2_P 2_M 3_P"), (lower, "1_P 2_P 2_M 3_P 3_M")):
        files = clonekit.registry.exporters["machina"].export(result, problem)
        assert files["machina.labeling"].split()[::2] == leaves.split()


def test_a_faint_clone_counts_where_it_is_largest():
    found, _ = analysed(*tumour([-1, 0, 0], [[0.5, 0], [0.5, 0.95], [0, 0.05]], ["P", "M"]))
    assert set(moves(found)) == {("2", "P", "M"), ("1", "P", "M")}


def test_the_export_groups_samples_by_site():
    files = clonekit.registry.exporters["machina"].export(*two_metastases())
    assert files["machina.colors"] == "P 1\nliver 2\nlung 3\n"
    assert files["machina.labeling"].split()[::2] == [
        *("1_P", "2_P", "2_liver", "3_P", "3_liver", "4_lung")
    ]


def test_agreement_follows_the_drawn_trees():
    # Clone 3 arose from clone 2 in three draws of four, which leaves half of M to clone 1. Beside
    # clone 2 it leaves none. The draws number their clusters in another order, and one is empty.
    solution, problem = tumour([-1, 0, 1], [[0.55, 0.5], [0.25, 0], [0.2, 0.5]], ["P", "M"])
    parents = [[3, 2, -1, 1], [2, 2, -1, 1]]
    drawn = Clustering(clusters=[2, 1, 0], parents=parents, weights=[3, 1])
    solution = solution.replace(draws=Draws(mutations=list("abc"), clusterings=[drawn]))
    found, _ = analysed(solution, problem)
    assert (
        moves(found) == {("1", "P", "M"): 0.75, ("3", "P", "M"): 1}
        and found.edges[0].agreement == 1
    )


@pytest.mark.parametrize(("width", "least", "most"), [(0.002, 1, 1), (0.1, 0.4, 0.8)])
def test_agreement_follows_the_intervals_of_a_clone_near_the_cut(width, least, most):
    usage, ccf = [[0.2, 0], [0.4, 0.89], [0.4, 0.11]], np.array([[1, 1], [0.4, 0.89], [0.4, 0.11]])
    ends = {"ccf_lower": (ccf - width).tolist(), "ccf_upper": (ccf + width).tolist()}
    found, _ = analysed(*tumour([-1, 0, 0], usage, ["P", "M"], **ends))
    assert moves(found)["2", "P", "M"] == 1 and least <= moves(found)["3", "P", "M"] <= most


def test_a_tree_that_lists_its_sites_needs_no_input():
    tree = Tree.from_parents([-1, 0, 0], [[], [], []], samples=[[], ["P", "M"], ["P"]])
    solution = Solution(samples=["P", "M"], trees=[tree])
    found, _ = analysed(solution, Problem(mutations=(), samples=["P", "M"], primary="P"))
    assert moves(found) == {("2", "P", "M"): 1}
    assert analysed(solution, None)[0].primary == "P"


def test_samples_of_single_cells_have_sites_too():
    tree = Tree.from_parents([-1, 0], "ab", cell_proportions=[[0.3, 0], [0.2, 0.9]])
    nodes = [tree.nodes[0].replace(cell_proportions=[0.5, 0.1]), *tree.nodes[1:]]
    solution = Solution(cell_samples=["x", "y"], trees=[Tree(nodes=nodes)])
    specimens = [Specimen(sample="x", site="P"), Specimen(sample="y", site="M")]
    problem = Problem.model_construct(mutations=("a", "b"), specimens=specimens, primary="P")
    assert moves(analysed(solution, problem)[0]) == {("2", "P", "M"): 1}
    files = clonekit.registry.exporters["machina"].export(solution, problem)
    assert files["machina.labeling"] == "1_P P\n2_P P\n2_M M\n"


def test_samples_without_a_site_or_a_tumour_are_named():
    found, said = analysed(*tumour([-1], [[1, 0, 1]], ["P", "node", None]))
    assert (found.counts.migrations, found.pattern) == (0, "")
    assert "lack of a site: s2" in said and "No clone is observed in node." in said


def test_an_unfinished_search_says_so():
    found, said = analysed(*shared_by_metastases(), effort=1e-9)
    assert not found.exact and found.counts.migrations == 2 and "was not completed" in said


def test_one_site_is_refused():
    with pytest.raises(InputError, match="needs two or more sites"):
        clonekit.analyse(*tumour([-1], [[1, 1]], ["P", "P"]), "seeding")


def test_solve_finds_the_seeding_from_a_samples_table(cli, tmp_path):
    reads = {"a": (300, 300, 300), "b": (150, 0, 300), "c": (0, 0, 120)}
    rows = [
        f"{name}\t{sample}\t{600 - count}\t{count}"
        for name, counts in reads.items()
        for sample, count in zip(("R1", "R2", "L1"), counts, strict=True)
    ]
    (tmp_path / "reads.tsv").write_text(
        "\n".join(["mutation\tsample\tref_count\talt_count", *rows])
    )
    (tmp_path / "samples.tsv").write_text(
        "sample\tsite\tprimary\nR1\tcolon\tyes\nR2\tcolon\tyes\nL1\tliver\tno\n"
    )
    out = tmp_path / "out"
    ran = cli("solve", "auto", tmp_path / "reads.tsv", tmp_path / "samples.tsv", "--out", out)
    assert "colon alone suffices as a source" in " ".join(ran.out.split())
    _, row = (out / "migrations.tsv").read_text().splitlines()
    assert row.split("\t")[1:3] == ["colon", "liver"]
    assert cli("analyse", "seeding", out, "--model", "free", "--json").json["model"] == "free"
