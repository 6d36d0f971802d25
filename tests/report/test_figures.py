import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clonekit import CopyNumber, Event, InputError, Loci, Problem, Solution, Tree
from clonekit_report import palette
from clonekit_report.agreement import joined
from clonekit_report.alternatives import Alternatives
from clonekit_report.clones import children, proportions, with_descendants
from clonekit_report.figures import data_figures, evidence_figures
from clonekit_report.figures.axes import PLOT
from clonekit_report.figures.cell_reads import copy_numbers
from clonekit_report.figures.fish import bands
from clonekit_report.figures.frequencies import ABSENT, fitted
from clonekit_report.figures.parents import parents_figure
from clonekit_report.figures.tree import scaled_tree_figure, tree_figure
from clonekit_report.marks import Badge, Boxes, Dots, Image, Line, Text, text_width
from clonekit_report.tumour import Choices, Tumour
from tests.report.examples import impure_tumour, panel, random_tumour, single_cells, two_trees

shapes = st.tuples(st.integers(1, 30), st.integers(1, 4), st.integers(0, 10**6))


def shown(solution, problem=None, **choices):
    tumour = Tumour([solution], problem, Choices(**choices))
    return tumour.clones(solution.trees[0]), tumour


def figures(solution, problem=None, **choices):
    clones, tumour = shown(solution, problem, **choices)
    made = [
        tree_figure(clones, tumour),
        *data_figures(clones, tumour),
        *evidence_figures(clones, tumour),
    ]
    return {figure.name: figure for figure in made}


def marks(drawing, kind):
    return [mark for mark in drawing.marks if isinstance(mark, kind)]


def extent(mark):
    if isinstance(mark, Badge):
        return (
            mark.x - mark.radius,
            mark.x + mark.radius,
            mark.y - mark.radius,
            mark.y + mark.radius,
        )
    width = text_width(mark.text, mark.size)
    left = mark.x - {"start": 0, "middle": width / 2, "end": width}[mark.anchor]
    return left, left + width, mark.y - mark.size / 2, mark.y + mark.size / 2


@given(shapes)
def test_nothing_in_a_tree_overlaps_or_falls_off_the_page(shape):
    clones, each, seed = shape
    solution, problem = random_tumour(clones, clones * each, 1, 5 if clones > 1 else 1, seed)
    tumour = Tumour([solution], problem)
    figure = tree_figure(next(iter(Alternatives(solution, tumour))), tumour)
    for drawing in filter(None, (figure.drawing, figure.narrow)):
        assert len(marks(drawing, Badge)) == clones + 1
        boxes = [extent(mark) for mark in marks(drawing, Badge | Text)]
        for left, right, top, bottom in boxes:
            assert 0 <= left < right <= drawing.width and 0 <= top < bottom <= drawing.height
        for a, b in itertools.combinations(boxes, 2):
            assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]


def test_edges_are_weighted_by_support():
    drawing = figures(*two_trees())["tree"].drawing
    assert [(line.width, line.dashed) for line in marks(drawing, Line)] == [
        (3, False),
        (3, False),
        (2, True),
        (3, False),
    ]
    assert "50%" in [text.text for text in marks(drawing, Text)]


def test_a_large_clone_names_chosen_and_familiar_genes_only():
    names = [f"m{k}" for k in range(40)]
    genes = [*(f"G{k}" for k in range(38)), "TP53", "TP53"]
    problem = Problem.from_arrays(presence=[[1]] * 40, mutations=names, loci=Loci(gene=genes))
    solution = Solution(trees=[Tree.from_parents([-1], [names])])
    texts = marks(figures(solution, problem, genes=("g7",))["tree"].drawing, Text)
    assert [(text.text, text.bold) for text in sorted(texts, key=lambda text: text.y)] == [
        ("G7", True),
        ("TP53 (2)", False),
        ("+37 more", False),
    ]


def test_a_familiar_gene_is_found_among_thousands():
    names = [*(f"chr1:{k}" for k in range(1000, 3000)), "VHL_p.R161*", "VHLL_p.A1T"]
    tree = figures(Solution(trees=[Tree.from_parents([-1], [names])]))["tree"]
    assert sorted(texts(tree)) == ["+2,001 more", "VHL_p.R161*"]


def test_a_chosen_gene_that_is_absent_is_reported():
    with pytest.warns(UserWarning, match="no mutation is in 'VHLL'. Did you mean 'VHL'"):
        shown(*two_trees(), genes=("VHLL",))


def test_a_clone_keeps_its_colour_when_its_id_changes():
    solution, problem = two_trees()
    first, second = Alternatives(solution, Tumour([solution], problem))
    assert [c.node.id for c in first] != [c.node.id for c in second]
    colours = [{c.node.mutations: c.colour for c in clones} for clones in (first, second)]
    assert colours[0] == colours[1]
    assert len(set(colours[0].values())) == 5


def test_clones_share_a_colour_only_with_most_mutations_in_common():
    whole = Tree.from_parents([-1], ["abcd"])
    tumour = Tumour([Solution(trees=[whole])], None)
    assert tumour.identities(whole)["1"] == 1
    assert tumour.identities(Tree.from_parents([-1, 0], ["abc", "d"])) == {
        "normal": 0,
        "1": 1,
        "2": 2,
    }
    halves = tumour.identities(Tree.from_parents([-1, 0], ["ab", "cd"]))
    assert len(set(halves.values())) == 3


# Machado, Oliveira and Fernandes (2009): protanopia, deuteranopia, tritanopia, in linear RGB.
@pytest.mark.parametrize(
    "vision",
    [
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ],
)
def test_the_hues_stay_apart_for_colour_blind_readers(vision):
    colours = [*palette.HUES, palette.NORMAL_CELL]
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255) ** 2.2
    to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
    x, y, z = np.cbrt(to_xyz @ np.clip(vision @ linear.T, 0, 1))
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 10


def test_bars_are_as_long_as_proportions_and_follow_the_order():
    drawing = figures(*two_trees(), order=("late", "early"))["composition"].drawing
    bars = marks(drawing, Boxes)[:5]
    lengths = np.array([bar.boxes[2] for bar in bars])
    assert [bar.clone for bar in bars] == [1, 2, 3, 4, 0]
    assert lengths / lengths.sum() == pytest.approx([0.2, 0.1, 0.1, 0.5, 0.1], abs=0.005)


def test_an_unknown_sample_is_refused():
    with pytest.raises(InputError, match="Did you mean 'late'"):
        shown(*two_trees(), order=("lat",))


@given(shapes)
def test_fish_bands_nest_and_match_the_samples(shape):
    size, samples, seed = shape
    clones, _ = shown(*random_tumour(size, size, samples + 1, seed=seed))
    shares = proportions(clones)
    shares[1:] *= np.random.default_rng(seed).random(shares[1:].shape) < 0.5
    shares[0] += 1 - shares.sum(axis=0)
    prevalence = with_descendants(clones, shares)
    lower, upper = bands(clones, prevalence, np.arange(-10, 10 * samples + 1) / 10)
    assert (upper - lower)[:, 10::10] == pytest.approx(prevalence, abs=1e-3)
    for k, below in enumerate(children(clones)):
        edges = [lower[k], *(side[c] for c in below for side in (lower, upper)), upper[k]]
        assert np.diff(edges, axis=0).min() > -1e-3


def test_fitted_frequencies_are_prevalence_times_the_chance_of_a_variant_read():
    solution, problem = two_trees()
    clones, tumour = shown(solution, problem.replace(var_read_prob=np.full((6, 2), 0.25)))
    values = fitted(clones, proportions(clones), tumour, "VAF")
    assert values[:5] == pytest.approx(tumour.observed[:5] / 2)
    assert np.isnan(values[5]).all()


def test_fitted_frequencies_follow_copy_number_states_and_losses():
    # normal (20%) - 1 gains a and b (30%) - 2 doubles a's mutated copy (40%)
    #                                      - 3 loses b (10%)
    tree = Tree.from_parents(
        [-1, 0, 0],
        ["ab", "", ""],
        usage=[[0.3], [0.4], [0.1]],
        events=[[Event(mutation="a", state=state)] for state in ((1, 1, 1), (2, 1, 2))] + [[]],
        lost=[[], [], ["b"]],
    )
    problem = Problem.from_arrays(frequencies=[[0.5], [0.5]], mutations="ab")
    clones, tumour = shown(Solution(trees=[tree]), problem)
    assert fitted(clones, proportions(clones), tumour, "VAF").ravel() == pytest.approx(
        [(0.3 + 2 * 0.4 + 0.1) / (2 * 0.6 + 3 * 0.4), 0.7 / 2]
    )


def test_the_corrected_matrix_counts_and_marks_its_changes():
    corrected = figures(*single_cells())["cells-corrected"]
    assert corrected.caption == (
        "1 false negative filled in (white dashes) and 1 false positive cleared (dots). "
        "The tree also decides 1 missing call."
    )
    assert [len(dots.points) for dots in marks(corrected.drawing, Dots)] == [1]


def test_open_edges_show_each_parent_with_its_share():
    solution, problem = two_trees()
    alternatives = Alternatives(solution, Tumour([solution], problem))
    drawing = parents_figure(next(iter(alternatives)), alternatives.parents).drawing
    assert [bar.tip for bar in marks(drawing, Boxes)] == [
        "Clone 3 under clone 2: 50% support",
        "Clone 3 under clone 1: 50% support",
    ]


def test_each_input_gets_the_figures_it_allows():
    solution, problem = two_trees()
    bare = Tree.from_parents([-1], [["VHL"]])
    mixed = solution.replace(trees=[Tree.from_parents([-1], [["VHL"]], samples=[["late"]])])
    another = Problem.from_arrays(frequencies=[[0.1]])
    plots = ["tree", "frequencies", "composition", "fit", "pair", "histogram"]
    assert list(figures(solution, problem)) == plots
    assert list(figures(*impure_tumour())) == [*plots, "genome"]
    assert list(figures(solution)) == list(figures(solution, another)) == ["tree", "composition"]
    assert list(figures(mixed, problem))[:3] == plots[:3]
    assert list(figures(Solution(trees=[bare]))) == ["tree"]


def test_a_chain_is_drawn_as_the_cluster_that_it_orders():
    clustered = Tree.from_parents([-1, 0, 0], ["abc", "de", "f"])
    ordered = Tree.from_parents([-1, 0, 1, 2, 3, 2], "abcdef")
    assert [(n.id, n.parent, "".join(n.mutations)) for n in joined(ordered, clustered).nodes] == [
        ("normal", None, ""),
        ("1 to 3", "normal", "abc"),
        ("4 to 5", "1 to 3", "de"),
        ("6", "1 to 3", "f"),
    ]


def test_without_proportions_each_tree_says_which_clones_a_sample_holds():
    tree = Tree.from_parents([-1, 0], "ab", samples=[["early"], ["early", "late"]])
    solution = Solution(trees=[tree], samples=["early", "late"])
    badges = marks(figures(solution)["composition"].drawing, Badge)
    assert [(badge.y, badge.text) for badge in badges] == [(13, "1"), (13, "2"), (39, "2")]


def texts(figure):
    return [text.text for text in marks(figure.drawing, Text)]


def test_a_sure_edge_does_not_look_like_a_doubtful_one():
    tree = figures(*impure_tumour())["tree"]
    certain, doubtful, sure = marks(tree.drawing, Line)
    assert (sure.colour, sure.dashed) == (certain.colour, False)
    assert doubtful.dashed and doubtful.colour != sure.colour and doubtful.width < sure.width
    assert [text for text in texts(tree) if "%" in text] == ["57%"]


def test_the_tree_names_losses_copy_changes_and_the_users_clusters():
    assert {"loses PTEN", "cluster left"} <= set(texts(figures(*impure_tumour())["tree"]))
    words = marks(figures(*panel(40), genes=("ezh2",))["tree"].drawing, Text)
    assert [word.text for word in words if word.bold] == ["loss of EZH2 (60%)"]


def test_scaled_branches_are_as_long_as_their_mutations_are_many():
    tree = Tree.from_parents([-1, 0, 0], ["abcdef", "gh", "i"])
    drawing = scaled_tree_figure(*shown(Solution(trees=[tree]))).drawing
    x = np.array([badge.x for badge in marks(drawing, Badge)])
    assert (x - x[0]) / (x[1] - x[0]) == pytest.approx([0, 1, 8 / 6, 7 / 6])


def test_figures_are_in_ccf_by_the_purity_that_was_used():
    made = figures(*impure_tumour())
    assert texts(made["frequencies"])[:6] == ["1.00", "1.00", "0.60", ABSENT, ABSENT, "1.00"]
    assert len(marks(made["frequencies"].drawing, Line)) == 1  # the misfit's frame
    assert {"1 · 40%", "2 · 60%", "3 · 100%", "40%", "50%"} <= set(texts(made["composition"]))
    assert "Half lie within 0.001 of it, and 95% within 0.001" in made["fit"].caption


def test_a_cluster_that_was_set_aside_is_plotted_by_its_own_reads():
    made = figures(*impure_tumour())
    (aside,) = [dots for dots in marks(made["pair"].drawing, Dots) if dots.clone is None]
    assert aside.points == pytest.approx(PLOT.at(np.array([[0.5, 0.5]])))
    assert "Set aside: odd" in texts(made["genome"])


def test_a_plot_shows_a_ccf_above_the_1_that_a_call_stops_at():
    solution, problem = impure_tumour()
    reads = problem.reads.replace(variant=problem.reads.variant * [1.3, 1] // 1)
    assert shown(solution, problem.replace(reads=reads))[1].observed[0] == pytest.approx([1.3, 1])


def test_the_genome_is_in_order_and_takes_places_from_names():
    names = ["P:10:5000:C", "chr2:9000", "2_1000", "X:1000", "TP53"]
    problem = Problem.from_arrays(frequencies=[[0.1]] * 5, mutations=names)
    tree = Tree.from_parents(range(-1, 4), [[name] for name in names])
    drawing = figures(Solution(trees=[tree]), problem)["genome"].drawing
    x = {dots.clone: dots.points[0, 0] for dots in marks(drawing, Dots) if len(dots.points)}
    assert sorted(x, key=x.get) == [3, 2, 1, 4]


@pytest.mark.parametrize(
    ("last", "share"), [("2:1000", 250 / 3052), ("23:1000", 250 / 3052), ("38:1000", 1 - 1 / 201)]
)
def test_chromosomes_have_their_own_lengths_if_the_genome_is_human(last, share):
    names = ["1:1000", "1:2000", "1:3000", "1:5000000", last]
    problem = Problem.from_arrays(frequencies=[[0.1]] * 5, mutations=names)
    drawing = figures(Solution(trees=[Tree.from_parents([-1], [names])]), problem)["genome"].drawing
    left, _, width, _ = marks(drawing, Boxes)[0].boxes
    assert width / (drawing.width - 4 - left) == pytest.approx(share, abs=0.002)


def test_copy_number_is_that_of_tumour_cells_however_it_was_given():
    solution, problem = impure_tumour()
    of_all = CopyNumber.from_shares([[1, 1], [0, 3]], [[[0.6, 0.4], [np.nan] * 2]] * 5)
    tumour = shown(solution, problem.replace(copy_number=of_all))[1]
    assert tumour.copies(0) == pytest.approx(np.tile([3, 0], (5, 1)))
    assert np.isnan(tumour.copies(1)).all()


def test_cells_are_sorted_by_clone_with_the_doublets_last():
    solution, problem = panel(400)
    clones, tumour = shown(solution, problem)
    columns, homes = tumour.cell_order(clones)
    assert np.bincount(homes).tolist() == [80, 100, 100, 100, 20]
    expected = np.full((5, 3), 2)
    expected[3, 1] = 1
    assert copy_numbers(problem.regions, columns, homes) == pytest.approx(expected, abs=0.15)
    matrix, _ = marks(figures(solution, problem)["cells-vaf"].drawing, Image)
    mutated = (matrix.pixels != matrix.pixels[0, 0]).any(axis=2)
    assert (mutated == problem.cells.genotypes[columns].T).all()
