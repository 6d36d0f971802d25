"""Solutions and Problems to draw, built without any method."""

import numpy as np

from clonekit import Exclusion, Loci, Problem, Provenance, Solution, Tree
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
