"""Solutions and Problems to draw, built without any method."""

import gzip
import json
from typing import Annotated

import numpy as np

from clonekit import (
    Arrow,
    Axes,
    CellAssignments,
    Cells,
    Clusters,
    ColouredTree,
    CopyChange,
    CopyNumber,
    Exclusion,
    Finding,
    Graph,
    Loci,
    Misfit,
    MutationCalls,
    Mutations,
    Outlier,
    Problem,
    Provenance,
    Purity,
    Regions,
    SetAside,
    Solution,
    Specimen,
    Tree,
    write_files,
)
from clonekit.toolkit.trees import rank_by_support

HOSTILE = (
    "</script><script>window.harmed=1</script>",
    '"><img src=x onerror=window.harmed=1>',
    "</text><svg/onload=window.harmed=1>",
    "{{7*7}} &amp; $x^$ \\",
    "<!-- \x07\u202e",
    "__proto__",
)


def two_trees(names=("VHL", "m2", "m3", "m4", "m5", "noisy"), samples=("early", "late")):
    """Five mutations placed, the sixth left out, and two trees that fit.

    normal - 1 {0, 1} - 2 {2} - 3 {3}         normal - 1 - 2
                      - 4 {4}                            - 3
                                                         - 4
    The second tree numbers its clones backwards.
    """
    fractions = np.array([[0.8, 0.9], [0.4, 0.2], [0.1, 0.1], [0.0, 0.5]])
    gains = [names[:2], names[2:3], names[3:4], names[4:5]]
    chain = [[0.4, 0.2], [0.3, 0.1], [0.1, 0.1], [0.0, 0.5]]
    star = [[0.0, 0.5], [0.1, 0.1], [0.4, 0.2], [0.3, 0.1]]
    trees = [
        Tree.from_parents([-1, 0, 1, 0], gains, usage=chain),
        Tree.from_parents([3, 3, 3, -1], gains[::-1], usage=star),
    ]
    problem = Problem.from_arrays(
        variant=np.rint(500 * np.vstack([fractions[[0, 0, 1, 2, 3]], [1.5, 0.1]])),
        total=np.full((6, 2), 1000),
        mutations=names,
        samples=samples,
    )
    solution = Solution(
        method="example",
        status="optimal",
        samples=samples,
        tree_count=2,
        tree_count_exact=True,
        trees=rank_by_support(trees),
        excluded=[Exclusion(mutation=names[5], reason="VAF above 0.5")],
        provenance=Provenance(citation="The example method's paper.", options={"alpha": 0.3}),
    )
    return solution, problem


def hostile():
    """`two_trees`, with markup wherever a user's text can reach the page."""
    solution, problem = two_trees(HOSTILE, HOSTILE[:2])
    rename = {None: None, "normal": "normal", "1": "<b>", "2": "'\"", "3": "&", "4": "<!"}
    trees = [
        Tree(
            nodes=[
                n.replace(id=rename[n.id], parent=rename[n.parent], note=HOSTILE[1])
                for n in tree.nodes
            ]
        )
        for tree in solution.trees
    ]
    origin = Provenance(
        citation=HOSTILE[0],
        options={HOSTILE[1]: HOSTILE[0]},
        inputs=[{"name": "</title>" + HOSTILE[0], "format": HOSTILE[1], "sha256": "<b>"}],
        derivations=HOSTILE,
        warnings=HOSTILE,
    )
    solution = solution.replace(
        method=HOSTILE[1],
        trees=trees,
        notes=HOSTILE,
        excluded=[Exclusion(mutation=HOSTILE[5], reason=HOSTILE[0])],
        provenance=origin,
    )
    return solution, problem.replace(loci=Loci(gene=HOSTILE), inputs=origin.inputs)


def single_cells():
    """Two clones and four cells, with one false negative, one false positive and one gap."""
    problem = Problem.from_arrays(
        genotypes=[[1, 0, 1], [1, -1, 0], [0, 1, 1], [0, 1, 0]], mutations=["a", "b", "c"]
    )
    tree = Tree.from_parents([-1, 0], [["a"], ["b"]], cells=[["c1", "c2"], ["c3"]])
    tree = Tree(nodes=[tree.nodes[0].replace(cells=["c4"]), *tree.nodes[1:]])
    gone = Exclusion(mutation="c", reason="eliminated")
    return Solution(method="cells", trees=[tree], excluded=[gone], tree_count=1), problem


def impure_tumour():
    """Purity 0.4 and 0.5, though R2's is stated as 0.8. The cluster of `noise` is set aside.

    1 {TP53, PTEN}           CCF (1, 1)
    ├─2 {KRAS}               CCF (0.6, 0); its parent is in doubt
    └─3 {MYC}, loses PTEN    CCF (0, 1)
    """
    names = ["TP53", "PTEN", "KRAS", "MYC", "noise"]
    ccf = np.array([[1, 1], [1, 0], [0.6, 0], [0, 1], [0.5, 0.5]])
    problem = Problem.from_arrays(
        mutations=names,
        samples=["R1", "R2"],
        variant=np.rint(500 * ccf * [0.4, 0.5]),
        total=np.full((5, 2), 1000),
        purity=[0.4, 0.8],
        copy_number=CopyNumber(
            states=[[1, 1]], mixtures=[[1]], index=np.zeros((5, 2), int), unit="ccf"
        ),
        clusters=Clusters(names=["trunk", "left", "right", "odd"], index=[0, 0, 1, 2, 3]),
        loci=Loci(chromosome=["17", "10", "12", "8", "X"], position=[7e6, 9e7, 2e7, 1e8, 5e7]),
    )
    tree = Tree.from_parents(
        [-1, 0, 0],
        [names[:2], ["KRAS"], ["MYC"]],
        usage=[[0.16, 0], [0.24, 0], [0, 0.5]],
        support=[1, 0.57, 0.999],
        lost=[[], [], ["PTEN"]],
        clusters=[["trunk"], ["left"], ["right"]],
    )
    calls = MutationCalls(
        mutations=names[:4],
        truncal=[1, 0.95, 0.3, 0],
        ccf=ccf[:4],
        lower=np.maximum(ccf[:4] - 0.05, 0),
        upper=np.minimum(ccf[:4] + 0.05, 1),
        clonality=[[2, 2], [2, 3], [1, 0], [0, 2]],
        multiplicity=np.ones((4, 2)),
    )
    solution = Solution(
        method="example",
        objective=-1234.5,
        samples=problem.samples,
        trees=[tree],
        calls=calls,
        purity=[
            Purity(sample="R1", used=0.4, stated=0.4),
            Purity(sample="R2", used=0.5, stated=0.8, source="contradicted"),
        ],
        misfits=[Misfit(clone="2", sample="R1", observed=0.32, fitted=0.24)],
        outliers=[
            Outlier(mutation="KRAS", sample="R2", reason="9 variant reads where none are expected")
        ],
        set_aside=[SetAside(name="odd", mutations=["noise"], reason="it crosses clone 2")],
        excluded=[Exclusion(mutation="noise", reason="its cluster was set aside")],
    )
    return solution, problem


def panel(size):
    """Cells at two time points, a quarter in each node; the first twentieth are doublets.

    normal - 1 {IDH1} - 2 {RUNX1} - 3, which loses a copy of EZH2 and the RUNX1 mutation
    """
    rng, names = np.random.default_rng(0), ["IDH1 p.R132C", "RUNX1 p.D198N", "rs1"]
    cells, home = np.char.add("c", np.arange(1, size + 1).astype(str)), np.arange(size) * 4 // size
    doublet = np.arange(size) < size // 20
    carries = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [1, 0, 1]])[home]
    total = rng.poisson(40, carries.shape)
    copies = np.array([[2, 2, 2]] * 3 + [[2, 1, 2]])[home]
    problem = Problem(
        mutations=names,
        cells=Cells(
            names=cells.tolist(),
            genotypes=carries,
            variant=rng.binomial(total, carries / 2),
            total=total,
            sample=np.where(home < 2, "before", "after").tolist(),
        ),
        regions=Regions(names=["IDH1", "EZH2", "RUNX1"], depth=rng.poisson(50 * copies)),
    )
    held = [cells[(home == k) & ~doublet].tolist() for k in range(4)]
    tree = Tree.from_parents(
        [-1, 0, 1],
        [names[:1], names[1:2], []],
        cells=held[1:],
        lost=[[], [], names[1:2]],
        copy_changes=[[], [], [CopyChange(region="EZH2", kind="loss", support=0.6)]],
    )
    assigned = CellAssignments(
        cells=cells.tolist(),
        clones=[tree.nodes[k].id for k in home],
        probability=np.full(size, 0.9),
        doublet=np.where(doublet, 0.99, 0),
    )
    solution = Solution(
        trees=[Tree(nodes=[tree.nodes[0].replace(cells=held[0]), *tree.nodes[1:]])],
        excluded=[Exclusion(mutation="rs1", reason="germline")],
        cell_assignments=assigned,
    )
    return solution, problem


def plasma():
    """A tumour that falls 150-fold, is not detected, and comes back as its subclone.

    normal - 1 {TP53, m2} - 2 {KRAS}; both edges are given. The tube of day 200 failed.
    """
    days = {"relapse": 400, "before": 0, "after": 40, "clear": 100, "failed": 200}
    purity, subclone = np.array([0.06, 0.15, 0.001, 0, 0]), np.array([0.95, 0.2, 0.01, 0, 0])
    depth = np.tile([10**5] * 4 + [0], (3, 1))
    problem = Problem.from_arrays(
        variant=np.rint(depth * purity / 2 * [[1] * 5, [1] * 5, subclone]),
        total=depth,
        mutations=["17:7675088", "m2", "12:25245350"],
        samples=list(days),
        specimens=[Specimen(sample=name, time=day) for name, day in days.items()],
        loci=Loci(
            gene=["TP53", "TTN", "KRAS"], protein_change=["p.R175H", "", "p.G12D"], driver=[1, 0, 1]
        ),
    )
    tree = Tree.from_parents(
        [-1, 0],
        [problem.mutations[:2], problem.mutations[2:]],
        usage=[purity * (1 - subclone), purity * subclone],
        ccf_lower=[[1, 1, 1, 0, 0], [0.85, 0.15, 0, 0, 0]],
        ccf_upper=[[1] * 5, [1, 0.25, 0.3, 1, 1]],
        given=[True, True],
    )
    fits = [
        Purity(sample=name, used=p, lower=0.8 * p, upper=1.25 * p or 2e-5, detected=p > 0)
        for name, p in zip(days, purity.tolist(), strict=True)
    ]
    solution = Solution(patient="Bob", samples=problem.samples, trees=[tree], purity=fits)
    return solution, problem


class Signature(Finding):
    """Of an analysis that clonekit does not have, with every view that a finding can give."""

    mutations: Mutations
    skew: Annotated[tuple[float, ...], Axes("mutation")]
    process: Annotated[tuple[str, ...], Axes("clone")]

    def headline(self, summary):
        return ["Smoking made the trunk."]

    def cautions(self, summary):
        return ["Few mutations show it."]

    def sentences(self, summary):
        return [f"Then came {HOSTILE[1]}."]

    def tables(self, summary):
        return {"exposures": {"process": ["smoking", HOSTILE[0]], "its_share": [2 / 3, None]}}

    def figures(self, summary):
        names = ("smoking", "APOBEC", "age")
        pairs = [(0, 1), (0, 1), (1, 0), (1, 2), (2, 0), (2, 2)]
        arrows = [
            Arrow(source=names[a], target=names[b], label=f"step {k}", sure=k != 1)
            for k, (a, b) in enumerate(pairs)
        ]
        held = {"1": names[:1], "2": names[1:]}
        return [
            Graph(title="What led to what", nodes=names, arrows=arrows),
            ColouredTree(title="../By process", groups=names, clones=held),
        ]


def with_signature():
    solution, problem = two_trees()
    found = Signature(
        mutations=["m2", "VHL"], skew=[-1.5, 0.25], process=["", "smoking", "APOBEC", "age", "age"]
    )
    return solution.replace(findings={"signature": found}), problem


def random_tumour(clones, mutations, samples, trees=1, seed=0):
    """Noisy reads from a random tree, and further trees that each move one clone."""
    rng = np.random.default_rng(seed)
    parents = np.array([-1, *(rng.integers(k) for k in range(1, clones))])
    home = rng.permutation(np.arange(mutations) % clones)
    places = zip(rng.integers(1, 23, mutations), rng.choice(10**8, mutations, False), strict=True)
    names = np.array([f"chr{c}:{position}:C:T" for c, position in places])
    gains = [names[home == k].tolist() for k in range(clones)]
    usage = 0.8 * rng.dirichlet(np.full(clones, 0.4), samples).T
    first = Tree.from_parents(parents, gains, usage=usage)
    depth = rng.poisson(100, (mutations, samples))
    problem = Problem.from_arrays(
        variant=rng.binomial(depth, first.prevalence()[1:][home] / 2),
        total=depth,
        mutations=names.tolist(),
        loci=Loci(gene=[f"GENE{k}" for k in rng.integers(20_000, size=mutations)]),
    )
    found = [first]
    for _ in range(trees - 1):
        nodes, moved = list(first.nodes), int(rng.integers(2, clones + 1))
        nodes[moved] = nodes[moved].model_copy(update={"parent": str(rng.integers(1, moved))})
        found.append(first.model_copy(update={"nodes": tuple(nodes)}))
    return Solution(samples=problem.samples, trees=found, tree_count=trees), problem


def write_comparison(folder, **changes):
    """`two_trees` against a method that splits its founder, and one that failed."""
    solution, problem = two_trees()
    split = Tree.from_parents([-1, 0, 1], [["VHL"], ["m2"], ["m3"]])
    gone = [Exclusion(mutation=name, reason="too rare") for name in ("m4", "m5", "noisy")]
    other = solution.replace(method=HOSTILE[1], trees=[split], excluded=gone, tree_count=1)
    methods = (solution.method, other.method)
    record = {
        "schema_version": 1,
        "solutions": [each.model_dump(mode="json") for each in (solution, other)],
        "failures": [{"method": "third", "status": "unsuitable", "message": HOSTILE[0]}],
        "agreement": {a: {b: 1 if a == b else 2 / 3 for b in methods} for a in methods},
        "scores": {methods[0]: {"mltd": 0}, methods[1]: {"mltd": None}},
    }
    (folder / "comparison.json").write_text(json.dumps(record | changes))
    (folder / "problem.json.gz").write_bytes(gzip.compress(problem.model_dump_json().encode()))


def write_benchmark(folder):
    """Two methods on two data sets. One run timed out, and the plot holds a script."""
    tables = {
        "results.tsv": [
            ["dataset", "method", "status", "message", "seconds", "mltd"],
            ["d1", "a", "optimal", "", "1", "0"],
            ["d2", "a", "optimal", "", "2", "0.25"],
            ["d1", "<b>", "feasible", "", "30", "12.5"],
            ["d2", "<b>", "timeout", HOSTILE[0]],
        ],
        "summary.tsv": [
            ["method", "samples", "runs", "failed", "failures", "seconds", "mltd"],
            ["a", "all", "2", "0", "", "1.5", "0.125"],
            ["<b>", "all", "2", "1", "1 timeout", "", "12.5"],
            ["a", "5", "1", "0", "", "1.25", "0.25"],
        ],
        "differences.tsv": [
            ["measure", "method", "other", "datasets", "difference", "low", "high"],
            ["mltd", "a", "<b>", "2", "-12.375", "-20", "-4"],
            ["seconds", "a", "<b>", "1", "0.5", "", ""],
        ],
    }
    record = {
        "schema_version": 1,
        "plan": {"methods": ["a", "<b>"], "replicates": 1},
        "headline": ["mltd"],
        "lower_is_better": ["mltd", "seconds"],
        "citations": {"a": "The paper on a."},
        "versions": {"clonekit": "0.1.0"},
        "plots": ["plots/mltd.svg", "../outside.svg"],
    }
    plot = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100">'
        "<script>top.harmed=1</script></svg>"
    )
    files = {name: "\n".join(map("\t".join, rows)) for name, rows in tables.items()}
    write_files(folder, files | {"benchmark.json": json.dumps(record), "plots/mltd.svg": plot})
