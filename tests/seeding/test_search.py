import random

import pytest

from clonekit_seeding.history import History, Move, traced
from clonekit_seeding.parsimony import MODELS, Parsimony, Tumour, primary_only
from clonekit_seeding.search import optima

from . import oracle


def tumour_of(parents, observed, primary=0):
    return Tumour(tuple(parents), tuple(map(frozenset, observed)), primary)


def random_tumour(seed, clones=6, sites=4, sizes=(0, 1, 1, 2, 2, 3)):
    rng = random.Random(seed)
    parents = [-1] + [rng.randrange(max(v - 3, -(seed % 7 == 0)), v) for v in range(1, clones)]
    counts = [max(rng.choice(sizes), v not in parents) for v in range(clones)]
    return tumour_of(parents, [rng.sample(range(sites), count) for count in counts])


def plainly(history):
    return tuple(site for _, site in sorted(history.origins.items())), frozenset(history.moves)


def check(tumour, model):
    counts, ties = oracle.best(tumour.parents, tumour.observed, tumour.primary, model)
    found = optima(tumour, model, ties=10_000, common=True, effort=1000)
    assert (found.counts, found.exact, found.all_ties) == (counts, True, True)
    assert len(found.ties) == len(ties) and set(map(plainly, found.ties)) == ties
    fallback = traced(Parsimony(tumour, model))
    fewest = oracle.histories(tumour.parents, tumour.observed, tumour.primary, model, counts[0])
    assert plainly(fallback) in ((tuple(origins), frozenset(moves)) for origins, moves in fewest)
    assert found.ties[0].away == min(tie.away for tie in found.ties)
    # What all ties share is proved without listing them.
    for each in (found, optima(tumour, model, common=True)):
        assert each.migrations == set.intersection(*({m[:3] for m in moves} for _, moves in ties))
        assert each.routes == set.intersection(*({m[1:3] for m in moves} for _, moves in ties))
    return found


@pytest.mark.parametrize("model", MODELS)
def test_the_best_histories_are_those_of_brute_force(model):
    for seed in range(40):
        check(random_tumour(seed, clones=4 + seed % 2 if model == "free" else 6), model)


@pytest.mark.parametrize("model", MODELS)
def test_comigrations_under_cycles_are_those_of_brute_force(model):
    clones = 7 if model == "free" else 9
    found = [check(random_tumour(s, clones, 3, (1, 1, 1, 2)), model) for s in range(30)]
    assert any(each.ties[0].pattern.endswith("R") for each in found)
    assert model != "seen" or any(each.counts[1] > len(each.ties[0].routes) for each in found)


def test_groups_that_admit_no_order_are_split():
    # One lineage goes 0 1 2 1 and the other 0 2 1 2. No lineage takes a route twice, but
    # 1 to 2 cannot come both before and after 2 to 1.
    tumour = tumour_of([-1, 0, 1, 2, 0, 4, 5], [[0], [1], [2], [1], [2], [1], [2]])
    found = check(tumour, "seen")
    assert (found.counts, len(found.ties[0].routes)) == ((6, 5, 3), 4)


@pytest.mark.parametrize("model", MODELS)
def test_the_cost_of_seeding_from_the_primary_alone_is_that_of_brute_force(model):
    for seed in range(25):
        tumour = random_tumour(seed, clones=4, sites=3, sizes=(0, 1, 1, 2))
        every = oracle.histories(tumour.parents, tumour.observed, 0, model, 7)
        sizes = [len(moves) for _, moves in every if all(move[1] == 0 for move in moves)]
        assert primary_only(tumour, model) == min(sizes, default=None)


@pytest.mark.parametrize("effort", [0, 0.002, 0.01])
@pytest.mark.parametrize("model", MODELS)
def test_a_search_that_is_cut_short_claims_only_what_holds(model, effort):
    tumour = random_tumour(3, clones=14, sites=6)
    whole = optima(tumour, model, ties=5, common=True, effort=100)
    cut = optima(tumour, model, ties=5, common=True, effort=effort)
    assert whole.exact and (effort or not cut.exact)
    assert cut.counts[0] == whole.counts[0] == len(cut.ties[0].lineages)
    assert cut.counts == whole.counts if cut.exact else cut.counts >= whole.counts
    assert cut.routes <= whole.routes and cut.migrations <= whole.migrations


@pytest.mark.parametrize(
    ("routes", "pattern"),
    [("01 02", "mPS"), ("01 01", "pPS"), ("01 12", "mS"), ("01 02 12", "mM"), ("01 01 10", "pR")],
)
def test_patterns(routes, pattern):
    moves = tuple(Move(0, int(source), int(target)) for source, target in routes.split())
    assert History(tumour_of([-1], [[0]]), {0: 0}, moves).pattern == pattern


def test_children_share_the_fewest_sites_that_serve_them_all():
    # Each child is in two neighbours on a ring of 25 sites, so 13 of those serve all.
    pairs = [[1 + k, 1 + (k + 1) % 25] for k in range(25)]
    assert Parsimony(tumour_of([-1] + [0] * 25, [[0], *pairs]), "free").migrations == 25 + 13
