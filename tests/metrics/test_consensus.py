"""The consensus and the agreement with its edges, against their definitions."""

import random
from functools import cache
from itertools import combinations, product
from statistics import fmean

import pytest

from clonekit import Clusters, Problem, Tree, UnsuitableInputError
from clonekit.toolkit.agreement import edge_agreement
from clonekit_metrics import consensus as module
from clonekit_metrics import median
from clonekit_metrics.consensus import consensus, shared_trunk
from tests.metrics.oracle import parse, random_tree


def lineages(tree):
    """Each mutation's node, and those above it."""
    found = {None: ()}
    for node, _ in tree.walk():
        found[node.id] = (*found[node.parent], node.id)
    return {name: found[node.id] for node in tree.nodes for name in node.mutations}


def relation(lineage, x, y):
    if x not in lineage or y not in lineage:
        return None
    return lineage[x][-1] in lineage[y], lineage[y][-1] in lineage[x]


def votes_against(lineage, others, votes):
    total = 0
    for (x, y), vote in product(combinations(sorted(lineage), 2), votes):
        said = [said for name in vote if (said := relation(others[name], x, y))]
        total += fmean(each != relation(lineage, x, y) for each in said) if said else 0
    return total


@cache
def every_tree(names):
    found = {}
    for homes in product(range(len(names)), repeat=len(names)):
        size = max(homes) + 1
        if len(set(homes)) == size:
            gained = [[m for m, k in zip(names, homes, strict=True) if k == n] for n in range(size)]
            for parents in product(*(range(-1, k) for k in range(size))):
                lineage = lineages(Tree.from_parents(parents, gained))
                found[tuple(relation(lineage, *pair) for pair in combinations(names, 2))] = lineage
    return list(found.values())


def random_methods(rng, names, clones):
    trees = {
        method: random_tree(rng, clones, rng.sample(names, len(names) - rng.randrange(2)))
        for method in "VWXYZ"
    }
    return trees, [["V", "W"], ["X"], ["Y"], ["Z"]]


def edges(solution):
    nodes = solution.trees[0].nodes
    gains = {node.id: "".join(node.mutations) for node in nodes}
    return {(gains[node.parent], gains[node.id]): node.support for node in nodes[1:]}


def test_no_tree_is_nearer_than_the_consensus():
    rng = random.Random(0)
    for _ in range(25):
        trees, votes = random_methods(rng, list("abcd"), 4)
        others = {method: lineages(tree) for method, tree in trees.items()}
        found = consensus(trees, votes, Problem(mutations=list("abcd")))
        least = min(votes_against(each, others, votes) for each in every_tree("abcd"))
        assert (found.status, found.objective) == ("optimal", pytest.approx(least))
        assert votes_against(lineages(found.trees[0]), others, votes) == pytest.approx(least)


def test_the_search_is_nearly_exact_and_claims_only_what_it_proves(monkeypatch):
    rng, names, reached = random.Random(1), list("abcdefgh"), 0
    for _ in range(20):
        (trees, votes), problem = random_methods(rng, names, 5), Problem(mutations=names)
        least = consensus(trees, votes, problem).objective
        with monkeypatch.context() as patch:
            patch.setattr(median, "MAX_EXACT", 0)
            found = consensus(trees, votes, problem)
        others = {method: lineages(tree) for method, tree in trees.items()}
        own = votes_against(lineages(found.trees[0]), others, votes)
        assert found.bound <= least <= found.objective == pytest.approx(own)
        assert found.status == "feasible" or found.objective == least
        reached += found.objective == least
    assert reached >= 18


def test_the_consensus_may_be_no_methods_tree():
    trees = {
        "one": parse("-1:a;0:b;0:c;0:d;3:e"),
        "two": parse("-1:a;0:b;1:c;0:d;0:e"),
        "three": parse("-1:a;0:b;1:c;-1:d;3:e"),
    }
    found = consensus(trees, [[name] for name in trees], Problem(mutations=list("abcdeg")))
    assert [edges(found)[edge] for edge in (("b", "c"), ("d", "e"))] == pytest.approx([2 / 3] * 2)
    assert edges(found)["a", "d"] == pytest.approx(2 / 3)
    assert [(gone.mutation, gone.reason) for gone in found.excluded] == [
        ("g", "no method placed it")
    ]


def test_methods_of_one_model_do_not_outvote_the_rest():
    chain, fork = parse("-1:a;0:b;1:c"), parse("-1:a;0:b;0:c")
    trees = {"p": chain, "q": chain, "r": chain, "s": fork, "t": fork}
    problem = Problem(mutations=list("abc"))
    assert ("b", "c") in edges(consensus(trees, list("pqrst"), problem))
    assert ("a", "c") in edges(consensus(trees, ["pqr", "s", "t"], problem))


def test_methods_given_one_cluster_do_not_outvote_those_that_split_it():
    whole, split = parse("-1:a;0:b,c"), parse("-1:a;0:b;0:c")
    trees = {"p": whole, "q": whole, "r": whole, "s": split, "t": split}
    problem = Problem(mutations=list("abc"), clusters=Clusters(names=["1", "2"], index=[0, 1, 1]))
    assert ("a", "bc") in edges(consensus(trees, list("pqrst"), problem))
    assert ("a", "c") in edges(consensus(trees, list("pqrst"), problem, list("pqr")))


def test_a_tie_goes_to_a_methods_own_tree_in_any_order():
    trees = {"p": parse("-1:a;0:b;1:c;2:d"), "q": parse("-1:d;0:c;0:b;0:a")}
    problem = Problem(mutations=list("abcd"))
    for order in (trees, dict(reversed(trees.items()))):
        assert lineages(consensus(order, list(order), problem).trees[0]) == lineages(trees["p"])


def test_too_many_blocks_are_refused(monkeypatch):
    monkeypatch.setattr(module, "MAX_BLOCKS", 1)
    with pytest.raises(UnsuitableInputError, match="Cluster the mutations"):
        consensus({"p": parse("-1:a;0:b")}, ["p"], Problem(mutations=["a", "b"]))


def test_the_shared_trunk_is_truncal_in_every_tree():
    trees = [parse("-1:a,b,c;0:d"), parse("-1:;0:a,b;1:c,d")]
    assert shared_trunk(trees) == ["a", "b"]
    assert shared_trunk([*trees, parse("-1:a,b;-1:c")]) == []


def test_the_agreement_with_an_edge_is_the_share_of_its_pairs_related_alike():
    rng, names = random.Random(2), list("abcdefgh")
    for _ in range(60):
        trees, votes = random_methods(rng, names, rng.randint(1, 5))
        tree, found = trees["V"], edge_agreement(trees["V"], trees, votes)
        own, gains = lineages(tree), {node.id: node.mutations for node in tree.nodes}
        for node in (node for node in tree.nodes if node.mutations):
            above = [gains[k] for k in own[node.mutations[0]][:-1] if gains[k]]
            rest = [name for name in own if name not in node.mutations]
            pairs = list(product(above[-1] if above else rest, node.mutations))
            pairs = pairs or list(combinations(node.mutations, 2))
            shares = {}
            for method, other in zip(trees, map(lineages, trees.values()), strict=True):
                said = [(relation(other, *pair), relation(own, *pair)) for pair in pairs]
                if alike := [theirs == ours for theirs, ours in said if theirs]:
                    shares[method] = fmean(alike)
            assert found[node.id].by_method == pytest.approx(shares)
            cast = [fmean(s) for vote in votes if (s := [shares[m] for m in vote if m in shares])]
            assert found[node.id].share == (pytest.approx(fmean(cast)) if len(shares) > 1 else None)
